"""Planning a free path."""

from typing import Any

from grasptree.behaviours.core import Action, Ticks, describe, port
from grasptree.robot import CellConfig, Goal, Trajectory


def _destination_problem(to: Any, cell: CellConfig) -> str | None:
    if isinstance(to, Goal) or to == "home" or (to and all(isinstance(each, Goal) for each in to)):
        return None
    links = cell.arm.robot.links
    if len(to) != len(links) or not all(type(angle) in (int, float) for angle in to):
        return f"should be 'home', {len(links)} joint angles or goals, not {describe(to)}."
    for angle, link in zip(to, links, strict=True):
        if not link.limits[0] <= angle <= link.limits[1]:
            return f"turns {link.name} to {angle}, outside {link.limits} radians."
    return None


class PlanPath(Action):
    """Plans to any of several goals, round what was seen and with what is held. Nothing moves."""

    INPUT_PORTS = {
        "to": port(
            list | str | Goal,
            "Grasps, placements, other goals, a list of joint angles, or `home`.",
            check=_destination_problem,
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
        path, goal = yield from self.robot.plan(self.read("to"), self.read("pace"))
        self.write("path", path)
        self.write("goal", goal)
        self.feedback_message = f"{path.duration:.1f} s"
