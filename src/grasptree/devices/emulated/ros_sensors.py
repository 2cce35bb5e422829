"""A camera's node and a force sensor's, behind ROS topics."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from grasptree.devices.emulated.emulator import Trouble
from grasptree.devices.emulated.ros import RosEmulator
from grasptree.devices.emulated.ros_link import MemoryLink
from grasptree.devices.hardware.ros.sensors import CAMERA_INFO, IMAGE, WRENCH


class _Unrendered:
    """An image's data, which is made only if the driver decodes it."""

    def __init__(self, size: int, make: Callable[[], bytes]) -> None:
        self._size, self._make = size, make

    def __len__(self) -> int:
        return self._size

    def __bytes__(self) -> bytes:
        return self._make()


class RosCameraEmulator(RosEmulator):
    TROUBLES = Trouble.FROZEN, Trouble.SILENCE

    rate, encoding = 30.0, "16UC1"
    _stamp = 0.0

    def report(self) -> None:
        if not self._is_due(1 / self.rate):
            return
        if self.trouble is not Trouble.FROZEN:
            self._stamp = self.link.now()
        lens, image = self._part.intrinsics, functools.cache(self._device.read)
        k = [lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1]
        info = {"width": lens.width, "height": lens.height, "k": k, "p": [0] * 12}
        self._publish(self._options.info_topic, CAMERA_INFO, info)
        if self._options.colour:
            self._publish_image(self._options.colour, "bgr8", 3, lambda: image().colour[..., ::-1])
        size = 2 if self.encoding == "16UC1" else 4
        self._publish_image(self._options.depth, self.encoding, size, lambda: self._coded(image()))

    def _coded(self, image: Any) -> np.ndarray:
        if self.encoding == "16UC1":
            return np.rint(1000 * image.depth).astype("<u2")
        return np.where(image.depth > 0, image.depth, np.nan).astype("<f4")

    def _publish_image(
        self, topic: str, encoding: str, pixel_size: int, pixels: Callable[[], np.ndarray]
    ) -> None:
        width, height = self._part.width, self._part.height
        data = _Unrendered(width * height * pixel_size, lambda: pixels().tobytes())
        fields = {"width": width, "height": height, "encoding": encoding, "is_bigendian": 0}
        fields["step"] = width * pixel_size
        fields["data"] = data if isinstance(self.link, MemoryLink) else bytes(data)
        self._publish(topic, IMAGE, fields, self._stamp)


class RosWrenchEmulator(RosEmulator):
    TROUBLES = (Trouble.SILENCE,)

    def report(self) -> None:
        if self._is_due(1 / self.rate):
            _, *parts = self._device.read()
            force, torque = (dict(zip("xyz", part.tolist(), strict=True)) for part in parts)
            self._publish(
                self._options.topic, WRENCH, {"wrench": {"force": force, "torque": torque}}
            )
