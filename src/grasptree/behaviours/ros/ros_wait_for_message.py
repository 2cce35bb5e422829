"""Waiting for a message on a ROS topic."""

from grasptree.behaviours.core import Action, Ticks, port


class RosWaitForMessage(Action):
    """Runs until a ROS message of any type comes, or finds one latched. It fails on a timeout."""

    INPUT_PORTS = {
        "topic": port(str, "Its name."),
        "type": port(str, "The message's type, such as std_msgs/msg/Bool."),
        "timeout": port(float, "Seconds.", 10.0, minimum=0),
    }
    OUTPUT_PORTS = {"message": port(dict, "Its fields.")}
    NEEDS = ("ros",)

    def run(self) -> Ticks[None]:
        assert self.cell.ros is not None
        self.write("message", (yield from self.cell.ros.receive(*map(self.read, self.INPUT_PORTS))))
