"""Narrow device interfaces, the cell that assembles them, and their implementations."""

from grasptree.devices.cell import Cell
from grasptree.devices.drivers import driver
from grasptree.devices.interfaces import (
    Arm,
    DepthCamera,
    DigitalIO,
    ForceSensor,
    Gripper,
    Hand,
    ProximitySensors,
    TactileArray,
    WristSensor,
)
from grasptree.values import (
    DepthImage,
    ForceReading,
    GripperStatus,
    Intrinsics,
    IOReading,
    JointState,
    ProximityReading,
    TactileFrame,
    Wrench,
)

__all__ = [
    "Arm",
    "Cell",
    "DepthCamera",
    "DepthImage",
    "DigitalIO",
    "ForceReading",
    "ForceSensor",
    "Gripper",
    "GripperStatus",
    "Hand",
    "IOReading",
    "Intrinsics",
    "JointState",
    "ProximityReading",
    "ProximitySensors",
    "TactileArray",
    "TactileFrame",
    "Wrench",
    "WristSensor",
    "driver",
]
