"""Nodes that plan and follow motions of the arm."""

from typing import Any

import numpy as np

from grasptree.behaviours._steps import (
    STRAIGHT_PACE,
    check_alarm,
    check_grip,
    collision_checker,
    follow,
    force_guard,
    joint_limits,
    rising_line,
)
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port, refined
from grasptree.config.cell import CellConfig
from grasptree.config.settings.motion import PlannerSettings
from grasptree.errors import TaskError
from grasptree.formats.yaml import describe
from grasptree.geometry import UP
from grasptree.skills.grasping.goals import Goal
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.planner import plan_path, turn_to_room
from grasptree.skills.motion.timing import blend, time_curve, time_waypoints
from grasptree.values import Trajectory

_HOME = "home"
_FARTHEST = 2.0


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
        if (way_out := self._way_out(checker, start)) is not None:
            start = way_out[-1]
        ends = [goal.approach[0] for goal in goals]
        path = yield from self._compute(
            lambda: plan_path(checker, start, ends, context.random, context.config.settings.planner)
        )
        is_free = checker.path_test(PlannerSettings.margin)
        timed = time_waypoints(path.waypoints, joint_limits(context, pace), is_free)
        if way_out is not None:
            leaving = time_curve(way_out, joint_limits(context, pace * STRAIGHT_PACE))
            timed = blend(leaving, timed, is_free)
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
        # Rising does not part fingers from the arm, which closing can have brought them near.
        if (turn := turn_to_room(checker, start)) is None:
            raise TaskError(f"no path: at the start {collision}")
        return turn


class FollowPath(Action):
    """Moves the arm along a path. Halting it stops the arm.

    It fails if the arm is blocked, or if a held object starts to slip at the limit or to go unfelt.
    """

    INPUT_PORTS = {"path": port(Trajectory, "From PlanPath.")}
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        context = self._context
        yield from follow(context, self.read("path"), lambda: check_alarm(context), run_on=True)


def _offset_problem(by: Any, _cell: CellConfig) -> str | None:
    if len(by) == 3 and all(type(part) in (int, float) and abs(part) <= _FARTHEST for part in by):
        return None
    return f"should be x, y and z, each within {_FARTHEST:g} m, not {describe(by)}."


class MoveStraight(Action):
    """Slides the hand along a straight line without turning it, and with whatever it holds.

    It does not start if the line is out of reach, passes a singularity or meets something known.
    It stops and fails if a fingertip is pushed on the way, or a held object slips out.
    """

    INPUT_PORTS = {
        "by": refined(
            port(list, "Metres along the cell's x, y and z."), against_cell=_offset_problem
        ),
        "max_force": port(
            float, "Newtons by which the force on a fingertip may change.", 3.0, minimum=0.1
        ),
        "pace": port(
            float, "The share of the arm's full speed.", STRAIGHT_PACE, minimum=0.01, maximum=1
        ),
    }
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        context, offset = self._context, np.array(self.read("by"), dtype=float)
        line = context.arm.straight_line(context.arm_angles(), offset)
        if line is None:
            raise TaskError("the line is out of the arm's reach, or passes a singularity")
        if collision := collision_checker(context).along(line, 0.0):
            raise TaskError(f"on the line {collision}")
        is_carrying = context.world.held is not None
        check_force = force_guard(context, self.read("max_force"))

        def guard() -> None:
            if is_carrying:
                check_grip(context)
            check_alarm(context)
            check_force()

        timed = time_curve(line, joint_limits(context, self.read("pace")))
        yield from follow(context, timed, guard, run_on=True)
