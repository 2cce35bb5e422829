"""Nodes with one child: those of py_trees with ports, on the cell's clock."""

from collections.abc import Iterator
from typing import Any, ClassVar

from py_trees import decorators
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.control.leaves import does_not_hold
from grasptree.behaviours.core.node import Node, why
from grasptree.behaviours.core.ports import condition, fixed, port
from grasptree.errors import TaskError
from grasptree.robot import Robot

SUCCESS, FAILURE, RUNNING = Status.SUCCESS, Status.FAILURE, Status.RUNNING


class Decorator(Node, decorators.Decorator):
    """Decides before its child's tick whether there is one, and after it what it means."""

    CHILD_COUNT = (1, 1)
    _MEANINGS: ClassVar[dict[Status, Status]] = {}

    def __init__(self, name: str = "", child: Any = None, **ports: Any) -> None:
        super().__init__(name=name or type(self).__name__, child=child)
        self._bind(ports)

    def _before(self) -> Status | None:
        """A status in place of the child's tick, or None to let it have one."""
        return None

    def update(self) -> Status:
        return self._MEANINGS.get(self.decorated.status, self.decorated.status)

    def tick(self) -> Iterator[Behaviour]:
        try:
            if self.status is not RUNNING:
                self.feedback_message = ""
                self.initialise()
            status = self._before()
        except TaskError as error:
            self.feedback_message, status = str(error), FAILURE
        if status is None:
            yield from self.decorated.tick()
            status = self.update()
        elif self.decorated.status is not Status.INVALID:
            self.decorated.stop(Status.INVALID)
        if status is RUNNING:
            self.status = status
        else:
            self.stop(status)
            if status is FAILURE and self.decorated.status is not FAILURE:
                Robot.of(self.cell).last_failure = self.explain_failure()
        yield self

    def explain_failure(self) -> str:
        if self.decorated.status is FAILURE:
            return why(self.decorated)
        did = "succeeded" if self.decorated.status is SUCCESS else "was still running"
        return super().explain_failure() or f"{self.name}: {self.decorated.name} {did}"


class Inverter(Decorator):
    """Turns its child's success into failure, and its failure into success."""

    _MEANINGS = {SUCCESS: FAILURE, FAILURE: SUCCESS}


class FailureIsSuccess(Decorator):
    """Succeeds when its child ends either way."""

    _MEANINGS = {FAILURE: SUCCESS}


class FailureIsRunning(Decorator):
    """Starts its child again until it succeeds."""

    _MEANINGS = {FAILURE: RUNNING}


class SuccessIsFailure(Decorator):
    """Fails when its child ends either way."""

    _MEANINGS = {SUCCESS: FAILURE}


class SuccessIsRunning(Decorator):
    """Starts its child again until it fails."""

    _MEANINGS = {SUCCESS: RUNNING}


class RunningIsFailure(Decorator):
    """Halts its child and fails, if the child does not end on its first tick."""

    _MEANINGS = {RUNNING: FAILURE}


class RunningIsSuccess(Decorator):
    """Halts its child and succeeds, if the child does not end on its first tick."""

    _MEANINGS = {RUNNING: SUCCESS}


class PassThrough(Decorator):
    """Has its child's status. Use it to give a branch a name."""


class Condition(Decorator):
    """Runs until its child has a given status, and then succeeds."""

    INPUT_PORTS = {
        "status": fixed(str, "The status to wait for.", choices=("SUCCESS", "FAILURE", "RUNNING"))
    }

    def update(self) -> Status:
        return SUCCESS if self.decorated.status.name == self.read("status") else RUNNING


class StatusToBlackboard(Decorator):
    """Has its child's status, and writes its name on every tick."""

    OUTPUT_PORTS = {"status": port(str, "`SUCCESS`, `FAILURE` or `RUNNING`.")}

    def update(self) -> Status:
        self.write("status", self.decorated.status.name)
        return self.decorated.status


class Count(Decorator):
    """Has its child's status, and counts the child's ends over the whole run."""

    OUTPUT_PORTS = {
        "successes": port(int, "How many so far.", 0),
        "failures": port(int, "How many so far.", 0),
    }

    def update(self) -> Status:
        if name := {SUCCESS: "successes", FAILURE: "failures"}.get(self.decorated.status):
            self.write(name, self.get_last_output(name) + 1)
        return self.decorated.status


class OneShot(Decorator):
    """Runs its child to the end once, and from then on has that result without running it."""

    INPUT_PORTS = {"retry": fixed(bool, "Whether a failure is tried again the next time.", True)}
    _result: Status | None = None
    _cause = ""

    def _before(self) -> Status | None:
        self.feedback_message = self._cause
        return self._result

    def update(self) -> Status:
        status = self.decorated.status
        if status is SUCCESS or (status is FAILURE and not self.read("retry")):
            self._result, self._cause = status, why(self.decorated) if status is FAILURE else ""
        return status


class Guard(Decorator):
    """Runs its child while a condition holds. When it does not, halts the child and fails.

    This is py_trees' EternalGuard.
    """

    INPUT_PORTS = {"condition": condition("Tested before every tick of the child.")}

    def _before(self) -> None:
        if not self.read("condition"):
            raise TaskError(does_not_hold(self.port_values["condition"]))


class Timeout(Decorator):
    """Halts its child and fails, if the child is still running after a time."""

    INPUT_PORTS = {"seconds": port(float, "Seconds on the cell's clock.", minimum=0)}

    def initialise(self) -> None:
        self._start, self._seconds = self.cell.time, self.read("seconds")

    def update(self) -> Status:
        if self.decorated.status is RUNNING and self.cell.time - self._start > self._seconds - 1e-9:
            running = self.decorated.tip() or self.decorated
            self.feedback_message = f"{running.name} was still running after {self._seconds:g} s"
            return FAILURE
        return self.decorated.status


class Retry(Decorator):
    """Starts its child again after a failure, on the next tick."""

    INPUT_PORTS = {"attempts": port(int, "The most attempts, including the first.", minimum=1)}

    def initialise(self) -> None:
        self._attempts, self._failures = self.read("attempts"), 0

    def update(self) -> Status:
        if self.decorated.status is not FAILURE:
            return self.decorated.status
        self._failures += 1
        self.feedback_message = f"{self._failures} of {self._attempts} attempts failed"
        return RUNNING if self._failures < self._attempts else FAILURE

    def explain_failure(self) -> str:
        if self.decorated.status is FAILURE and why(self.decorated):
            return f"{why(self.decorated)} ({self.feedback_message})"
        return Node.explain_failure(self)


class Repeat(Decorator):
    """Starts its child again after a success, on the next tick. It fails when the child does."""

    INPUT_PORTS = {"times": port(int, "How many times the child runs.", minimum=0)}

    def initialise(self) -> None:
        self._times, self._done = self.read("times"), 0

    def _before(self) -> Status | None:
        return None if self._times else SUCCESS

    def update(self) -> Status:
        if self.decorated.status is not SUCCESS:
            return self.decorated.status
        self._done += 1
        self.feedback_message = f"{self._done} of {self._times} done"
        return RUNNING if self._done < self._times else SUCCESS


class ForEach(Repeat):
    """Runs its child once for each item of a list. It fails when the child does."""

    INPUT_PORTS = {"items": port(list, "Read once, at the start.")}
    OUTPUT_PORTS = {"item": port(object, "The present item.")}

    def initialise(self) -> None:
        self._items = list(self.read("items"))
        self._times, self._done = len(self._items), 0

    def _before(self) -> Status | None:
        if self._items and self.decorated.status is not RUNNING:
            self.write("item", self._items[self._done])
        return super()._before()
