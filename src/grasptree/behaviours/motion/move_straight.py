"""Sliding the hand along a line."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import STRAIGHT_PACE, offset_problem


class MoveStraight(Action):
    """Slides the hand along a straight line without turning it, and with whatever it holds.

    It does not start if the line is out of reach, passes a singularity or meets something known.
    It stops and fails if the hand is pushed on the way, or a held object slips out.
    """

    INPUT_PORTS = {
        "by": port(list, "Metres along the cell's x, y and z.", check=offset_problem),
        "max_force": port(
            float, "Newtons by which the force on the hand may change.", 3.0, minimum=0.1
        ),
        "pace": port(
            float, "The share of the arm's full speed.", STRAIGHT_PACE, minimum=0.01, maximum=1
        ),
        "speed": port(
            float, "The most metres a second of the tool point, or 0 for any.", 0.0, minimum=0
        ),
    }
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        yield from self.robot.move_straight(*map(self.read, ("by", "pace", "max_force", "speed")))
