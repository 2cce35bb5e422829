"""Gripping with no more force than the load needs (Ji et al., section 4.2)."""

import math
from typing import Any

from grasptree.behaviours.core import Action, Ticks, one_of, port
from grasptree.errors import TaskError
from grasptree.robot import CellConfig, Settings

_LOAD_SMOOTHING = 0.1
"""Weight of the newest reading in the running mean of the load, from 0 to 1."""
_STEADY = 0.06
"""Newtons within which a load is steady: six grams."""


def _until_problem(until: Any, cell: CellConfig) -> str | None:
    if until == "steady" and not cell.has("fingertips.force"):
        return "cannot be 'steady': without `force` sensors the hand does not feel the load."
    return None


class HoldWithSlipControl(Action):
    """Grips no harder than the load needs, and harder whenever it feels the object slip.

    The reflex runs at the control rate, beside any motion, until the hand opens. The node fails if
    the object is lost, if it slips at the limit of its class, or if a sensor is dead, saturated,
    stale or NaN. The fingers then stay as they are. A hand without touch grips near the limit.
    """

    INPUT_PORTS = {
        "stiffness_class": port(
            str,
            "Sets the least force, the gain and the limit.",
            check=one_of(lambda cell: cell.stiffness_classes),
        ),
        "until": port(
            str,
            "When it succeeds: `seconds` after it has `gripped`, once the load has been `steady` "
            "for that long, or never, so that it watches until it is `halted`.",
            "gripped",
            choices=("gripped", "steady", "halted"),
            check=_until_problem,
        ),
        "seconds": port(float, "See `until`.", 0.0, minimum=0),
        "friction": port(
            float,
            "The coefficient that it counts on until it feels a slip. Less is a firmer grip.",
            Settings().reflex.friction,
            minimum=0.05,
        ),
        "light": port(
            bool,
            "Whether the object starts light, as an empty cup does. A hand that is weak, or feels "
            "no load, then starts with the class's `least` force, and not its `hold`.",
            False,
        ),
    }
    OUTPUT_PORTS = {
        "force": port(float, "Newtons on the most loaded fingertip."),
        "load": port(float, "Newtons that the fingertips bear: the weight, if the arm is still."),
        "slips": port(int, "How many it has felt in this hold."),
    }
    WEAKER_WITHOUT = {
        "fingertips.tactile": "it feels no slip, and follows only the load",
        "fingertips.force": "it feels no load, and starts with the class's fixed force",
    }
    COMMANDS = ("hand",)
    NEEDS_STATE = {"at_object": True}
    CHANGES_STATE = {"gripping": True}

    def run(self) -> Ticks[None]:
        robot, hand, until = self.robot, self.robot.hand, self.read("until")
        kind = robot.config.stiffness_classes[self.read("stiffness_class")]
        if self.read("light"):
            kind = kind.model_copy(update={"hold": min(kind.least, kind.hold)})
        friction = self.read("friction", otherwise=robot.settings.reflex.friction)
        grip = yield from hand.hold_by_feel(kind, friction)

        seconds = math.inf if until == "halted" else self.read("seconds")
        since, load, anchor = self.cell.time, grip.load, grip.load
        while True:
            if hand.grip is not grip:
                raise TaskError("another node opened the hand")
            hand.check_grip(firmly=True)
            load += _LOAD_SMOOTHING * (grip.load - load)
            if until == "steady" and abs(load - anchor) > _STEADY:
                since, anchor = self.cell.time, load
            self.write("force", grip.force)
            self.write("load", load)
            self.write("slips", grip.slips)
            self.feedback_message = (
                f"{grip.force:.1f} N of {grip.limit:g} N, load {load:.1f} N, slips {grip.slips}"
            )
            if self.cell.time - since >= seconds - 1e-9:
                return
            yield
