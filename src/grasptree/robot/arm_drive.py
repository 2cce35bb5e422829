"""Driving the arm along trajectories, whatever is on its flange."""

import functools
from collections.abc import Callable

import numpy as np

from grasptree.config.robot import Block
from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.geometry import GRAVITY, transform
from grasptree.robot.arm_motion import START_TOLERANCE, ArmMotion
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.spheres import cover, moved
from grasptree.skills.motion.timing import PathTest
from grasptree.values import Trajectory

Guard = Callable[[], object]
"""Called on every tick of a move, which it stops by raising `TaskError`."""

SETTLING_TICKS = 4
TRACKING_TOLERANCE = 0.05
"""Radians. An arm that is farther from its set point has met something."""
LEAD = 0.25
"""Seconds of a move that are left, as a rule, when its node ends under a `Blend`."""
_SHORT_MOVE = 0.75
"""Seconds. A shorter move has that much less of a lead."""
_BRAKING_SPAN = 0.02
_LAG = 0.12
"""Seconds by which an arm and its sensors may be behind its commands."""
_STILL, _LONGEST_BRAKING = 0.001, 0.5
"""Radians in a tick of an arm that has stopped, and the most seconds that it takes to."""


class ArmDrive:
    """The part of `Arm` that knows nothing of the hand, so that a hand can use it."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.is_blending = False
        """Whether the node that is being ticked is under a `Blend`."""
        self._motion: ArmMotion | None = None
        self._still_by = 0.0

    @functools.cached_property
    def kinematics(self) -> ArmKinematics:
        """Forward and inverse kinematics to the palm. See `palm_in_world` and `solutions`."""
        config = self.cell.config
        found = ArmKinematics(config.arm.robot, config.hand.robot.mount.in_parent)
        for name, camera in config.cameras.items():
            if size := camera.housing:
                in_camera = cover([], [Block(size=size, centre=[0, 0, -size[2] / 2])])
                in_link = moved(config.mount(name).in_link, in_camera)
                found.housings = np.concatenate([found.housings, in_link])
        return found

    def angles(self) -> np.ndarray:
        """Joint angles at which the next move starts: where the arm is, or is braking to."""
        motion = self.braking()
        return motion.end if motion else self.cell.arm.read().positions

    def palm_in_world(self, angles: np.ndarray | None = None) -> np.ndarray:
        """The 4x4 pose of the hand's base, at these joint angles or else at this instant."""
        angles = self.cell.arm.read().positions if angles is None else angles
        return self.kinematics.palm_in_world(angles)

    def moving(self) -> ArmMotion | None:
        """The motion along a trajectory that has the arm, if one does."""
        motion = self.cell.owner("arm")
        return motion if isinstance(motion, ArmMotion) else None

    def braking(self) -> ArmMotion | None:
        """The motion that the arm is still finishing after its node has ended."""
        motion = self.moving()
        return motion if motion and motion.runs_on else None

    def come_to_rest(self) -> Ticks[None]:
        """Wait until a move that ran on under a `Blend` has ended."""
        while (motion := self.braking()) and motion.time_left:
            yield

    def stand_still(self) -> Ticks[None]:
        """Wait for an arm that has just been stopped part-way, which is still braking."""
        while self.cell.time < self._still_by and not self.cell.owner("arm"):
            before = self.angles()
            yield
            if np.abs(self.angles() - before).max() < _STILL:
                self._still_by = 0.0

    def stopped_on(self, line: np.ndarray) -> Ticks[np.ndarray]:
        """Wait for an arm that was stopped on a line to settle.

        Returns the waypoints that it passed, shape (n, joints).
        """
        for _ in range(SETTLING_TICKS):
            yield
        here = self.angles()
        nearest = int(np.linalg.norm(line - here, axis=1).argmin())
        return np.vstack([line[:nearest], here]) if nearest else line[:1]

    def apparent_weight(self) -> float:
        """A held object's weight as felt, over its true weight. It is under 1 as a lift ends."""
        if not (motion := self.braking()):
            return 1.0
        rest = motion.rest()
        now, soon, later = (
            self.palm_in_world(rest.at(step * _BRAKING_SPAN)[0])[2, 3] for step in range(3)
        )
        return max(1 + (now - 2 * soon + later) / _BRAKING_SPAN**2 / GRAVITY, 0.5)

    def peak_acceleration(self, point_in_palm: np.ndarray) -> float:
        """The most m/s2 that a point of the hand has been commanded lately, or is about to be."""
        if self._motion is None:
            return 0.0
        times = self.cell.time + np.arange(-_LAG, 2.5 * _BRAKING_SPAN, _BRAKING_SPAN)
        palms = map(self.palm_in_world, self._motion.targets_at(times))
        points = [transform(palm, point_in_palm) for palm in palms]
        return float(np.linalg.norm(np.diff(points, 2, axis=0), axis=1).max()) / _BRAKING_SPAN**2

    def check_tracking(self, target: np.ndarray) -> None:
        behind = np.abs(self.cell.arm.read().positions - target)
        if behind.max() > TRACKING_TOLERANCE:
            joint = self.kinematics.link_names[behind.argmax() + 1]
            raise TaskError(f"the arm is blocked: its {joint} is {behind.max():.2f} rad behind")

    def drive(
        self, path: Trajectory, guard: Guard, lead: float, blend_test: Callable[[], PathTest]
    ) -> Ticks[None]:
        """Follow a path. `blend_test` makes the collision test for rounding into it."""
        cell, start = self.cell, path.positions[0]
        if np.abs(self.angles() - start).max() > START_TOLERANCE:
            raise TaskError("the arm is not at the start of the path: plan it again from here")
        guard()
        if (motion := self.braking()) and np.allclose(motion.end, start, rtol=0, atol=1e-9):
            motion.go_on(path, blend_test())
        else:
            yield from self.come_to_rest()
            self._motion = motion = ArmMotion(cell, path)
            cell.start("arm", motion)
        # A controller would start a new trajectory from where the arm lags, with a jerk.
        may_run_on = self.is_blending and not motion.is_sent_whole
        early = lead * min(path.duration / _SHORT_MOVE, 1) * may_run_on
        try:
            while motion.time_left > early:
                yield
                guard()
                if cell.owner("arm") is not motion:
                    raise TaskError("another node took over the arm")
                self.check_tracking(motion.target)
            motion.runs_on = motion.time_left > 0
        finally:
            if not motion.runs_on:
                self._still_by = cell.time + _LONGEST_BRAKING if motion.time_left else 0.0
                cell.halt("arm", motion)
