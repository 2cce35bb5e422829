"""Nodes that work by touch."""

from grasptree.behaviours._context import Context
from grasptree.behaviours._grip import Grip, GripState
from grasptree.behaviours._steps import check_grip, shape_hand
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.behaviours.core.ports import port
from grasptree.config.settings.touch import ProbeSettings
from grasptree.errors import TaskError
from grasptree.skills.touch.stiffness import Probe, StiffnessClassifier, StiffnessFeatures

_MOST_SQUEEZES = 3


def touch(context: Context) -> Ticks[Grip]:
    """Close on the object at which Approach ended, unless the fingers are already on it."""
    if context.grip is None or context.grip.problem:
        if context.grasp is None:
            raise TaskError("the hand is not at an object: Approach comes first")
        pinch = context.hand.pinches[context.grasp.pinch]
        context.grip = Grip(context.cell, pinch, context.grasp.opening, context.world.let_go)
        context.grip.closed_at = context.palm_in_world()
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
    """Succeeds while the hand carries an object, or may: when in doubt, it holds.

    It changes nothing, so it gives the same answer however often it is asked.
    """

    INPUT_PORTS = {
        "firmly": port(
            bool,
            "Whether to fail if it has slipped at the limit, or cannot be felt.",
            False,
        )
    }
    NEEDS = ("fingertips",)

    def run(self) -> None:
        state, grip = self._context.grip_state, self._context.grip
        if state is GripState.EMPTY:
            is_gripping = grip and grip.state is not GripState.EMPTY
            cause = "nothing has been picked up" if is_gripping else "the hand grips nothing"
            raise TaskError((grip and grip.problem) or cause)
        if state is not GripState.HOLDING:
            self.feedback_message = _doubt(self._context)
            if self.read("firmly"):
                raise TaskError(self.feedback_message)


class IsEmpty(Action):
    """Succeeds if the hand is known to be empty, and its fingers are closed on nothing."""

    def run(self) -> None:
        context = self._context
        if context.grip or context.grip_state is not GripState.EMPTY:
            raise TaskError("the fingers are closed")


class OpenHand(Action):
    """Opens the fingers where they are. Anything that they hold falls.

    It fails, and holds on, if a carried object has slipped at the limit or cannot be felt.
    """

    INPUT_PORTS = {"anyway": port(bool, "Whether to open even then.", False)}
    COMMANDS = ("hand",)

    def run(self) -> Ticks[None]:
        context = self._context
        in_doubt = context.grip_state in (GripState.TROUBLE, GripState.UNKNOWN)
        if in_doubt and not self.read("anyway"):
            raise TaskError(f"it holds on, since {_doubt(context)}. Put the object down instead")
        context.world.let_go()
        if in_doubt and context.grip is None:
            yield from shape_hand(self, context.hand.rest)
        yield from open_hand(self)


def _doubt(context: Context) -> str:
    grip = context.grip
    return grip.trouble if grip else "the fingers were closed on something when the cell opened"
