"""Asking whether the hand can feel."""

from grasptree.behaviours.core import Action


class HasTouch(Action):
    """Succeeds if the hand has sensors in its fingertips."""

    def run(self) -> bool:
        return self.robot.hand.has_touch
