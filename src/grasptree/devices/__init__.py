"""Narrow device interfaces, the cell that assembles them, and their implementations."""

from grasptree.devices.cell import Cell
from grasptree.devices.drivers import driver
from grasptree.devices.interfaces import (
    Arm,
    DepthCamera,
    ForceSensor,
    Gripper,
    Hand,
    ProximitySensors,
    TactileArray,
)
from grasptree.values import (
    DepthImage,
    ForceReading,
    GripperStatus,
    Intrinsics,
    JointState,
    ProximityReading,
    TactileFrame,
)

__all__ = [
    "Arm",
    "Cell",
    "DepthCamera",
    "DepthImage",
    "ForceReading",
    "ForceSensor",
    "Gripper",
    "GripperStatus",
    "Hand",
    "Intrinsics",
    "JointState",
    "ProximityReading",
    "ProximitySensors",
    "TactileArray",
    "TactileFrame",
    "driver",
]
