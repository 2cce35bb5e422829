"""Asking whether the hand is open and empty."""

from grasptree.behaviours.core import Action
from grasptree.errors import TaskError
from grasptree.robot import GripState


class IsEmpty(Action):
    """Succeeds if the hand is known to be empty, and has opened since it last gripped."""

    TESTS_STATE = {"gripping": False, "holding": False}

    def run(self) -> None:
        if self.robot.hand.is_closed or self.robot.hand.state is not GripState.EMPTY:
            raise TaskError("the fingers are closed")
