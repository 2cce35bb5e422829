"""What a behaviour may ask of a device.

Any of these calls may raise `DeviceError`. A device that has `close()` is closed with its cell.
"""

from typing import Protocol

import numpy as np

from grasptree.values import (
    DepthImage,
    ForceReading,
    GripperStatus,
    IOReading,
    JointState,
    ProximityReading,
    TactileFrame,
    Wrench,
)


class Arm(Protocol):
    """The interface of a position-controlled arm. Any call may raise `DeviceError`."""

    def read(self) -> JointState:
        """Return the latest joint positions."""

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        """Servo to a set point until the next command.

        Args:
            positions: Joint positions, shape (joints,), in radians.
            velocities: Joint velocities at that point, shape (joints,), in rad/s.
        """

    def stop(self) -> None:
        """Brake to rest, and hold that position."""


class Hand(Protocol):
    """The interface of a position-controlled hand or gripper. Any call may raise `DeviceError`.

    Its positions are those of its motors: sixteen in an Allegro, one in a soft hand or a gripper.
    """

    def read(self) -> JointState:
        """Return the latest motor positions."""

    def command(self, positions: np.ndarray) -> None:
        """Servo to motor positions, shape (motors,), until the next command.

        The units are those of `read`. A blocked finger keeps pressing.
        """


class Gripper(Protocol):
    """A plain gripper. In a cell it is also a one-motor `Hand`, whose position is the width."""

    def move(self, width: float, speed: float, force: float) -> None:
        """Start towards a width (m) at a speed (m/s), and press with a force (N at a pad).

        It returns at once. Blocked jaws go on pressing until told otherwise.
        """

    def status(self) -> GripperStatus: ...


class DepthCamera(Protocol):
    """The interface of a depth camera."""

    def read(self) -> DepthImage:
        """Return the latest depth image, or raise `DeviceError`."""


class TactileArray(Protocol):
    """The interface of one fingertip's tactile array."""

    def read(self) -> TactileFrame:
        """Return the latest frame of taxel forces, or raise `DeviceError`."""


class ForceSensor(Protocol):
    """The interface of one fingertip's three-axis force sensor."""

    def read(self) -> ForceReading:
        """Return the latest force, or raise `DeviceError`."""


class WristSensor(Protocol):
    """The interface of a six-axis force sensor between the flange and the hand."""

    def read(self) -> Wrench:
        """Return the latest wrench, or raise `DeviceError`. It may have a constant bias."""


class ProximitySensors(Protocol):
    """The interface of the fingertips' infrared proximity sensors.

    Only one emitter is on at a time, to avoid crosstalk. Any call may raise `DeviceError`.
    """

    def select(self, finger: str) -> None:
        """Switch this finger's emitter on, and the others off."""

    def read(self) -> ProximityReading:
        """Return the latest sample. Check its `finger`: it may predate the last `select`."""


class DigitalIO(Protocol):
    """The interface of digital inputs and outputs. Any call may raise `DeviceError`.

    Opening it should leave the outputs as they are: one may work a valve that holds an object.
    """

    def read(self) -> IOReading:
        """Return the latest state of the inputs."""

    def write(self, channel: int, value: bool) -> None:
        """Switch an output on or off, until the next write."""
