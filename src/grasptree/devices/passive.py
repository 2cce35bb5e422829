"""Reading a cell's arm without taking control of it."""

from contextlib import ExitStack

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.config.scene import Scene
from grasptree.devices.open import Parts
from grasptree.devices.slots import Slot
from grasptree.errors import TaskError

_WATCHING, _STILL = 0.2, 0.002
"""Seconds for which the arm is watched, and radians by which a joint at rest may stir."""


def resting_angles(config: CellConfig) -> np.ndarray:
    """The arm's joint angles. No command is sent, and faults of other devices do not matter.

    Raises `DeviceError` if it cannot be read, and `TaskError` if it is moving.
    """
    with ExitStack() as closing:
        without_cameras = config.model_copy(update={"cameras": {}})  # They are slow to open.
        parts = Parts(without_cameras, Scene(objects=[]), 0, closing, passive=True)
        if parts.racks:
            parts.racks.settle(parts.pass_time)
        arm, start, readings = parts.open(Slot(("arm",))), parts.now(), list[np.ndarray]()
        while not readings or parts.now() - start < _WATCHING:
            readings.append(np.array(arm.read().positions))
            parts.pass_time()
            if parts.racks:
                parts.racks.poll()
    if np.ptp(readings, axis=0).max() > _STILL:
        raise TaskError("the arm is moving. Let it come to rest, and try again.")
    return np.mean(readings, axis=0)
