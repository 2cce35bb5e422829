"""Letting one move of the arm flow into the next."""

from collections.abc import Iterator

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.control.decorators import Decorator
from grasptree.errors import DeviceError, TaskError
from grasptree.robot import Robot
from grasptree.robot.arm_motion import ArmMotion


class Blend(Decorator):
    """Lets the moves under it flow into each other, with looking and planning done on the way.

    FollowPath, MoveStraight, PickUp and PutDown then succeed while the arm still brakes, and the
    next move starts before it has stopped. Blend ends with the arm at rest.
    """

    _child_has_succeeded = False
    _last_motion: ArmMotion | None = None
    """The one that it waits for, once its child has succeeded."""

    @property
    def _robot(self) -> Robot:
        return Robot.of(self.cell)

    def initialise(self) -> None:
        self._child_has_succeeded, self._last_motion = False, None

    def tick(self) -> Iterator[Behaviour]:
        arm = self._robot.arm
        outside, arm.is_blending = arm.is_blending, True
        try:
            visited = list(super().tick())
        finally:
            arm.is_blending = outside
        yield from visited

    def _before(self) -> Status | None:
        if motion := self._robot.arm.braking():
            try:
                self._robot.arm.check_tracking(motion.target)
                if not motion.time_left:
                    self.cell.halt("arm", motion)
            except DeviceError as error:
                self.cell.note_fault(error)
        if (last := self._last_motion) and last.time_left and not self._robot.arm.braking():
            self._robot.check_no_fault()
            raise TaskError("another node took over the arm")
        return self.update() if self._child_has_succeeded else None

    def update(self) -> Status:
        self._child_has_succeeded |= self.decorated.status is Status.SUCCESS
        if self._child_has_succeeded:
            self._last_motion = self._robot.arm.braking()
            return Status.RUNNING if self._last_motion else Status.SUCCESS
        return self.decorated.status

    def terminate(self, new_status: Status) -> None:
        if self.status is Status.RUNNING:
            self.cell.halt("arm", self._robot.arm.braking())
