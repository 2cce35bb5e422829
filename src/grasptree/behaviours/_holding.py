"""Nodes that hold an object: with a fixed force, or with no more than it needs."""

import math
from typing import Any

from grasptree.behaviours._grip import Grip
from grasptree.behaviours._gripping import touch
from grasptree.behaviours._steps import check_grip, check_sound_grip
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port, refined
from grasptree.config.cell import CellConfig
from grasptree.config.settings.touch import ReflexSettings
from grasptree.errors import TaskError
from grasptree.files import suggest
from grasptree.skills.touch.force_control import GripForces
from grasptree.skills.touch.reflex import SlipReflex
from grasptree.skills.touch.slip_features import load_features

_REACHED = 0.1
"""The share of the holding force within which the grip counts as made."""
_LONGEST_RISE = 0.6
_LOAD_SMOOTHING = 0.1
"""Of each tick's reading."""
_STEADY = 0.06
"""Newtons within which a load is steady: six grams."""


def _class_problem(name: Any, cell: CellConfig) -> str | None:
    classes = cell.stiffness_classes
    return None if name in classes else f"cannot be {name!r}. {suggest(name, classes)}"


def _wait_for_force(node: Action, grip: Grip) -> Ticks[None]:
    """The motors may not have the full force in this posture. What they have is then the grip."""
    for _ in node.wait(_LONGEST_RISE):
        yield
        check_grip(node._context)
        if grip.target and abs(grip.force - grip.target) < _REACHED * grip.target:
            break


class Hold(Action):
    """Grips with the fixed force of a stiffness class. The loop runs on until the hand opens."""

    INPUT_PORTS = {
        "stiffness_class": refined(
            port(str, "Sets the force and its limit."), against_cell=_class_problem
        ),
        "force": port(float, "Newtons in place of the class's, up to its limit.", 0.0, minimum=0),
    }
    NEEDS = ("fingertips",)
    COMMANDS = ("hand",)

    def run(self) -> Ticks[None]:
        kind = self._context.config.stiffness_classes[self.read("stiffness_class")]
        grip = yield from touch(self._context)
        grip.hold(GripForces(min(self.read("force") or kind.hold, kind.limit), kind.limit))
        yield from _wait_for_force(self, grip)
        self.feedback_message = f"{grip.force:.1f} N, limit {kind.limit:g} N"


class HoldWithSlipControl(Action):
    """Grips no harder than the load needs, and harder whenever it feels the object slip.

    The reflex runs at the control rate, beside any motion, until the hand opens. The node fails if
    the object is lost, if it slips at the limit of its class, or if a sensor is dead, saturated,
    stale or NaN. The fingers then stay as they are.
    """

    INPUT_PORTS = {
        "stiffness_class": refined(
            port(str, "Sets the least force, the gain and the limit."), against_cell=_class_problem
        ),
        "until": port(
            str,
            "When it succeeds: `seconds` after it has `gripped`, once the load has been `steady` "
            "for that long, or never, so that it watches until it is `halted`.",
            "gripped",
            choices=("gripped", "steady", "halted"),
        ),
        "seconds": port(float, "See `until`.", 0.0, minimum=0),
        "friction": port(
            float,
            "The coefficient that it counts on until it feels a slip. Less is a firmer grip.",
            ReflexSettings.friction,
            minimum=0.05,
        ),
    }
    OUTPUT_PORTS = {
        "force": port(float, "Newtons on the most loaded fingertip."),
        "load": port(float, "Newtons that the fingertips bear: the weight, if the arm is still."),
        "slips": port(int, "How many it has felt in this hold."),
    }
    NEEDS = ("fingertips",)
    COMMANDS = ("hand",)

    def run(self) -> Ticks[None]:
        context, until = self._context, self.read("until")
        kind = context.config.stiffness_classes[self.read("stiffness_class")]
        settings = ReflexSettings(self.read("friction"))
        yield from self._compute(load_features)
        grip = yield from touch(context)
        reflex = grip.reflex
        if reflex is None or reflex.kind is not kind:
            reflex = SlipReflex(kind)
            grip.hold(GripForces(kind.least, kind.limit), reflex)
        reflex.settings = settings
        yield from _wait_for_force(self, grip)

        seconds = math.inf if until == "halted" else self.read("seconds")
        since, load, anchor = self.cell.time, grip.load, grip.load
        while True:
            if context.grip is not grip:
                raise TaskError("another node opened the hand")
            check_sound_grip(context)
            load += _LOAD_SMOOTHING * (grip.load - load)
            if until == "steady" and abs(load - anchor) > _STEADY:
                since, anchor = self.cell.time, load
            self.write("force", grip.force)
            self.write("load", load)
            self.write("slips", reflex.slips)
            self.feedback_message = (
                f"{grip.force:.1f} N of {kind.limit:g} N, load {load:.1f} N, slips {reflex.slips}"
            )
            if self.cell.time - since >= seconds - 1e-9:
                return
            yield
