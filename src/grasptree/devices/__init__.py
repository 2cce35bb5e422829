"""Narrow device interfaces, the cell that assembles them, and their implementations."""

from grasptree._values import (
    DepthImage,
    ForceReading,
    Intrinsics,
    JointState,
    ProximityReading,
    TactileFrame,
)
from grasptree.devices._cell import Cell
from grasptree.devices._drivers import driver
from grasptree.devices._interfaces import (
    Arm,
    DepthCamera,
    ForceSensor,
    Hand,
    ProximitySensors,
    TactileArray,
)

__all__ = [
    "Arm",
    "Cell",
    "DepthCamera",
    "DepthImage",
    "ForceReading",
    "ForceSensor",
    "Hand",
    "Intrinsics",
    "JointState",
    "ProximityReading",
    "ProximitySensors",
    "TactileArray",
    "TactileFrame",
    "driver",
]
