"""Nodes that work by touch."""

from grasptree.behaviours._action import Action, Ticks
from grasptree.behaviours._context import Context
from grasptree.behaviours._grip import Grip
from grasptree.behaviours._ports import port
from grasptree.behaviours._steps import check_grip, shape_hand
from grasptree.errors import TaskError
from grasptree.skills._touch.stiffness import (
    Probe,
    ProbeSettings,
    StiffnessClassifier,
    StiffnessFeatures,
)

_MOST_SQUEEZES = 3


def touch(context: Context) -> Ticks[Grip]:
    """Close on the object at which Approach ended, unless the fingers are already on it."""
    if context.grip is None or context.grip.problem:
        if context.grasp is None:
            raise TaskError("the hand is not at an object: Approach comes first")
        pinch = context.hand.pinches[context.grasp.pinch]
        context.grip = Grip(context.cell, pinch, context.grasp.opening)
    grip = context.grip
    grip.fault = grip.alarm = ""  # A sensor that is still faulty says so again.
    context.cell.start("hand", grip)
    try:
        while grip.squeeze is None and not grip.problem and not grip.fault:
            yield
    finally:
        if grip.squeeze is None:
            context.cell.halt("hand", grip)
    check_grip(context)
    return grip


def open_hand(node: Action) -> Ticks[None]:
    context = node._context
    grasp, context.grasp = context.grasp, None
    if grasp is not None and context.grip is not None:
        yield from shape_hand(node, context.grip.opened)
    elif grasp is not None:
        yield from shape_hand(node, context.hand.pinches[grasp.pinch].posture(grasp.opening / 2))


class MeasureStiffness(Action):
    """Closes until the fingertips touch, squeezes gently, and classifies what it feels.

    If the fingertips slide as they press, it squeezes again. It fails if they find nothing. The
    fingers stay on the object.
    """

    OUTPUT_PORTS = {
        "stiffness": port(float, "N/m against one fingertip."),
        "stiffness_class": port(str, "`very_soft`, `soft` or `rigid`, or one of the cell's own."),
        "confidence": port(float, "That the class is right, from 0 to 1."),
    }
    NEEDS = ("fingertips",)
    COMMANDS = ("hand",)

    _features: StiffnessFeatures | None = None

    def run(self) -> Ticks[None]:
        context, config = self._context, self._context.config
        grip = yield from touch(context)
        if grip.control or grip.effort:
            raise TaskError("the object is already squeezed: measure before Hold, and only once")
        settings = ProbeSettings(config.stiffness.effort)
        for _ in range(_MOST_SQUEEZES):
            probe = yield from self._squeeze(grip, settings)
            self._features = probe.features()
            if not probe.has_slid:
                break
            settings = settings.after(self._features.steady_force)
        assert self._features
        stiffness = self._features.slope
        classifier = StiffnessClassifier(config.stiffness, config.stiffness_classes)
        kind, confidence = classifier.classify(self._features)
        for item in context.world.objects:
            if context.grasp and item.number == context.grasp.target:
                item.stiffness, item.stiffness_class = stiffness, kind
        self.write("stiffness", stiffness)
        self.write("stiffness_class", kind)
        self.write("confidence", confidence)
        self.feedback_message = f"{stiffness:.0f} N/m, {kind} ({confidence:.0%} sure)"

    def _squeeze(self, grip: Grip, settings: ProbeSettings) -> Ticks[Probe]:
        grip.probe = probe = Probe(self.cell.time, settings)
        try:
            while not probe.done:
                yield
                check_grip(self._context)
        finally:
            grip.probe = None
        return probe


class IsHolding(Action):
    """Succeeds while an object that was picked up is still felt between the fingertips.

    Like every node that carries an object, it fails once when a sensor fails or the object slips
    at its limit. After that the object counts as held, so that it can be put down.
    """

    NEEDS = ("fingertips",)

    def run(self) -> None:
        check_grip(self._context)
        if self._context.world.held is None:
            raise TaskError("nothing has been picked up")


class OpenHand(Action):
    """Opens the fingers where they are. Anything that they hold falls."""

    COMMANDS = ("hand",)

    def run(self) -> Ticks[None]:
        self._context.world.let_go()
        yield from open_hand(self)
