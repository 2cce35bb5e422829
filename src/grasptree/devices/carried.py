"""Cameras that the arm carries: their images get a pose from its measured joint angles."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from grasptree.config.arms.mounts import Mount
from grasptree.devices.limits import with_methods
from grasptree.devices.mock.devices import MockCamera
from grasptree.errors import DeviceError
from grasptree.values import DepthImage, JointState

_PERIOD, _KEPT = 0.01, 60
"""Seconds between kept readings, and their number. They go back farther than any valid image."""


class JointHistory:
    """The arm's recent joint angles, since an image is older than the call that reads it."""

    def __init__(self, read: Callable[[], JointState], clock: Callable[[], float]) -> None:
        self.read, self._clock = read, clock
        self._past: deque[JointState] = deque(maxlen=_KEPT)
        self._due = 0.0

    def note(self) -> None:
        """Call this every control period."""
        if (now := self._clock()) >= self._due:
            self._due = now + _PERIOD
            with suppress(DeviceError):  # Whoever next uses the arm meets its fault.
                time, positions = self.read()
                self._past.append(JointState(time, np.array(positions)))

    def at(self, time: float) -> np.ndarray:
        """The joint angles at a time, interpolated. Raises `DeviceError` if the arm has a fault."""
        later = self.read()
        for earlier in reversed(self._past) if time < later.time else ():
            if earlier.time <= time:
                share = (time - earlier.time) / (later.time - earlier.time)
                return earlier.positions + share * (later.positions - earlier.positions)
            later = earlier
        return later.positions


def carried(camera: Any, mount: Mount, joints: JointHistory) -> Any:
    """The camera, with the pose in each image replaced by where the arm held it at that time."""
    read = camera.read
    if isinstance(camera, MockCamera):
        camera.where = lambda: mount.in_world(joints.read().positions)

    def posed() -> DepthImage:
        image = read()
        return image._replace(camera_in_world=mount.in_world(joints.at(image.time)))

    return with_methods(camera, read=posed)
