"""Sliding the hand along a line."""

from typing import Any

from grasptree.behaviours.core import Action, Ticks, describe, port, three_numbers
from grasptree.robot import STRAIGHT_PACE, CellConfig

_FARTHEST = 2.0


def _offset_problem(by: Any, cell: CellConfig) -> str | None:
    if three_numbers(by, cell) or max(map(abs, by)) > _FARTHEST:
        return f"should be x, y and z, each within {_FARTHEST:g} m, not {describe(by)}."
    return None


class MoveStraight(Action):
    """Slides the hand along a straight line without turning it, and with whatever it holds.

    It does not start if the line is out of reach, passes a singularity or meets something known.
    It stops and fails if a fingertip is pushed on the way, or a held object slips out.
    """

    INPUT_PORTS = {
        "by": port(list, "Metres along the cell's x, y and z.", check=_offset_problem),
        "max_force": port(
            float, "Newtons by which the force on a fingertip may change.", 3.0, minimum=0.1
        ),
        "pace": port(
            float, "The share of the arm's full speed.", STRAIGHT_PACE, minimum=0.01, maximum=1
        ),
    }
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        yield from self.robot.move_straight(*map(self.read, ("by", "pace", "max_force")))
