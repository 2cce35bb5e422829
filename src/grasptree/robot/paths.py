"""Planning and timing the arm's paths: free ones, upright ones, and lines through poses."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.geometry import UP, transform
from grasptree.robot.arm import STRAIGHT_PACE, Arm
from grasptree.skills.motion.cartesian import curves_through
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.curve_timing import time_bends, within_speed
from grasptree.skills.motion.planner import plan_path, turn_to_room
from grasptree.skills.motion.timing import JointLimits, blend, time_waypoints
from grasptree.skills.motion.upright import Upright
from grasptree.skills.world.world import World
from grasptree.values import Trajectory

_WAYS_OUT = (0.03, 0.06, 0.1, 0.15, 0.25)
"""Metres that the hand may rise, to get from among objects to where a free path can start."""
_STILL = 1e-4
"""Radians of a move that is none."""


class Paths:
    """The work behind `Robot.plan` and `Robot.move_through`, which describe the arguments."""

    def __init__(self, arm: Arm, world: World, random: np.random.Generator) -> None:
        self._arm, self._world, self._random = arm, world, random
        self._settings = arm.cell.config.settings.planner

    def to(
        self, ends: Sequence[np.ndarray], pace: float, max_tilt: float, speed: float, planner: str
    ) -> Ticks[tuple[Trajectory, int]]:
        """A path to one of some joint angles, and which one that is."""
        arm, settings = self._arm, self._settings
        if planner and (problem := settings.method_problem(planner)):
            raise TaskError(f"the planner {problem}")
        settings = replace(settings, method=planner) if planner else settings
        yield from arm.stand_still()
        checker, start, limits = arm.collision_checker(), arm.angles(), arm.limits(pace)
        upright = self._upright(checker, max_tilt) if max_tilt < math.pi else None
        is_clear = checker.path_test(settings.margin)

        def is_free(path: np.ndarray) -> bool:
            return is_clear(path) and not (upright and upright.tilt(path) > upright.max_tilt)

        if (way_out := self._way_out(checker, start)) is not None:
            if upright and upright.tilt(way_out) > max(
                upright.max_tilt, upright.tilt(start) + 1e-3
            ):
                raise TaskError(
                    f"no upright path: at the start {checker.at(start, settings.margin)}"
                )
            start = way_out[-1]

        def plan() -> tuple[Trajectory, int]:
            if upright is None:
                path = plan_path(checker, start, ends, self._random, settings)
                return time_waypoints(path.waypoints, limits, is_free), path.goal
            curves, goal = upright.plan(start, ends, self._random, settings)
            legs = [self._bent(rows, limits, speed) for rows in curves]
            return functools.reduce(lambda first, last: blend(first, last, is_free), legs), goal

        timed, goal = yield from arm.cell.compute(plan, "plan")
        if way_out is not None:
            timed = blend(arm.timed(way_out, pace * STRAIGHT_PACE), timed, is_free)
        return within_speed(timed, self._tool_at, speed), goal

    def through(
        self, poses: Sequence[np.ndarray], speed: float, radius: float, pace: float
    ) -> Ticks[Trajectory]:
        arm, tool = self._arm, self._arm.hand.tool_in_palm
        checker, start, limits = arm.collision_checker(True), arm.angles(), arm.limits(pace)

        def plan() -> Trajectory:
            curves = curves_through(arm.kinematics, tool, start, poses, radius)
            for curve in curves:
                for number in np.unique(curve.targets):
                    first, last = np.flatnonzero(curve.targets == number)[[0, -1]]
                    if hit := checker.along(curve.angles[max(first - 1, 0) : last + 1], 0.0):
                        raise TaskError(f"on the line to pose {number} {hit}")
            legs = [time_bends(*curve[:2], limits, self._tool_at, speed) for curve in curves]
            return Trajectory.join(legs or [time_waypoints(np.array([start, start]), limits)])

        return arm.cell.compute(plan, "plan")

    def timed(self, line: np.ndarray, pace: float, speed: float) -> Trajectory:
        """As `Arm.timed`, with the tool point within `speed` m/s."""
        if math.isinf(speed):
            return self._arm.timed(line, pace)
        return self._bent(line, self._arm.limits(pace), speed)

    def _bent(self, rows: np.ndarray, limits: JointLimits, speed: float) -> Trajectory:
        if np.ptp(rows, axis=0).max() < _STILL:
            return time_waypoints(rows[[0, -1]], limits)
        return time_bends(np.linspace(0, 1, len(rows)), rows, limits, self._tool_at, speed)

    def _tool_at(self, angles: np.ndarray) -> np.ndarray:
        return transform(self._arm.kinematics.palm_in_world(angles), self._tool_point)

    @functools.cached_property
    def _tool_point(self) -> np.ndarray:
        return self._arm.hand.tool_in_palm[:3, 3]

    def _upright(self, checker: CollisionChecker, max_tilt: float) -> Upright:
        """For the held object's vertical axis, or without one for what is vertical now."""
        arm, held = self._arm, self._world.held
        up = held.box_in_palm.pose[:3, 2] if held else UP @ arm.palm_in_world(arm.angles())[:3, :3]
        return Upright(checker, up, max_tilt - min(self._settings.tilt_margin, max_tilt / 2))

    def _way_out(self, checker: CollisionChecker, start: np.ndarray) -> np.ndarray | None:
        """Among objects the hand is nearer to them than a free path may be, so it rises first.

        Under a board it draws back instead.
        """
        if not (collision := checker.at(start, checker.path_margin)):
            return None
        arm = self._arm
        fixed = CollisionChecker(arm.kinematics, self._world.fixed(), arm.hand.spheres())
        for direction in (UP, -(arm.palm_in_world(start) @ arm.hand.tool_in_palm)[:3, 2]):
            for length in _WAYS_OUT:
                line = arm.kinematics.straight_line(start, length * direction)
                if line is None or fixed.at(line[1:], 0.0):
                    break
                if not checker.at(line[-1], checker.path_margin):
                    return line
        # Rising does not part fingers from the arm, which closing can have brought them near.
        if (turn := turn_to_room(checker, start)) is None:
            raise TaskError(f"no path: at the start {collision}")
        return turn
