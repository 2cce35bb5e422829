"""Moves that touch on purpose, steered by the wrist force sensor."""

import numpy as np
from numpy.typing import ArrayLike

from grasptree.devices.clock import CONTROL_PERIOD, Ticks
from grasptree.errors import TaskError
from grasptree.geometry import inverse, pose, rotation_about
from grasptree.robot.arm import Arm
from grasptree.robot.arm_motion import START_TOLERANCE
from grasptree.robot.effectors.grip import Grip, GripState
from grasptree.robot.insertion import Entries, plan_entries
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.compliance import ForceMove, Pressing, Probing
from grasptree.skills.world.world import World

_LONGEST_PERIOD = 0.01
"""Seconds that one control step may move on by, however late it is."""
_STILL_THERE = 0.003
"""Metres from the end of a move within which the hand may still be pressed on something."""


class Contact:
    """The moves that are meant to touch, as `robot.contact`. They need a wrist force sensor.

    The hand slides by x, y and z in the world, in metres, and does not tilt. What it holds is not
    checked for collisions, and nor is an empty hand. The rest of the robot is. A move first zeroes
    the sensor, unless it starts where another of these ended.
    """

    def __init__(self, arm: Arm, world: World) -> None:
        self._arm, self._world, self._cell = arm, world, arm.cell
        self._settings = arm.cell.config.settings.compliance
        self._ended: tuple[np.ndarray, Grip | None] | None = None

    def probe(
        self, by: ArrayLike, force: float = 5.0, speed: float = 0.005
    ) -> Ticks[tuple[bool, float]]:
        """Move at m/s until it meets these newtons. Returns whether it did, and how far it went."""
        move = Probing(np.asarray(by, float), force, speed, self._settings)
        yield from self._run(move, self._checker())
        return move.has_touched, move.travel

    def press(
        self,
        by: ArrayLike,
        force: float = 6.0,
        max_force: float = 25.0,
        radius: float = 0.0,
        twist: float = 0.0,
    ) -> Ticks[np.ndarray]:
        """Push on with these newtons, yielding to the side. Returns the offset that it ended at.

        While it is blocked it searches on a spiral, of up to `radius` metres, and then again
        at yaws of up to `twist` radians. It fails if it finds no way in, gets stuck, or meets
        `max_force`.
        """
        by, checker = np.asarray(by, float), self._checker()
        self._arm.line_by(by, checker)
        move = Pressing(by, force, max_force, (radius, twist), self._settings)
        yield from self._run(move, checker)
        return move.offset

    def entries(self, mouth: np.ndarray, depth: float) -> Entries:
        """Goals with the held object over a hole's 4x4 pose, and room to take it `depth` in."""
        return plan_entries(self._arm, self._world, self._checker(), mouth, depth)

    def _is_gripping(self) -> bool:
        grip = self._arm.hand.grip
        return bool(grip and grip.state is not GripState.EMPTY)

    def _checker(self) -> CollisionChecker:
        hand, world = self._arm.hand, self._world
        spheres = hand.spheres() if self._is_gripping() else None
        return CollisionChecker(self._arm.kinematics, world.obstacles(hand.gripped), spheres)

    def _run(self, move: ForceMove, checker: CollisionChecker) -> Ticks[None]:
        arm, cell, hand = self._arm, self._cell, self._arm.hand
        yield from arm.come_to_rest()
        here, (there, grip) = arm.palm_in_world()[:3, 3], self._ended or (np.inf, None)
        if np.linalg.norm(here - there) > _STILL_THERE or grip is not hand.grip:
            yield from hand.wrist.zero()
        is_holding = self._is_gripping()
        servo = _Servo(arm, move, checker)
        cell.start("arm", servo)
        try:
            while not (move.is_done or servo.problem):
                yield
                if is_holding:
                    hand.check_grip()
                if cell.owner("arm") is not servo:
                    raise TaskError("another node took over the arm")
                arm.check_tracking(servo.target)
        finally:
            self._ended = servo.palm[:3, 3], hand.grip
            cell.halt("arm", servo)
        if servo.problem:
            raise TaskError(servo.problem)


class _Servo:
    """The controller that reads the wrist and commands the arm, in every control period."""

    def __init__(self, arm: Arm, move: ForceMove, checker: CollisionChecker) -> None:
        self._arm, self._move, self._checker = arm, move, checker
        self.target, self._time = arm.angles(), arm.cell.time - CONTROL_PERIOD
        self.palm, self._palm_in_tool = (
            arm.palm_in_world(self.target),
            inverse(arm.hand.tool_in_palm),
        )
        self._start = self.palm @ arm.hand.tool_in_palm
        self._speed = arm.limits(1, gently=False).speed
        self.problem = ""

    def step(self, time: float) -> None:
        period, self._time = min(max(time - self._time, CONTROL_PERIOD / 2), _LONGEST_PERIOD), time
        before = self.target
        if not (self.problem or self._move.is_done):
            try:
                self._advance(period)
            except TaskError as problem:
                self.problem = str(problem)
        self._arm.cell.arm.command(self.target, (self.target - before) / period)

    def resume(self, time: float) -> bool:
        """After a pause it goes on, unless the arm has been moved."""
        return bool(np.abs(self._arm.angles() - self.target).max() <= START_TOLERANCE)

    def _advance(self, period: float) -> None:
        self._move.step(self._arm.hand.wrist.wrench().force, period)
        move, start = self._move, self._start
        turn = rotation_about(move.axis, move.twist)
        palm = pose(start[:3, 3] + move.offset, turn @ start[:3, :3]) @ self._palm_in_tool
        angles = self._arm.kinematics.solution_near(palm, self.target)
        if angles is None or np.abs(angles - self.target).max() > self._speed * period:
            raise TaskError("the arm is at the end of its reach, or near a singularity")
        if collision := self._checker.at(angles, 0.0):
            raise TaskError(f"after {1000 * self._move.travel:.0f} mm {collision}")
        self.target, self.palm = angles, palm
