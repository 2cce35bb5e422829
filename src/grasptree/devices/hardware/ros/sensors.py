"""A depth camera and a wrist force sensor behind ROS topics."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from grasptree.config.schema import Number, Positive
from grasptree.devices.hardware.driver import Polls
from grasptree.devices.hardware.ros import images
from grasptree.devices.hardware.ros.base import Name, RosDriver, RosOptions
from grasptree.devices.ros.interface import RosLink, seconds_of
from grasptree.errors import DeviceError
from grasptree.values import DepthImage, Wrench

IMAGE, CAMERA_INFO = "sensor_msgs/msg/Image", "sensor_msgs/msg/CameraInfo"
WRENCH = "geometry_msgs/msg/WrenchStamped"


class _Sensor(RosDriver):
    def _listen(self, link: RosLink, kinds: dict[str, str], match: bool) -> None:
        """`kinds` has a type for each topic. The first topic's messages are the readings."""
        self._topics = [*kinds]
        self._latest: dict[str, tuple[float, Any]] = {}
        for topic, kind in kinds.items():
            link.subscribe(topic, kind, lambda it, topic=topic: self._take(topic, it), match)  # type: ignore[misc]
        self.identity = self._topics[0]

    def _take(self, topic: str, message: Any) -> None:
        self._latest[topic] = self._time_of(message), message

    def _lack(self) -> str:
        silent = (topic for topic in self._topics if topic not in self._latest)
        return next((f"nothing is published on {topic}" for topic in silent), "")

    def _work(self) -> Polls[None]:
        _, last = self._latest.pop(self._topics[0], (0, None))
        yield from self._await(self._lack)
        while True:
            time, message = self._latest[self._topics[0]]
            if message is not last and not _has_same_stamp(message, last):
                self._report(time, last := message)
            yield from self._poll_ros()

    def _report(self, time: float, message: Any) -> None:
        raise NotImplementedError


def _has_same_stamp(message: Any, other: Any) -> bool:
    stamp = seconds_of(message.header.stamp)
    return bool(other and stamp and stamp == seconds_of(other.header.stamp))


class CameraOptions(RosOptions):
    depth: Name = ""
    info: Name = ""
    """By default, `camera_info` beside the depth."""
    colour: Name = ""
    """An image that is aligned with the depth."""
    timeout: Number = Field(0.5, ge=0.005, le=5)

    @property
    def info_topic(self) -> str:
        return self.info or "".join(self.depth.rpartition("/")[:2]) + "camera_info"


class RosCamera(_Sensor):
    OPTIONS, SERVES, ADDRESS, POLL_PERIOD = CameraOptions, ("camera",), ("depth",), 0.01

    def read(self, idle_time: float = 0.0) -> DepthImage:
        """An image is decoded only when it is read."""
        time, depth, intrinsics, colour = super().read()
        image = DepthImage(time, images.metres(depth), intrinsics, self.part.camera_in_world)
        return image.with_colour(lambda: images.rgb(colour)) if colour else image

    def _connect(self, link: RosLink) -> None:
        options = self.options
        kinds = {options.depth: IMAGE, options.info_topic: CAMERA_INFO}
        self._listen(link, kinds | ({options.colour: IMAGE} if options.colour else {}), match=True)

    def _report(self, time: float, message: Any) -> None:
        options, colour = self.options, None
        intrinsics = images.intrinsics(self._latest[options.info_topic][1])
        images.check(message, images.DEPTHS, intrinsics, options.depth)
        if options.colour:
            colour_time, colour = self._latest[options.colour]
            images.check(colour, images.COLOURS, intrinsics, options.colour)
            if time - colour_time > options.timeout:
                if not self.health.is_up:
                    return
                raise DeviceError(f"{options.colour} has fallen silent. {self.IF_SILENT}")
        self.identity = f"{options.depth}, {message.width}x{message.height} {message.encoding}"
        self._publish((time, message, intrinsics, colour))


class WrenchOptions(RosOptions):
    topic: Name = ""
    max_force: Positive = 150.0


class RosWrench(_Sensor):
    OPTIONS, SERVES, ADDRESS = WrenchOptions, ("wrist_force",), ("topic",)

    def _connect(self, link: RosLink) -> None:
        self._listen(link, {self.options.topic: WRENCH}, match=False)

    def _report(self, time: float, message: Any) -> None:
        parts = message.wrench.force, message.wrench.torque
        wrench = np.array([[part.x, part.y, part.z] for part in parts])
        if not np.isfinite(wrench).all():
            raise DeviceError("it reads NaN or infinity")
        self._publish(Wrench(time, *wrench))
        self._limit_force(math.hypot(*wrench[0]))
