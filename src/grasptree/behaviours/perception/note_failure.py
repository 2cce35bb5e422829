"""Counting a failure against an object."""

from grasptree.behaviours.core import Action, port
from grasptree.robot import TrackedObject


class NoteFailure(Action):
    """Counts a failure against an object, with its reason."""

    INPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "reason": port(str, "By default, that of the last node that failed.", ""),
    }

    def run(self) -> None:
        robot, item = self.robot, self.read("object")
        robot.world.note_failure(item, self.read("reason") or robot.last_failure)
        self.feedback_message = f"{item} has failed {len(item.failures)} times"
