"""Choosing a push that makes room."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import Push, TrackedObject


class PlanPush(Action):
    """Finds the push, of an object or of one that crowds it, that leaves the most room.

    If nothing crowds it, the push is along one of its sides, to part objects that look like one.
    """

    INPUT_PORTS = {"object": port(TrackedObject, "The object.")}
    OUTPUT_PORTS = {"pushes": port(list[Push], "Goals for PlanPath.")}
    NEEDS_STATE = {"holding": False}

    def run(self) -> Ticks[None]:
        item = self.read("object")
        push = yield from self.robot.planner.push(item)
        self.write("pushes", [push])
        self.feedback_message = f"object {push.target}" if push.target else f"a side of {item}"
