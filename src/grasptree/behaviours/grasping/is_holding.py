"""Asking whether the hand carries something."""

from grasptree.behaviours.core import Action, port
from grasptree.errors import TaskError
from grasptree.robot import GripState


class IsHolding(Action):
    """Succeeds while the hand carries an object, or may: when in doubt, it holds.

    It changes nothing, so it gives the same answer however often it is asked.
    """

    INPUT_PORTS = {
        "firmly": port(
            bool, "Whether to fail if it has slipped at the limit, or cannot be felt.", False
        )
    }
    TESTS_STATE = {"holding": True}

    def run(self) -> None:
        hand = self.robot.hand
        if (state := hand.state) is not GripState.HOLDING:
            self.feedback_message = hand.problem
            if state is GripState.EMPTY or self.read("firmly"):
                raise TaskError(self.feedback_message)
