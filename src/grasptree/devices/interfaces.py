"""What a behaviour may ask of a device.

Any of these calls may raise `DeviceError`. A device that has `close()` is closed with its cell.
"""

from typing import Protocol

import numpy as np

from grasptree.values import DepthImage, ForceReading, JointState, ProximityReading, TactileFrame


class Arm(Protocol):
    def read(self) -> JointState: ...

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        """Servo to this set point until the next one."""

    def stop(self) -> None:
        """Come to rest, and stay there."""


class Hand(Protocol):
    """Its angles are its motors': sixteen in an Allegro, and one in a soft hand or a gripper."""

    def read(self) -> JointState: ...

    def command(self, positions: np.ndarray) -> None:
        """Servo to these angles until told otherwise. A blocked finger goes on pressing."""


class DepthCamera(Protocol):
    def read(self) -> DepthImage: ...


class TactileArray(Protocol):
    def read(self) -> TactileFrame: ...


class ForceSensor(Protocol):
    def read(self) -> ForceReading: ...


class ProximitySensors(Protocol):
    """Infrared sensors on fingertips. One is lit at a time, or they would dazzle each other."""

    def select(self, finger: str) -> None:
        """Light this finger's sensor, and no other."""

    def read(self) -> ProximityReading:
        """The latest sample. It names its finger, as it may be from before the last `select`."""
