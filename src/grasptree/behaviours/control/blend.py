"""Letting one move of the arm flow into the next."""

from collections.abc import Iterator

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours._following import ArmMotion
from grasptree.behaviours._steps import check_tracking
from grasptree.behaviours.control.decorators import Decorator
from grasptree.behaviours.control.faults import check_no_fault
from grasptree.errors import DeviceError, TaskError


class Blend(Decorator):
    """Lets the moves under it flow into each other, with looking and planning done on the way.

    FollowPath, MoveStraight, PickUp and PutDown then succeed while the arm still brakes, and the
    next move starts before it has stopped. Blend ends with the arm at rest.
    """

    _child_has_succeeded = False
    _last_motion: ArmMotion | None = None
    """The one that it waits for, once its child has succeeded."""

    def initialise(self) -> None:
        self._child_has_succeeded, self._last_motion = False, None

    def tick(self) -> Iterator[Behaviour]:
        context = self._context
        outside, context.blending = context.blending, True
        try:
            visited = list(super().tick())
        finally:
            context.blending = outside
        yield from visited

    def _before(self) -> Status | None:
        if motion := self._context.braking():
            try:
                check_tracking(self._context, motion)
                if not motion.time_left:
                    self.cell.halt("arm", motion)
            except DeviceError as error:
                self.cell.note_fault(error)
        if (last := self._last_motion) and last.time_left and not self._context.braking():
            check_no_fault(self.cell)
            raise TaskError("another node took over the arm")
        return self.update() if self._child_has_succeeded else None

    def update(self) -> Status:
        self._child_has_succeeded |= self.decorated.status is Status.SUCCESS
        if self._child_has_succeeded:
            self._last_motion = self._context.braking()
            return Status.RUNNING if self._last_motion else Status.SUCCESS
        return self.decorated.status

    def terminate(self, new_status: Status) -> None:
        if self.status is Status.RUNNING:
            self.cell.halt("arm", self._context.braking())
