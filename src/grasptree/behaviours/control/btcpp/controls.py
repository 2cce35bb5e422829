"""BehaviorTree.CPP's control nodes."""

import math
import warnings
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
from grasptree.behaviours.core.ports import fixed, port
from grasptree.errors import TaskError
from grasptree.formats.btcpp_values import EPSILON, as_text, number_in


class _InTurn(Control):
    """Goes on to the next child while they end with `_GO_ON`, or are skipped."""

    _GO_ON = SUCCESS
    _REACTIVE = _PAUSES = False
    _index = _skipped = 0

    def initialise(self) -> None:
        self._index = self._skipped = 0

    def _decide(self) -> Deciding:
        return (yield from self._in_turn(len(self.children)))

    def _in_turn(self, count: int) -> Deciding:
        if self._REACTIVE:
            self._index = self._skipped = 0
        while self._index < count:
            was_running = self.children[self._index].status == Status.RUNNING
            outcome = yield from self._run(self._index)
            if outcome not in (self._GO_ON, SKIPPED):
                for later in self.children[self._index + 1 :] if self._REACTIVE else ():
                    if later.status != Status.INVALID:
                        later.stop(Status.INVALID)
                return outcome
            self._index += 1
            self._skipped += outcome is SKIPPED
            if self._PAUSES and outcome is not SKIPPED and not was_running and self._index < count:
                return RUNNING
        outcome = SKIPPED if self._skipped == count else self._GO_ON
        self._index = self._skipped = 0
        return outcome


class Sequence(_InTurn):
    """A sequence whose children can be skipped."""


class Fallback(_InTurn):
    """A selector whose children can be skipped."""

    _GO_ON = FAILURE


class ReactiveSequence(Sequence):
    """Starts from its first child on every tick."""

    _REACTIVE, DISPLACES = True, "competitors"


class ReactiveFallback(Fallback):
    """Starts from its first child on every tick."""

    _REACTIVE, DISPLACES = True, "all"


class AsyncSequence(Sequence):
    """Is RUNNING for a tick between two children."""

    _PAUSES = True


class AsyncFallback(Fallback):
    """Is RUNNING for a tick between two children."""

    _PAUSES = True


class SequenceWithMemory(AsyncSequence):
    """Keeps its place after a failure and after a halt."""

    def initialise(self) -> None:
        self._skipped = 0


class SequenceStar(SequenceWithMemory):
    """That of version 3, which goes on to the next child in the same tick."""

    _PAUSES = False


class TryCatch(_InTurn):
    """A sequence of all children but the last. If that fails, the last cleans up; then it fails."""

    INPUT_PORTS = {
        "catch_on_halt": fixed(bool, "Whether a halt gives the last child a tick.", False)
    }
    CHILD_COUNT = (2, math.inf)
    _catching = False

    def initialise(self) -> None:
        super().initialise()
        self._catching = False

    def _decide(self) -> Deciding:
        if not self._catching:
            outcome = yield from self._in_turn(len(self.children) - 1)
            if outcome is not FAILURE:
                return outcome
            self._catching = True
        return RUNNING if (yield from self._run(-1)) is RUNNING else FAILURE

    def stop(self, new_status: Status = Status.INVALID) -> None:
        halted = new_status == Status.INVALID and self.status == Status.RUNNING
        super().stop(new_status)
        if halted and not self._catching and self.read("catch_on_halt"):
            self._run_at_once(-1)


class _Counting(Control):
    def initialise(self) -> None:
        self._ended: dict[int, Outcome] = {}

    def _threshold(self, name: str) -> int:
        """Read a count of children from a port. -1 means all, -2 all but one, and so on."""
        given, count = self.read(name), len(self.children)
        if given > count:
            raise TaskError(f"its {name} is {given}, but it has only {count} children")
        return given if given >= 0 else max(count + given + 1, 0)

    def _count(self, outcome: Outcome) -> int:
        return sum(ended is outcome for ended in self._ended.values())

    def _run_unless_ended(self, index: int) -> Deciding:
        if index in self._ended:
            return self._ended[index]
        outcome = yield from self._run(index)
        if outcome in (SUCCESS, FAILURE):
            self._ended[index] = outcome
        return outcome


class Parallel(_Counting):
    """Runs its children at once, until enough have succeeded or failed."""

    INPUT_PORTS = {
        "success_count": port(int, "-1 is all of them.", -1),
        "failure_count": port(int, "-1 is all of them.", 1),
    }
    IS_PARALLEL = True

    def _decide(self) -> Deciding:
        needed, fatal = self._threshold("success_count"), self._threshold("failure_count")
        skipped, count = 0, len(self.children)
        for index in range(count):
            skipped += (yield from self._run_unless_ended(index)) is SKIPPED
            if self._count(SUCCESS) + skipped * (self.read("success_count") < 0) >= needed:
                return SUCCESS
            if count - self._count(FAILURE) < needed or self._count(FAILURE) == fatal:
                return FAILURE
        return SKIPPED if skipped == count else RUNNING


class ParallelAll(_Counting):
    """Runs all of its children to their ends, and then fails if enough of them did."""

    INPUT_PORTS = {"max_failures": port(int, "The number at which it fails.", 1)}
    IS_PARALLEL = True

    def _decide(self) -> Deciding:
        fatal, outcomes = self._threshold("max_failures"), []
        for index in range(len(self.children)):
            outcomes.append((yield from self._run_unless_ended(index)))
        if RUNNING in outcomes:
            return RUNNING
        return SKIPPED if not self._ended else FAILURE if self._count(FAILURE) >= fatal else SUCCESS


class IfThenElse(Control):
    """Runs its second child if the first succeeds, and otherwise its third."""

    CHILD_COUNT = (2, 3)
    _REACTIVE = False

    def initialise(self) -> None:
        self._branch = 0

    def _decide(self) -> Deciding:
        if self._REACTIVE or not self._branch:
            outcome = yield from self._run(0)
            if outcome in (RUNNING, SKIPPED):
                return outcome
            self._branch = 1 if outcome is SUCCESS else 2
        if self._branch == len(self.children):
            return FAILURE
        return (yield from self._run_only(self._branch, range(1, len(self.children))))


class WhileDoElse(IfThenElse):
    """Like IfThenElse, but it asks its first child again on every tick."""

    _REACTIVE, DISPLACES = True, "competitors"


class Switch(Control):
    """Runs the child of the first case that equals the variable, or else its last child."""

    INPUT_PORTS = {
        "variable": port(object, "Read on every tick."),
        "cases": port(list, "One for each child but the last."),
    }
    CHILD_COUNT = (2, math.inf)

    def _decide(self) -> Deciding:
        try:
            variable = self.read("variable")
        except TaskError:  # Nothing has written it.
            variable = None
        cases = self.read("cases")[: len(self.children) - 1]
        index = next((i for i, case in enumerate(cases) if self._equal(variable, case)), None)
        if index is None:
            index = len(self.children) - 1
            self._warn_of_names(variable, cases)
        return (yield from self._run_only(index, range(len(self.children))))

    def _equal(self, variable: Any, case: Any) -> bool:
        if variable is None or case is None:
            return False
        if as_text(case) in (as_text(variable), getattr(variable, "name", None)):
            return True
        one, other = self._number(variable), self._number(case)
        return one is not None and other is not None and abs(one - other) <= EPSILON

    def _number(self, value: Any) -> float | None:
        text = as_text(value)
        return self.entry_scope.enumerators.get(text, number_in(text))

    def _warn_of_names(self, variable: Any, cases: list[Any]) -> None:
        names = [c for c in cases if str(c).isidentifier() and c and self._number(c) is None]
        if names and isinstance(variable, int | float):
            cause = f"the variable is a number, which the case {names[0]!r} can never equal."
            hint = f"If that is an enumerator, give it with --set {names[0]}=NUMBER."
            warnings.warn(f"{self.written_at or self.name}: {cause} {hint}", stacklevel=1)
