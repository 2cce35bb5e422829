"""BehaviorTree.CPP's decorators."""

from typing import Any

from py_trees.common import Status

from grasptree.behaviours.control.btcpp.base import (
    FAILURE,
    RUNNING,
    SKIPPED,
    SUCCESS,
    Control,
    Deciding,
    Outcome,
)
from grasptree.behaviours.core.ports import condition, entry_name, fixed, port
from grasptree.errors import TaskError
from grasptree.formats.btcpp_values import EPSILON, ITEM_KINDS, converted
from grasptree.formats.yaml import describe

_OUTCOMES = tuple(Outcome.__members__)
_KIND = fixed(str, "The type that text is converted to.", "String", choices=tuple(ITEM_KINDS))


class _Decorator(Control):
    CHILD_COUNT = (1, 1)
    _MEANINGS: dict[Outcome, Outcome] = {}

    def _decide(self) -> Deciding:
        outcome = yield from self._run()
        return self._MEANINGS.get(outcome, outcome)

    @property
    def _child_is_running(self) -> bool:
        return self.children[0].status == Status.RUNNING


class Inverter(_Decorator):
    """Swaps success and failure, and passes on a skip."""

    _MEANINGS = {SUCCESS: FAILURE, FAILURE: SUCCESS}


class ForceSuccess(_Decorator):
    """Succeeds when its child ends, and passes on a skip."""

    _MEANINGS = {FAILURE: SUCCESS}


class ForceFailure(_Decorator):
    """Fails when its child ends, and passes on a skip."""

    _MEANINGS = {SUCCESS: FAILURE}


class KeepRunningUntilFailure(_Decorator):
    """Starts its child again until it fails, and passes on a skip."""

    _MEANINGS = {SUCCESS: RUNNING}


class Repeat(_Decorator):
    """Starts its child again after a success."""

    INPUT_PORTS = {"num_cycles": port(int, "-1 is for ever.", minimum=-1)}
    _AGAIN = SUCCESS

    def initialise(self) -> None:
        self._done = 0

    def _decide(self) -> Deciding:
        limit = self.read(next(iter(self.INPUT_PORTS)))
        while limit < 0 or self._done < limit:
            was_running = self._child_is_running
            outcome = yield from self._run()
            if outcome is not self._AGAIN:
                return outcome
            self._done += 1
            if not was_running and self._done != limit:
                return RUNNING  # A child that ends at once runs only once per tick.
        return self._AGAIN


class RetryUntilSuccessful(Repeat):
    """Starts its child again after a failure."""

    INPUT_PORTS = {"num_attempts": port(int, "-1 is for ever.", minimum=-1)}
    _AGAIN = FAILURE


class _Timed(_Decorator):
    def initialise(self) -> None:
        self._start, self._seconds = self.cell.time, self.read(next(iter(self.INPUT_PORTS))) / 1000

    @property
    def _is_due(self) -> bool:
        return self.cell.time - self._start > self._seconds - 1e-9


class Timeout(_Timed):
    """Halts its child and fails after a time."""

    INPUT_PORTS = {"msec": port(float, "Milliseconds; 0 is no limit.", minimum=0)}

    def _decide(self) -> Deciding:
        if self._seconds and self._is_due:
            self.feedback_message = f"{self.children[0].name} took over {self._seconds:g} s"
            return FAILURE
        return (yield from self._run())


class Delay(_Timed):
    """Waits, and then runs its child."""

    INPUT_PORTS = {"delay_msec": port(float, "Milliseconds.", minimum=0)}

    def _decide(self) -> Deciding:
        return (yield from self._run()) if self._is_due else RUNNING


class RunOnce(_Decorator):
    """Runs its child to the end only once."""

    INPUT_PORTS = {
        "then_skip": port(bool, "Whether it is then skipped, or repeats the result.", True)
    }
    _result: Outcome | None = None

    def _decide(self) -> Deciding:
        if self._result:
            return SKIPPED if self.read("then_skip") else self._result
        outcome = yield from self._run()
        self._result = outcome if outcome in (SUCCESS, FAILURE) else None
        return outcome


class Precondition(_Decorator):
    """Starts its child only if a condition holds."""

    INPUT_PORTS = {
        "if": condition("Not tested again while the child runs."),
        "else": port(str, "The result otherwise.", "FAILURE", choices=_OUTCOMES),
    }

    def _decide(self) -> Deciding:
        if self._child_is_running or self.read("if"):
            return (yield from self._run())
        return Outcome[self.read("else")]


class BlackboardCheck(_Decorator):
    """BlackboardCheckInt and its kin, of version 3: runs its child while two values are equal."""

    INPUT_PORTS = {
        "value_A": port(object, "Read on every tick."),
        "value_B": port(object, "Read on every tick."),
        "return_on_mismatch": port(str, "The result otherwise.", "FAILURE", choices=_OUTCOMES),
        "kind": _KIND,
    }

    def _decide(self) -> Deciding:
        if self._are_equal():
            return (yield from self._run())
        self._halt_children()
        return Outcome[self.read("return_on_mismatch")]

    def _are_equal(self) -> bool:
        kinds = (ITEM_KINDS[self.read("kind")],)
        try:
            one, other = (converted(self.read(name), kinds) for name in ("value_A", "value_B"))
        except TaskError:  # Nothing has written one of them.
            return False
        if isinstance(one, int | float) and isinstance(other, int | float):
            return abs(one - other) <= EPSILON
        return bool(one == other)


class SkipUnless(_Decorator):
    """The attribute `_while`: halts its child and is skipped, once a condition does not hold."""

    INPUT_PORTS = {"condition": condition("Tested before every tick of the child.")}

    def _decide(self) -> Deciding:
        return (yield from self._run()) if self.read("condition") else SKIPPED


class Afterwards(Control):
    """The attributes `_onSuccess`, `_onFailure` and `_post`.

    It has its first child's result. The second runs after a success, and the third after a failure.
    """

    CHILD_COUNT = (3, 3)

    def _decide(self) -> Deciding:
        outcome = yield from self._run()
        if outcome in (SUCCESS, FAILURE):
            script = yield from self._run(1 if outcome is SUCCESS else 2)
            return FAILURE if script is FAILURE else outcome
        return outcome


class OnHalt(_Decorator):
    """The attribute `_onHalted`. When its first child is halted, the second has one tick."""

    CHILD_COUNT = (2, 2)

    def stop(self, new_status: Status = Status.INVALID) -> None:
        halted = new_status == Status.INVALID and self.status == Status.RUNNING
        super().stop(new_status)
        if halted:
            self._run_at_once(1)


class Loop(_Decorator):
    """LoopInt, LoopBool, LoopDouble and LoopString: runs its child for each value of a queue."""

    INPUT_PORTS = {
        "queue": port(
            list | str, "The values are taken out of an entry, but not out of a literal."
        ),
        "if_empty": port(str, "The result at the end.", "SUCCESS", choices=_OUTCOMES),
        "kind": _KIND,
    }
    OUTPUT_PORTS = {"value": port(object, "The present value.")}

    def initialise(self) -> None:
        self._queue = self._read_queue()

    def _read_queue(self) -> list[Any]:
        """Text such as `a;b` becomes a list, which takes its place in an entry."""
        queue = self.read("queue")
        if isinstance(queue, str):
            kind = ITEM_KINDS[self.read("kind")]
            queue = converted(queue, (list,), kind)
            if not isinstance(queue, list) or not all(isinstance(item, kind) for item in queue):
                raise TaskError(f"its queue is no list of {self.read('kind')}: {describe(queue)}")
            if entry := getattr(self.port_values["queue"], "entry", None):
                self.entry_scope.set(entry, queue)
        return queue

    def _decide(self) -> Deciding:
        if not self._child_is_running:
            if not isinstance(self.port_values["queue"], list | str):
                self._queue = self._read_queue()
            if not self._queue:
                return Outcome[self.read("if_empty")]
            self.write("value", self._queue.pop(0))
        return FAILURE if (yield from self._run()) is FAILURE else RUNNING


class SkipUnlessUpdated(_Decorator):
    """Is skipped unless an entry has been written since its child last started."""

    INPUT_PORTS = {"entry": entry_name("The entry to watch.")}
    _OTHERWISE = SKIPPED
    _seen = 0

    def _decide(self) -> Deciding:
        if not self._child_is_running:
            seen, self._seen = (
                self._seen,
                self.entry_scope.writes_of(self.port_values["entry"].entry),
            )
            if seen == self._seen:
                return self._OTHERWISE
        return (yield from self._run())


class WaitValueUpdate(SkipUnlessUpdated):
    """Waits until an entry has been written since its child last started."""

    _OTHERWISE = RUNNING
