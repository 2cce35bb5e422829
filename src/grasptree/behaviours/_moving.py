"""Nodes that plan and follow free motions of the arm."""

from typing import Any

import numpy as np

from grasptree._geometry import UP
from grasptree._values import Trajectory
from grasptree.behaviours._action import Action, Ticks
from grasptree.behaviours._ports import port, refined
from grasptree.behaviours._steps import (
    STRAIGHT_PACE,
    collision_checker,
    follow,
    joint_limits,
    rising_line,
)
from grasptree.config._cell import CellConfig
from grasptree.config._yaml import describe
from grasptree.errors import TaskError
from grasptree.skills._grasping.goals import Goal
from grasptree.skills._motion.collision import CollisionChecker
from grasptree.skills._motion.planner import PlannerSettings, plan_path
from grasptree.skills._motion.timing import time_curve, time_waypoints

_HOME = "home"


def _destination_problem(to: Any, cell: CellConfig) -> str | None:
    if to == _HOME or (to and all(isinstance(goal, Goal) for goal in to)):
        return None
    links = cell.arm.robot.links
    if len(to) != len(links) or not all(type(angle) in (int, float) for angle in to):
        return f"should be {_HOME!r}, {len(links)} joint angles or goals, not {describe(to)}."
    for angle, link in zip(to, links, strict=True):
        if not link.limits[0] <= angle <= link.limits[1]:
            return f"turns {link.name} to {angle}, outside {link.limits} radians."
    return None


class PlanPath(Action):
    """Plans to any of several goals, round what was seen and with what is held. Nothing moves."""

    INPUT_PORTS = {
        "to": refined(
            port(list | str, "Grasps, placements, a list of joint angles, or `home`."),
            against_cell=_destination_problem,
        ),
        "pace": port(
            float,
            "The share of the arm's full speed. A heavy object lowers it further.",
            1.0,
            minimum=0.01,
            maximum=1,
        ),
    }
    OUTPUT_PORTS = {
        "path": port(Trajectory, "The timed path."),
        "goal": port(Goal, "The goal at which it ends."),
    }

    def run(self) -> Ticks[None]:
        context, goals, pace = self._context, self._goals(), self.read("pace")
        checker, start = collision_checker(context), context.arm_angles()
        legs = []
        if (line := self._way_out(checker, start)) is not None:
            legs, start = [time_curve(line, joint_limits(context, pace * STRAIGHT_PACE))], line[-1]
        ends = [goal.approach[0] for goal in goals]
        path = yield from self._compute(lambda: plan_path(checker, start, ends, context.random))
        timed = Trajectory.join(
            [*legs, time_waypoints(path.waypoints, joint_limits(context, pace))]
        )
        self.write("path", timed)
        self.write("goal", goals[path.goal])
        self.feedback_message = f"{len(path.waypoints)} waypoints, {timed.duration:.1f} s"

    def _goals(self) -> list[Goal]:
        to = self.read("to")
        if to == _HOME:
            to = self._context.config.arm.home
        return to if isinstance(to[0], Goal) else [Goal(np.array([to], dtype=float))]

    def _way_out(self, checker: CollisionChecker, start: np.ndarray) -> np.ndarray | None:
        """Among objects the hand is nearer to them than a free path may be, so it rises first."""
        collision = checker.at(start, PlannerSettings.margin)
        if not collision:
            return None
        for height in (0.03, 0.06, 0.1, 0.15, 0.25):
            try:
                line = rising_line(self._context, start, height * UP)
            except TaskError:
                break
            if not checker.at(line[-1], PlannerSettings.margin):
                return line
        raise TaskError(f"no path: at the start {collision}")


class FollowPath(Action):
    """Moves the arm along a path. Fails if the arm is blocked; halting it stops the arm."""

    INPUT_PORTS = {"path": port(Trajectory, "From PlanPath.")}
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        yield from follow(self._context, self.read("path"))
