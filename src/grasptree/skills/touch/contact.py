"""Contact, its place and its force from any tactile array (Machado and McGinnity, section 3.6)."""

from collections.abc import Sequence

import numpy as np

from grasptree.config.fingertips import FingertipModel
from grasptree.geometry import unit
from grasptree.values import TactileFrame

_TAXEL_FLOOR = 0.01
"""Newtons. A taxel that reads less says nothing of where a contact is."""
_RETAINED = 0.95
"""P of equation 1: the share of a taxel's zero that each frame leaves as it was."""


def contact_normal(frame: TactileFrame) -> np.ndarray | None:
    """The fingertip's outward normal at the centre of pressure, or None without contact.

    On a round tip the point of contact is its radius along this normal.
    """
    loads = np.maximum(frame.taxels - _TAXEL_FLOOR, 0)
    if loads.sum() < 3 * _TAXEL_FLOOR:
        return None
    return unit(loads.ravel() @ frame.normals.reshape(-1, 3))


class ContactDetector:
    """For several fingertips at once. Each has a row of taxels, and short rows end in zeros.

    A low-pass filter follows each taxel's zero (equation 1), and a contact is enough taxels that
    are far enough from theirs (equations 2, 5 and 6). The filter rests during a contact, which
    would otherwise fade.
    """

    def __init__(self, models: Sequence[FingertipModel]) -> None:
        self._thresholds = np.array([[model.contact_threshold] for model in models])
        self._counts = np.array([model.contact_count for model in models])
        self._zeros: np.ndarray | float = 0.0
        self.touching = np.zeros(len(models), bool)
        self.forces = np.zeros(len(models))
        """The sum of the loads on the taxels that feel something."""

    def tare(self, taxels: np.ndarray, untouched: np.ndarray) -> None:
        """Start the zeros of the fingertips that are known to touch nothing."""
        self._zeros = taxels * untouched[:, None]

    def update(self, taxels: np.ndarray) -> None:
        changes = taxels - self._zeros
        loads = np.abs(changes)
        active = loads >= self._thresholds
        self.touching = active.sum(axis=1) >= self._counts
        self.forces = np.vecdot(loads, active)
        if not self.touching.all():
            self._zeros = self._zeros + (1 - _RETAINED) * changes * ~self.touching[:, None]
