"""A guarded move."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError
from grasptree.robot import TrackedObject, frame_problem, offset_problem


class MoveUntilContact(Action):
    """Slides the hand along a line until the wrist feels a force, and stops there.

    The held object may touch anything, and so may an empty hand. It fails before any other part of
    the robot would.
    """

    INPUT_PORTS = {
        "by": port(
            list, "The farthest that it goes: metres along x, y and z.", check=offset_problem
        ),
        "frame": port(
            str | dict | TrackedObject, "The frame that `by` is in.", "world", check=frame_problem
        ),
        "force": port(float, "Newtons that count as contact.", 5.0, minimum=0.5),
        "speed": port(
            float,
            "Metres a second. The blow of a stiff contact grows with it.",
            0.005,
            minimum=0.0005,
            maximum=0.1,
        ),
        "required": port(bool, "Whether it fails if it meets nothing.", True),
    }
    OUTPUT_PORTS = {
        "touched": port(bool, "Whether it met something."),
        "distance": port(float, "Metres that it went."),
        "position": port(list, "The tool point's x, y and z in the world, at the end."),
    }
    NEEDS = ("wrist_force",)
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        robot = self.robot
        by = robot.pose(self.read("frame"))[:3, :3] @ self.read("by")
        touched, distance = yield from robot.contact.probe(
            by, self.read("force"), self.read("speed")
        )
        self.write("touched", touched)
        self.write("distance", distance)
        self.write("position", robot.tool_in_world()[:3, 3].tolist())
        self.feedback_message = (
            f"it met {'something' if touched else 'nothing'} in {1000 * distance:.1f} mm"
        )
        if self.read("required") and not touched:
            raise TaskError(self.feedback_message)
