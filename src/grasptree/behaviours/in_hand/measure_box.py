"""Measuring a box's pose."""

from grasptree.behaviours.core import Action, port
from grasptree.errors import TaskError
from grasptree.robot import Box, TrackedObject


class MeasureBox(Action):
    """Fits a box to an object as it was last seen, and keeps track of which face is which.

    Unless a box is expected, z is up and x is along the longer side, the way nearer to the world's
    x. It fails for an object that is not a box.
    """

    INPUT_PORTS = {
        "object": port(TrackedObject, "The object."),
        "expected": port(list[Box], "How it may lie, from PlanSetDown.", []),
    }
    OUTPUT_PORTS = {"box": port(Box, "Its pose and size.")}

    def run(self) -> None:
        item = self.read("object")
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        self.write("box", box := item.measure_box(self.read("expected")))
        self.feedback_message = " x ".join(f"{1000 * side:.0f}" for side in box.size) + " mm"
