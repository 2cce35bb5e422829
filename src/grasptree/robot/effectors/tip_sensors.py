"""The sensors of each fingertip, with a stand-in for the kind that it lacks."""

import numpy as np

from grasptree.config.fingertips import FingertipModel
from grasptree.devices.cell import Cell
from grasptree.devices.interfaces import ForceSensor, TactileArray
from grasptree.geometry import unit
from grasptree.values import ForceReading, TactileFrame


class _ArrayAsForce:
    """The normal force that an array bears. It feels no shear, and nothing beside its taxels."""

    def __init__(self, array: TactileArray, model: FingertipModel) -> None:
        self._array, self._threshold = array, model.contact_threshold

    def read(self) -> ForceReading:
        frame = self._array.read()
        loads = np.where(frame.taxels < self._threshold, 0, frame.taxels).ravel()
        return ForceReading(frame.time, -loads.sum() * unit(loads @ frame.normals.reshape(-1, 3)))


class _NoArray:
    """One taxel that feels nothing."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell

    def read(self) -> TactileFrame:
        return TactileFrame(self._cell.time, np.zeros(1), np.eye(3)[:1])


def force_sensors(cell: Cell) -> dict[str, ForceSensor | _ArrayAsForce]:
    """By finger, for every fingertip that has a sensor of either kind."""
    return {
        finger: cell.force[finger] if tip.force else _ArrayAsForce(cell.tactile[finger], tip.pad)
        for finger, tip in cell.config.fingertips.items()
    }


def arrays(cell: Cell) -> dict[str, TactileArray | _NoArray]:
    """For the same fingers."""
    return {name: cell.tactile.get(name) or _NoArray(cell) for name in cell.config.fingertips}
