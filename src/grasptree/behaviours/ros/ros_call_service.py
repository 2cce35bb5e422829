"""Calling a ROS service."""

from grasptree.behaviours.core import Action, Ticks, port
from grasptree.errors import TaskError


class RosCallService(Action):
    """Calls a ROS service of any type. It fails on a timeout, or on `success: false`."""

    INPUT_PORTS = {
        "service": port(str, "Its name."),
        "type": port(str, "Its type, such as std_srvs/srv/Trigger."),
        "request": port(dict, "The request's fields. The others keep their defaults.", {}),
        "timeout": port(float, "Seconds to find it and get its answer.", 10.0, minimum=0),
    }
    OUTPUT_PORTS = {"response": port(dict, "The answer's fields.")}
    NEEDS = ("ros",)

    def run(self) -> Ticks[None]:
        assert self.cell.ros is not None
        response = yield from self.cell.ros.call(*map(self.read, self.INPUT_PORTS))
        self.write("response", response)
        if response.get("success") is False:
            raise TaskError(f"{self.read('service')}: {response.get('message') or 'no success'}")
