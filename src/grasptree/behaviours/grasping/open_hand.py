"""Letting go."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError
from grasptree.robot import GripState


class OpenHand(Action):
    """Opens the fingers where they are. Anything that they hold falls.

    It fails, and holds on, if a carried object has slipped at the limit or cannot be felt.
    """

    INPUT_PORTS = {"anyway": port(bool, "Whether to open even then.", False)}
    COMMANDS = ("hand",)
    CHANGES_STATE = {"at_object": False, "gripping": False, "holding": False}

    def run(self) -> Ticks[None]:
        hand = self.robot.hand
        if hand.state in (GripState.TROUBLE, GripState.UNKNOWN) and not self.read("anyway"):
            raise TaskError(f"it holds on, since {hand.problem}. Put the object down instead")
        yield from hand.release()
