"""Running a ROS action."""

from typing import Any

from grasptree.behaviours.core import Action, Ticks, port


class RosRunAction(Action):
    """Sends a goal to a ROS action of any type, and runs until it ends. A halt cancels the goal.

    It fails if the goal is rejected, aborted or cancelled, or if its server goes.
    """

    INPUT_PORTS = {
        "action": port(str, "Its name."),
        "type": port(str, "Its type, such as nav2_msgs/action/NavigateToPose."),
        "goal": port(dict, "The goal's fields. The others keep their defaults.", {}),
        "timeout": port(float, "Seconds for a server to accept the goal.", 10.0, minimum=0),
    }
    OUTPUT_PORTS = {"result": port(dict, "The result's fields.")}
    NEEDS = ("ros",)

    def run(self) -> Ticks[None]:
        assert self.cell.ros is not None
        action, kind, goal, timeout = map(self.read, self.INPUT_PORTS)
        result = yield from self.cell.ros.run_action(action, kind, goal, timeout, self._show)
        self.write("result", result)

    def _show(self, feedback: Any) -> None:
        self.feedback_message = str(feedback)[:200]
