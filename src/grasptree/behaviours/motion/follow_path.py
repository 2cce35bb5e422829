"""Following a planned path."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import Trajectory


class FollowPath(Action):
    """Moves the arm along a path. Halting it stops the arm.

    It fails if the arm is blocked, or if a held object starts to slip at the limit or to go unfelt.
    """

    INPUT_PORTS = {
        "path": port(Trajectory, "From PlanPath."),
        "lead": port(
            float,
            "Under a Blend, the most seconds before the arm stops at which it succeeds.",
            0.25,
            minimum=0,
            maximum=0.5,
        ),
    }
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        yield from self.robot.follow(self.read("path"), lead=self.read("lead"))
