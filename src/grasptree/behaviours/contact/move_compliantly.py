"""A move that presses with a force, and searches for a way in."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.robot import TrackedObject, frame_problem, offset_problem


class MoveCompliantly(Action):
    """Pushes the hand along a line with a limited force, and lets it yield to the side.

    While it is blocked it can search on a spiral, until it sinks in. It fails if it finds no way
    in, gets stuck, or meets `max_force`. Collisions are as for MoveUntilContact.
    """

    INPUT_PORTS = {
        "by": port(list, "Metres along x, y and z.", check=offset_problem),
        "frame": port(
            str | dict | TrackedObject, "The frame that `by` is in.", "world", check=frame_problem
        ),
        "force": port(float, "Newtons with which it presses on what blocks it.", 6.0, minimum=1),
        "max_force": port(float, "Newtons in any direction at which it fails.", 25.0, minimum=1),
        "search": port(float, "The spiral's radius in metres, or 0.", 0.0, minimum=0, maximum=0.05),
        "twist": port(
            float,
            "Radians to either side at which it then searches again.",
            0.0,
            minimum=0,
            maximum=0.2,
        ),
    }
    OUTPUT_PORTS = {"offset": port(list, "How far it went, along the frame's x, y and z.")}
    NEEDS = ("wrist_force",)
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        axes = self.robot.pose(self.read("frame"))[:3, :3]
        limits = map(self.read, ("force", "max_force", "search", "twist"))
        offset = yield from self.robot.contact.press(axes @ self.read("by"), *limits)
        self.write("offset", (offset @ axes).tolist())
        self.feedback_message = f"{(1000 * offset @ axes).round(1).tolist()} mm"
