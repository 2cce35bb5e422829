"""The robot, as every skill gets it."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.frames import FramedPose
from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.geometry import inverse
from grasptree.robot.arm import STRAIGHT_PACE, Arm
from grasptree.robot.arm_drive import LEAD, Guard
from grasptree.robot.cameras import Cameras
from grasptree.robot.contact import Contact
from grasptree.robot.detectors import Detectors
from grasptree.robot.effectors.end_effector import EndEffector
from grasptree.robot.effectors.wrist import Wrist
from grasptree.robot.goals import GoalMaker
from grasptree.robot.infrared import Infrared
from grasptree.robot.paths import Paths
from grasptree.robot.planner import Planner
from grasptree.robot.poses import pose_in_world
from grasptree.robot.survey import Survey
from grasptree.skills.grasping.goals import Goal
from grasptree.skills.perception.view import View
from grasptree.skills.world.colouring import Palette
from grasptree.skills.world.world import World
from grasptree.values import Trajectory

T = TypeVar("T")


def _is_pose(value: Any) -> bool:
    return isinstance(value, Mapping | FramedPose) or getattr(value, "shape", None) == (4, 4)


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
        self.world = World(self.config.layout)
        self.world.palette = Palette(self.config.palette, self.settings.colour)
        self.random = np.random.default_rng(cell.seed)
        """Draw from this, so that a seed repeats a run."""
        self.arm = Arm(cell, self.world)
        self.cameras = Cameras(self.arm, self.world, self.random)
        self.detectors = Detectors(cell, self.world)
        self.planner = Planner(self.arm, self.world)
        self.infrared = Infrared(self.arm, self.world)
        self.contact = Contact(self.arm, self.world)
        self._paths = Paths(self.arm, self.world, self.random)
        self._survey = Survey(self.arm, self.world, self.cameras)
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
        tool = (view.palm_in_world @ self.hand.tool_in_palm)[:3, 3]
        if not self.hand.is_closed and self.world.shows_hooked(view, tool):
            raise TaskError("something hangs from the open hand: take it off")
        return view

    def look_around(self) -> Ticks[int]:
        """Take the cameras on the arm, if any, round the source. Returns the number of views.

        A `look` that follows at once joins them all.
        """
        return self._survey.look_around(self.plan, self.follow)

    def plan(
        self,
        to: Any,
        pace: float = 1.0,
        max_tilt: float = math.pi,
        speed: float = 0.0,
        planner: str = "",
    ) -> Ticks[tuple[Trajectory, Goal]]:
        """Plan a collision-free path, with whatever is held. Nothing moves.

        Args:
            to: A `Goal`, a list of goals of which any will do, joint angles, a pose of the tool
                point, a waypoint's name, or `"home"`.
            pace: A speed scale from 0 to 1. A heavy object lowers it further.
            max_tilt: Radians by which the held object may lean from upright, all the way.
            speed: The most m/s of the tool point, or 0 for no such limit.
            planner: `native` or one of OMPL's, in place of the cell's `settings.planner.method`.

        Returns:
            The timed path, and the goal at which it ends.
        """
        goals = self._goals(to)
        if max_tilt < math.pi and _is_pose(self._named(to)):
            # The nearest posture may be one that only a flip of the wrist leads to.
            palm = self._tool_pose(to) @ inverse(self.hand.tool_in_palm)
            goals = [*map(Goal.at_angles, self.arm.kinematics.solutions(palm, self.arm.angles()))]
        ends = [goal.approach[0] for goal in goals]
        path, reached = yield from self._paths.to(ends, pace, max_tilt, speed or math.inf, planner)
        return path, goals[reached]

    def follow(
        self, path: Trajectory, guard: Guard = lambda: None, lead: float = LEAD
    ) -> Ticks[None]:
        """Move the arm along a path that starts where it is.

        It stops if the arm is blocked, the grip raises an alarm, or `guard()` raises `TaskError`.
        Under a `Blend` it returns up to `lead` seconds before the arm stops.
        """

        def both() -> None:
            self.hand.check_alarm()
            guard()

        if self.world.held and self.hand.pads < 3:  # It may swing out while the arm brakes.
            lead = min(lead, LEAD)
        return self.arm.follow(path, both, run_on=True, lead=lead)

    def move_to(self, to: Any, pace: float = 1.0) -> Ticks[Goal]:
        """`plan`, and then `follow`. Returns the goal that was reached."""
        path, goal = yield from self.plan(to, pace)
        yield from self.follow(path)
        return goal

    def move_straight(
        self, by: ArrayLike, pace: float = STRAIGHT_PACE, max_force: float = 3.0, speed: float = 0.0
    ) -> Ticks[None]:
        """Slide the hand by x, y and z in metres, without turning it.

        It does not start if the line meets something known. It stops if a held object is lost,
        or if the force on the hand changes by `max_force` newtons. A `speed` is in m/s.
        """
        line = self.arm.line_by(by)
        yield from self._follow_feeling(self._paths.timed(line, pace, speed or math.inf), max_force)

    def move_through(
        self,
        poses: Sequence[Any],
        speed: float = 0.25,
        blend: float = 0.0,
        pace: float = 1.0,
        max_force: float = 10.0,
    ) -> Ticks[None]:
        """Move the tool point on straight lines through poses or waypoints, at up to `speed` m/s.

        Each corner is rounded from `blend` metres before it; with 0 the arm stops there. It does
        not start unless all of the way can be gone, and stops as `move_straight` does.
        """
        tools = [*map(self._tool_pose, poses)]
        path = yield from self._paths.through(tools, speed, blend, pace)
        yield from self._follow_feeling(path, max_force)

    def _follow_feeling(self, path: Trajectory, max_force: float) -> Ticks[None]:
        is_carrying, check_force = self.world.held is not None, self.hand.force_guard(max_force)

        def guard() -> None:
            if is_carrying:
                self.hand.check_grip()
            check_force()

        yield from self.follow(path, guard)

    def _named(self, to: Any) -> Any:
        if not isinstance(to, str):
            return to
        if to != "home" and to not in self.config.waypoints:
            raise TaskError(f"there is no goal called {to!r}")
        return self.config.waypoints.get(to, self.config.arm.home)

    def _tool_pose(self, to: Any) -> np.ndarray:
        if _is_pose(to := self._named(to)):
            return self.pose(to)
        return self.tool_in_world(self._goals(to)[0].approach[0])

    def _goals(self, to: Any) -> Sequence[Goal]:
        if _is_pose(to := self._named(to)):
            return [self.goal_at(self.pose(to))]
        if isinstance(to, Goal):
            return [to]
        if len(to) and isinstance(to[0], Goal):
            return to
        if np.shape(to) != (joints := len(self.config.arm.home),) or not np.isfinite(to).all():
            raise TaskError(f"a goal should be a Goal or {joints} joint angles")
        return [Goal.at_angles(to)]
