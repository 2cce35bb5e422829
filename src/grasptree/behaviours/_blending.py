"""Letting one move of the arm flow into the next."""

from py_trees.common import Status

from grasptree.behaviours._decorators import Decorator
from grasptree.behaviours._steps import check_tracking

__all__ = ["Blend"]


class Blend(Decorator):
    """Lets the moves under it flow into each other, with looking and planning done on the way.

    FollowPath, MoveStraight, PickUp and PutDown then succeed while the arm still brakes, and the
    next move starts before it has stopped. Blend ends with the arm at rest.
    """

    _was_blending = _child_has_succeeded = False

    def initialise(self) -> None:
        self._child_has_succeeded = False
        self._was_blending = self._context.blending

    def _before(self) -> Status | None:
        context = self._context
        if motion := context.braking():
            check_tracking(context, motion)
            if not motion.time_left:
                self.cell.halt("arm", motion)
        if self._child_has_succeeded:
            return Status.RUNNING if context.braking() else Status.SUCCESS
        context.blending = True
        return None

    def update(self) -> Status:
        self._context.blending = self._was_blending
        self._child_has_succeeded = self.decorated.status is Status.SUCCESS
        if self._child_has_succeeded and self._context.braking():
            return Status.RUNNING
        return self.decorated.status

    def stop(self, new_status: Status) -> None:
        if hasattr(self, "cell"):
            self._context.blending = self._was_blending
            if self.status is Status.RUNNING or new_status is Status.FAILURE:
                self.cell.halt("arm", self._context.braking())
        super().stop(new_status)
