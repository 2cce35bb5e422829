"""Shaping the hand for a grasp on the way to it."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import Grasp


class PreShape(Action):
    """Opens the hand for a grasp while the arm travels, so that Approach need not wait for it.

    It belongs after a FollowPath in a Parallel. It waits until the rest of the path has room for
    the fingers. If that never happens, or the hand is not empty, it succeeds and leaves the rest to
    Approach.
    """

    INPUT_PORTS = {"grasp": port(Grasp, "The goal that PlanPath chose.")}
    COMMANDS = ("hand",)
    CHANGES_STATE = {"at_object": False}

    def run(self) -> Ticks[None]:
        yield from self.robot.hand.pre_shape(self.read("grasp"))
