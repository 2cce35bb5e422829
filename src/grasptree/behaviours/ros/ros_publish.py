"""Publishing on a ROS topic."""

from grasptree.behaviours.core import Action, Ticks, port


class RosPublish(Action):
    """Publishes one ROS message of any type. It succeeds whether or not anyone listens."""

    INPUT_PORTS = {
        "topic": port(str, "Its name."),
        "type": port(str, "The message's type, such as std_msgs/msg/String."),
        "message": port(dict, "Its fields. The others keep their defaults.", {}),
        "latch": port(bool, "Whether later subscribers get it too.", False),
        "wait": port(float, "The most seconds to wait for a first subscriber.", 1.0, minimum=0),
    }
    NEEDS = ("ros",)

    def run(self) -> Ticks[None]:
        assert self.cell.ros is not None
        count = yield from self.cell.ros.publish(*map(self.read, self.INPUT_PORTS))
        self.feedback_message = f"subscribers: {count}"
