"""Moving a camera that the arm carries to where it sees."""

from grasptree.behaviours.core import Action, Ticks


class LookAround(Action):
    """Takes the arm's cameras to poses that show the source. A Segment next joins the views.

    It goes to the waypoints named `look` or `look_...`, and then to poses of its own for what is
    still unseen. With fixed cameras alone it does nothing.
    """

    NEEDS = ("cameras",)
    COMMANDS = ("arm",)

    def run(self) -> Ticks[None]:
        if views := (yield from self.robot.look_around()):
            self.feedback_message = f"{views} view{'s' * (views > 1)}"
