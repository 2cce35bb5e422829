"""Gripping with a fixed force."""

from grasptree.behaviours.core import Action, Ticks, one_of, port


class Hold(Action):
    """Grips with the fixed force of a stiffness class. The loop runs on until the hand opens.

    With no class and no force, a hand with touch grips as for the softest class. One without goes
    by the object's likely weight, up to `settings.gripper.force`, but keeps within a softer class's
    limit if the object yields.
    """

    INPUT_PORTS = {
        "stiffness_class": port(
            str,
            "Sets the force and its limit.",
            "",
            check=one_of(lambda cell: ["", *cell.stiffness_classes]),
        ),
        "force": port(float, "Newtons in place of the class's, up to its limit.", 0.0, minimum=0),
    }
    COMMANDS = ("hand",)
    NEEDS_STATE = {"at_object": True}
    CHANGES_STATE = {"gripping": True}

    def run(self) -> Ticks[None]:
        kind = self.robot.config.stiffness_classes.get(self.read("stiffness_class"))
        grip = yield from self.robot.hand.hold(kind, self.read("force"))
        self.feedback_message = f"{grip.force:.1f} N, limit {grip.limit:g} N"
