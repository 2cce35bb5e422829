"""Moving the hand's pads to a width."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError
from grasptree.robot import CellConfig, GripState


def _width_problem(width: float, cell: CellConfig) -> str | None:
    widest = cell.hand.robot.max_opening
    return (
        f"should be at most the hand's {widest:.3g} m, not {width}."
        if width > widest + 5e-4
        else None
    )


class MoveHand(Action):
    """Opens or closes to a width. If an object stops the pads first, it is gripped with the force.

    Opening lets go, but like OpenHand not of an object that has slipped or cannot be felt.
    """

    INPUT_PORTS = {
        "width": port(float, "Metres between the pads.", minimum=0, check=_width_problem),
        "force": port(float, "Newtons at a pad. By default, as for Hold.", 0.0, minimum=0),
        "speed": port(float, "Metres a second of the width, if not the usual.", 0.0, minimum=0),
    }
    OUTPUT_PORTS = {
        "reached": port(float, "Metres between the pads at the end."),
        "blocked": port(bool, "Whether an object stopped them."),
    }
    COMMANDS = ("hand",)

    def run(self) -> Ticks[None]:
        hand, width = self.robot.hand, self.read("width")
        if hand.state in (GripState.TROUBLE, GripState.UNKNOWN):
            raise TaskError(f"it holds on, since {hand.problem}. Put the object down instead")
        is_blocked = yield from hand.go_to(width, self.read("force"), self.read("speed"))
        self.write("reached", reached := hand.width())
        self.write("blocked", is_blocked)
        self.feedback_message = f"{1000 * reached:.0f} mm" + ", blocked" * is_blocked
