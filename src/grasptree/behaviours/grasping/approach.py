"""Going in to a grasp."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError
from grasptree.robot import Grasp

_BUMP = 0.4
"""Newtons."""


class Approach(Action):
    """Opens the hand for a grasp, and moves straight in until the object is between the fingers.

    It stops and fails if a fingertip meets something on the way.
    """

    INPUT_PORTS = {
        "grasp": port(Grasp, "The goal that PlanPath chose."),
        "lead": port(
            float,
            "Under a Blend, the most seconds before the arm stops at which it succeeds.",
            0.0,
            minimum=0,
            maximum=0.25,
        ),
    }
    COMMANDS = ("arm", "hand")
    NEEDS_STATE = {"holding": False}
    CHANGES_STATE = {"at_object": True, "gripping": False}

    def run(self) -> Ticks[None]:
        robot, grasp = self.robot, self.read("grasp")
        yield from robot.hand.prepare(grasp)
        yield from robot.arm.follow_line(
            grasp.approach, self._check_untouched, run_on=True, lead=self.read("lead"), briskly=True
        )
        robot.world.arrive(grasp)

    def _check_untouched(self) -> None:
        if part := self.robot.hand.touched(_BUMP):
            raise TaskError(f"{part} met something on the way in")
