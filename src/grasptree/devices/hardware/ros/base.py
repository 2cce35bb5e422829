"""What the ROS drivers share: a node that outlasts reconnections, and joints found by name."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from grasptree.config.schema import Number
from grasptree.devices.hardware.driver import Driver, Options, Polls
from grasptree.devices.ros.interface import RosError, RosLink, seconds_of
from grasptree.errors import DeviceError

JOINT_STATE, POSITIONS = "sensor_msgs/msg/JointState", "std_msgs/msg/Float64MultiArray"
_NAME = re.compile(r"(/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", re.ASCII)


def _ros_name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise ValueError("should be a ROS name, such as /robot/joint_states")
    return name


Name = Annotated[str, AfterValidator(_ros_name)]


class RosOptions(Options):
    timeout: Number = Field(0.2, ge=0.005, le=5)


class RosDriver(Driver):
    IF_SILENT = "Check that its node runs, and that ROS_DOMAIN_ID and the RMW are the same"
    OPENING_TIME, LONGEST_BLOCK, POLL_PERIOD = 8.0, 10.0, 0.005

    _link: Any = None

    def close(self) -> None:
        try:
            super().close()
        finally:
            if self._link:
                self._link.close()

    def _run(self) -> Polls[None]:
        try:
            if self._link is None:
                link = self._ports.ros("grasptree_" + re.sub(r"\W", "_", self.name, flags=re.ASCII))
                self._link = link
                self._connect(link)
            self._link.spin()  # What has queued up since a fault is stale.
            yield from self._work()
        except RosError as error:
            raise DeviceError(str(error)) from error

    def _connect(self, link: RosLink) -> None:
        """Subscribe and advertise."""
        raise NotImplementedError

    def _work(self) -> Polls[None]:
        raise NotImplementedError

    def _poll_ros(self) -> Polls[None]:
        yield
        self._link.spin()

    def _await(self, lack: Callable[[], str]) -> Polls[None]:
        """Wait until `lack` says nothing. If opening times out, what it says is the problem."""
        while cause := lack():
            if self._silence > self.OPENING_TIME - 0.1:
                raise DeviceError(f"{cause}. {self.IF_SILENT}")
            yield from self._poll_ros()

    def _time_of(self, message: Any) -> float:
        return self._taken_at(self._link.now() - seconds_of(message.header.stamp))


class Joints:
    """Some joints' positions, from messages that may have them in any order, and in parts."""

    def __init__(self, names: Sequence[str], topic: str, time_of: Callable[[Any], float]) -> None:
        self._names, self._topic, self._time_of = names, topic, time_of
        self._fresh: dict[str, tuple[float, float]] = {}
        self._stamps: dict[str, float] = {}

    def take(self, message: Any) -> None:
        """Store a JointState message, unless it repeats the last one's stamp."""
        stamp, time = seconds_of(message.header.stamp), self._time_of(message)
        for name, position in zip(message.name, message.position, strict=False):
            if not stamp or stamp != self._stamps.get(name):
                self._fresh[name], self._stamps[name] = (time, position), stamp

    def forget(self) -> None:
        self._fresh.clear()

    def lack(self) -> str:
        missing = [name for name in self._names if name not in self._fresh]
        if missing and self._fresh:
            return (
                f"{self._topic} has no joint {missing[0]!r}, but {', '.join(sorted(self._fresh))}"
            )
        return f"nothing is published on {self._topic}" if missing else ""

    def pop(self) -> tuple[float, list[float]] | None:
        """The time and the positions, once every joint has a new reading."""
        if not all(name in self._fresh for name in self._names):
            return None
        times, positions = zip(*map(self._fresh.pop, self._names), strict=True)
        if not math.isfinite(sum(positions)):
            raise DeviceError("it reads NaN or infinity")
        return min(times), [*positions]
