"""Feeling how stiff an object is (Ji et al., section 4.1)."""

from grasptree.behaviours.core import Action, Ticks, port


class MeasureStiffness(Action):
    """Closes until the fingertips touch, squeezes gently, and classifies what it feels.

    It squeezes again if the fingertips slide or the class is unsure. It fails if they find nothing.
    The fingers stay on the object. A hand without touch goes by its travel between two forces.
    """

    OUTPUT_PORTS = {
        "stiffness": port(float, "N/m against one fingertip."),
        "stiffness_class": port(str, "`very_soft`, `soft` or `rigid`, or one of the cell's own."),
        "confidence": port(float, "The confidence in the class, from 0 to 1."),
        "force": port(float, "Newtons at the end of the squeeze."),
    }
    COMMANDS = ("hand",)
    NEEDS_STATE = {"at_object": True}
    CHANGES_STATE = {"gripping": True}

    def run(self) -> Ticks[None]:
        world = self.robot.world
        stiffness, kind, confidence, force = yield from self.robot.hand.measure_stiffness()
        if world.grasp and (item := world.find(world.grasp.target)):
            world.label(item, stiffness=stiffness, stiffness_class=kind)
        self.write("stiffness", stiffness)
        self.write("stiffness_class", kind)
        self.write("confidence", confidence)
        self.write("force", force)
        self.feedback_message = f"{stiffness:.0f} N/m, {kind} ({confidence:.0%} sure)"
