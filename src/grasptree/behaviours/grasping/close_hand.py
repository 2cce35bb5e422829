"""Closing the hand where it is."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError


class CloseHand(Action):
    """Closes until an object stops the pads, and grips it. It fails if nothing is there.

    Given a width, it closes no further than that, and succeeds there too.
    """

    INPUT_PORTS = {
        "width": port(float, "Metres between the pads.", 0.0, minimum=0, maximum=0.5),
        "force": port(float, "Newtons at a pad. By default, as for Hold.", 0.0, minimum=0),
        "speed": port(float, "Metres a second of the width, if not the usual.", 0.0, minimum=0),
    }
    OUTPUT_PORTS = {"reached": port(float, "Metres between the pads at the end.")}
    COMMANDS = ("hand",)
    CHANGES_STATE = {"at_object": True, "gripping": True}

    def run(self) -> Ticks[None]:
        hand, width = self.robot.hand, self.read("width")
        is_gripping = hand.is_closed
        if width < hand.width():
            is_gripping = yield from hand.go_to(width, self.read("force"), self.read("speed"))
        self.write("reached", reached := hand.width())
        self.feedback_message = f"{1000 * reached:.0f} mm"
        if not (is_gripping or width):
            raise TaskError("the fingers closed on nothing")
