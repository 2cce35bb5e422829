"""Leaves whose work is written as plain steps."""

from collections.abc import Generator, Iterator
from typing import Any

from py_trees import composites
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.core.node import Node, walk
from grasptree.devices.cell import Controller
from grasptree.devices.clock import Ticks
from grasptree.errors import DeviceError, TaskError
from grasptree.robot import Robot


class _TheRobot:
    """The descriptor behind `Action.robot`. Unlike a property, a skill may overwrite it."""

    def __get__(self, node: Any, _owner: type) -> Robot:
        return self if node is None else Robot.of(node.cell)  # type: ignore[return-value]


class Action(Node, Behaviour):
    """The base of a skill: declare its ports, and write `run`.

    In `run`, yield to be RUNNING, return for SUCCESS, and raise `TaskError` for FAILURE.
    A device's fault is a FAILURE too, of every node that is running at the time.
    If the node is halted, `run` is closed, so that its `finally` blocks stop what it started.

    Args:
        name: For logs and the viewer. By default it is the class's.
        **ports: Literals, or `"$key"` for a blackboard entry, as in a tree file.
    """

    robot = _TheRobot()
    """The cell's `Robot`, once the node is set up."""

    _steps: Generator[Any, Any, Any] | None = None
    _started = False
    _arm_controller: Controller | None = None
    _faults_seen = 0

    def __init__(self, name: str | None = None, **ports: Any) -> None:
        super().__init__(name=name or type(self).__name__)
        self._bind(ports)

    def run(self) -> Any:
        """Do the skill's work. It may be a generator, and may return False for a FAILURE."""
        raise NotImplementedError(f"{type(self).__name__} has no run() method")

    def wait(self, seconds: float) -> Ticks[None]:
        """Use as `yield from self.wait(seconds)`. The time is the cell's."""
        return self.cell.clock.wait(seconds)

    def tick(self) -> Iterator[Behaviour]:
        faults = self.cell.faults
        if faults.uncleared and not self._started and self._waits_for_clearing():
            self.status = self._fail_of(next(iter(faults.uncleared.values())))
            yield self
            return
        try:
            try:
                if not self._started:
                    # Report a fault that no node has seen yet before starting another motion.
                    self._faults_seen = faults.delivered if self.COMMANDS else faults.count
                    if self.COMMANDS:
                        self._halt_what_it_displaces()
                    self._started, self.feedback_message = True, ""
                    if self.cell.clock.listeners:
                        self.cell.clock.note(self.name, "start")
                    self.initialise()
                if faults.count > self._faults_seen and faults.latest:
                    status = self._fail_of(faults.latest)
                elif "arm" in self.COMMANDS:
                    status = self._update_and_watch_the_arm()
                else:
                    status = self.update()
            except DeviceError as error:
                self.cell.note_fault(error)
                status = self._fail_of(error)
            if status is Status.RUNNING:
                self.status = status
            elif status is Status.SUCCESS or status is Status.FAILURE:
                self.stop(status)
            else:
                raise TypeError(f"update() must return a py_trees Status, not {status!r}")
        except BaseException as error:
            blame(error, self)
            raise
        yield self

    def update(self) -> Status:
        try:
            if self._steps is None:
                result = self.run()
                if result is None or not isinstance(result, Generator):
                    return Status.SUCCESS if result is None else self._status_of(result)
                self._steps = result
            next(self._steps)
        except StopIteration as end:
            return self._status_of(end.value)
        except TaskError as error:
            self.feedback_message = str(error)
            return Status.FAILURE
        return Status.RUNNING

    def stop(self, new_status: Status) -> None:
        """End the node, if it has started. py_trees also calls this on finished ones."""
        self.status = new_status
        if not self._started:
            return
        steps, self._steps, self._started = self._steps, None, False
        try:
            try:
                if steps is not None:
                    steps.close()
            finally:
                self.terminate(new_status)
        except BaseException as error:
            blame(error, self)
            raise
        finally:
            self._report_end(new_status)

    def _waits_for_clearing(self) -> bool:
        faults = self.cell.faults
        if faults.count > faults.delivered and not self.COMMANDS:
            return False  # A reactive guard lets the running node be the one that fails of it.
        node: Behaviour | None = self
        while node is not None and not getattr(node, "STOPS_AT_FAULT", False):
            node = node.parent
        return node is not None or (faults.hold_the_arm and "arm" in self.COMMANDS)

    def _fail_of(self, fault: DeviceError) -> Status:
        for each in (fault, *self.cell.faults.uncleared.values()):
            blame(each, self)
        self.cell.faults.delivered, self.feedback_message = self.cell.faults.count, str(fault)
        return Status.FAILURE

    def _update_and_watch_the_arm(self) -> Status:
        before = self.cell.owner("arm")
        try:
            return self.update()
        finally:
            if self.cell.owner("arm") is not before:
                self._arm_controller = self.cell.owner("arm")

    def _let_go_of_the_arm(self, status: Status) -> None:
        """Stop the arm controller that this node started, in case the skill has not."""
        if status is Status.SUCCESS and getattr(self._arm_controller, "runs_on", False):
            return  # A Blend above this node sees the motion out.
        self.cell.halt("arm", self._arm_controller)
        if status is not Status.SUCCESS and not self.cell.owner("arm"):
            self.cell.arm.stop()

    def _report_end(self, status: Status) -> None:
        if "arm" in self.COMMANDS:
            try:
                self._let_go_of_the_arm(status)
            except DeviceError as error:
                self.cell.note_fault(error)
        if status is Status.FAILURE:
            Robot.of(self.cell).last_failure = self.explain_failure()
        if self.cell.clock.listeners:
            what = "halt" if status is Status.INVALID else status.name
            self.cell.clock.note(self.name, what, self.feedback_message)

    def _status_of(self, result: Any) -> Status:
        if result is None or result is Status.SUCCESS:
            return Status.SUCCESS
        if result is Status.FAILURE:
            return result
        if type(result).__name__ not in ("bool", "bool_"):  # numpy has its own.
            raise TypeError(f"run() must return nothing, True or False, not {result!r}")
        return Status.SUCCESS if result else Status.FAILURE

    def _halt_what_it_displaces(self) -> None:
        """Halt branches of lower priority before this one commands anything.

        py_trees does that only after the new branch has had its first tick.
        """
        branch: Behaviour = self
        while (parent := branch.parent) is not None:
            displaces = _displacing(parent)
            for later in parent.children[parent.children.index(branch) + 1 :] if displaces else ():
                is_running = later.status == Status.RUNNING
                if is_running and (displaces == "all" or self._competes_with(later)):
                    later.stop(Status.INVALID)
            branch = parent

    def _competes_with(self, branch: Behaviour) -> bool:
        return any(
            isinstance(node, Action) and node._started and {*node.COMMANDS} & {*self.COMMANDS}
            for node in walk(branch)
        )


def _displacing(parent: Behaviour) -> str:
    """Which later children of `parent` a node halts: "all", "competitors" or none.

    In a reactive sequence a guard runs again on every tick, so it halts only what it must.
    """
    if isinstance(parent, composites.Selector):
        return "all"
    return (
        "competitors"
        if isinstance(parent, composites.Sequence)
        else getattr(parent, "DISPLACES", "")
    )


def blame(error: BaseException, node: Behaviour) -> None:
    """Note on an exception the node that it came from, unless one nearer has been noted."""
    vars(error).setdefault("_node", node)
