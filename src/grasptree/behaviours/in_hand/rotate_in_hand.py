"""Turning an object between the fingers (Montaño and Suárez)."""

import math

from grasptree.behaviours.core import Action, Ticks, one_of, port
from grasptree.errors import TaskError

_DIRECTIONS = {"positive": math.inf, "negative": -math.inf}
_NEAR_ENOUGH = 0.02
"""Radians by which a turn may stop short at a limit. The estimate is no better than that."""


class RotateInHand(Action):
    """Turns the held object by rolling it between three fingertips, from touch and joint angles.

    A positive turn tips its top from the thumb towards the fingers. At the edge of the fingers'
    workspace a turn in a direction succeeds, and one by an angle fails. However it ends, even if
    it is halted, the object stays gripped as it then lies.
    """

    INPUT_PORTS = {
        "angle": port(
            float | str,
            "Radians, or `positive` or `negative` to turn as far as it goes.",
            check=one_of(lambda _cell: _DIRECTIONS, "it should be radians or a direction"),
        ),
        "force": port(
            float,
            "Newtons on the thumb: more if heavy, less for weak motors, and at most Hold's.",
            5.0,
            minimum=0.5,
        ),
    }
    OUTPUT_PORTS = {"reached": port(float, "Radians turned so far. It is written on every tick.")}
    NEEDS = ("fingertips.force", "fingertips.tactile")
    COMMANDS = ("hand",)
    NEEDS_STATE = {"holding": True}

    def run(self) -> Ticks[None]:
        goal = _DIRECTIONS.get(angle := self.read("angle"), angle)
        self.write("reached", 0.0)
        reached, limit = yield from self.robot.hand.turn(goal, self.read("force"), self._report)
        if angle not in _DIRECTIONS and limit and abs(goal - reached) > _NEAR_ENOUGH:
            raise TaskError(f"it turned {reached:.2f} of {goal:g} rad: {limit}")

    def _report(self, reached: float, limit: str) -> None:
        self.write("reached", reached)
        self.feedback_message = f"{reached:.2f} rad" + ", at the limit" * bool(limit)
