"""The robot, as every skill gets it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.frames import FramedPose
from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.robot.arm import STRAIGHT_PACE, Arm
from grasptree.robot.arm_drive import Guard
from grasptree.robot.cameras import Cameras
from grasptree.robot.detectors import Detectors
from grasptree.robot.effectors.end_effector import EndEffector
from grasptree.robot.effectors.wrist import Wrist
from grasptree.robot.goals import GoalMaker
from grasptree.robot.infrared import Infrared
from grasptree.robot.planner import Planner
from grasptree.robot.poses import pose_in_world
from grasptree.skills.grasping.goals import Goal
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.planner import plan_path, turn_to_room
from grasptree.skills.motion.timing import blend, time_waypoints
from grasptree.skills.perception.view import View
from grasptree.skills.world.colouring import Palette
from grasptree.skills.world.world import World
from grasptree.values import Trajectory

T = TypeVar("T")
_WAYS_OUT = (0.03, 0.06, 0.1, 0.15, 0.25)
"""Metres that the hand may rise, to get from among objects to where a free path can start."""


class Robot(GoalMaker):
    """A cell's arm, hand and cameras with what it believes. The shipped nodes use nothing else.

    A method that returns `Ticks` is a step: run it in a skill with `yield from`. It raises
    `TaskError` when it cannot be done, and halting the skill stops it. Units are SI, and
    positions are in the world's frame, whose z = 0 is the table.
    """

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.config = cell.config
        """The cell file's keys, as attributes."""
        self.settings = cell.config.settings
        self.world = World(self.config.solids, {n: b.inside for n, b in self.config.bins.items()})
        self.world.palette = Palette(self.config.palette, self.settings.colour)
        self.random = np.random.default_rng(cell.seed)
        """Draw from this, so that a seed repeats a run."""
        self.arm = Arm(cell, self.world)
        self.cameras = Cameras(self.arm, self.world, self.random)
        self.detectors = Detectors(cell, self.world)
        self.planner = Planner(self.arm, self.world)
        self.infrared = Infrared(self.arm, self.world)
        self.last_failure = ""
        """The reason of the last node that failed on this cell."""

    @staticmethod
    def of(cell: Cell) -> "Robot":
        """A cell's one robot. So a second tree finds the object that the first picked up."""
        if cell.robot is None:
            cell.robot = Robot(cell)
        return cell.robot

    @property
    def hand(self) -> EndEffector:
        return self.arm.hand

    @property
    def wrist(self) -> Wrist:
        return self.hand.wrist

    def tool_in_world(self, angles: ArrayLike | None = None) -> np.ndarray:
        """The 4x4 pose of the tool point, at these joint angles or else at this instant."""
        given = None if angles is None else np.asarray(angles, float)
        return self.arm.palm_in_world(given) @ self.hand.tool_in_palm

    def pose(self, value: Any) -> np.ndarray:
        """The 4x4 pose in the world of a frame's name, of an object, or of a pose in a tree."""
        return pose_in_world(value, self.config)

    def check_no_fault(self) -> None:
        """Raise `TaskError` if a device has had a fault that has not been cleared."""
        if self.cell.faults.uncleared:
            raise TaskError(str(self.cell.faults))

    def wait(self, seconds: float) -> Ticks[None]:
        """Let time pass on the cell's clock."""
        return self.cell.clock.wait(seconds)

    def compute(self, work: Callable[[], T]) -> Ticks[T]:
        """Call a slow function that touches no device, and return its result.

        On the wall clock it runs on another thread, while the tree and the grip loop go on. In
        lockstep it takes none of the cell's time.
        """
        return self.cell.compute(work)

    def look(self, method: str | None = None) -> Ticks[View]:
        """Look through every camera, and bring the world up to date with what they show."""
        view = yield from self.cameras.look(method)
        self.world.see(view)
        return view

    def plan(self, to: Any, pace: float = 1.0) -> Ticks[tuple[Trajectory, Goal]]:
        """Plan a collision-free path, with whatever is held. Nothing moves.

        Args:
            to: A `Goal`, a list of goals of which any will do, joint angles, a pose of the tool
                point, a waypoint's name, or `"home"`.
            pace: A speed scale from 0 to 1. A heavy object lowers it further.

        Returns:
            The timed path, and the goal at which it ends.
        """
        arm, goals, settings = self.arm, self._goals(to), self.settings.planner
        checker, start = arm.collision_checker(), arm.angles()
        if (way_out := self._way_out(checker, start)) is not None:
            start = way_out[-1]
        ends = [goal.approach[0] for goal in goals]
        path = yield from self.cell.compute(
            lambda: plan_path(checker, start, ends, self.random, settings), "plan"
        )
        is_free = checker.path_test(settings.margin)
        timed = time_waypoints(path.waypoints, arm.limits(pace), is_free)
        if way_out is not None:
            timed = blend(arm.timed(way_out, pace * STRAIGHT_PACE), timed, is_free)
        return timed, goals[path.goal]

    def follow(self, path: Trajectory, guard: Guard = lambda: None) -> Ticks[None]:
        """Move the arm along a path that starts where it is.

        It stops if the arm is blocked, the grip raises an alarm, or `guard()` raises `TaskError`.
        Under a `Blend` it returns while the arm still brakes.
        """

        def both() -> None:
            self.hand.check_alarm()
            guard()

        return self.arm.follow(path, both, run_on=True)

    def move_to(self, to: Any, pace: float = 1.0) -> Ticks[Goal]:
        """`plan`, and then `follow`. Returns the goal that was reached."""
        path, goal = yield from self.plan(to, pace)
        yield from self.follow(path)
        return goal

    def move_straight(
        self, by: ArrayLike, pace: float = STRAIGHT_PACE, max_force: float = 3.0
    ) -> Ticks[None]:
        """Slide the hand by x, y and z in metres, without turning it.

        It does not start if the line meets something known. It stops if a held object is lost,
        or if the force on the hand changes by `max_force` newtons.
        """
        line, is_carrying = self.arm.line_by(by), self.world.held is not None
        check_force = self.hand.force_guard(max_force)

        def guard() -> None:
            if is_carrying:
                self.hand.check_grip()
            check_force()

        yield from self.follow(self.arm.timed(line, pace), guard)

    def _goals(self, to: Any) -> Sequence[Goal]:
        if isinstance(to, str):
            if to != "home" and to not in self.config.waypoints:
                raise TaskError(f"there is no goal called {to!r}")
            to = self.config.waypoints.get(to, self.config.arm.home)
        if isinstance(to, Mapping | FramedPose) or getattr(to, "shape", None) == (4, 4):
            return [self.goal_at(self.pose(to))]
        if isinstance(to, Goal):
            return [to]
        if len(to) and isinstance(to[0], Goal):
            return to
        if np.shape(to) != (joints := len(self.config.arm.home),) or not np.isfinite(to).all():
            raise TaskError(f"a goal should be a Goal or {joints} joint angles")
        return [Goal.at_angles(to)]

    def _way_out(self, checker: CollisionChecker, start: np.ndarray) -> np.ndarray | None:
        """Among objects the hand is nearer to them than a free path may be, so it rises first."""
        if not (collision := checker.at(start, checker.path_margin)):
            return None
        for height in _WAYS_OUT:
            try:
                line = self.arm.line_up(height, start)
            except TaskError:
                break
            if not checker.at(line[-1], checker.path_margin):
                return line
        # Rising does not part fingers from the arm, which closing can have brought them near.
        if (turn := turn_to_room(checker, start)) is None:
            raise TaskError(f"no path: at the start {collision}")
        return turn
