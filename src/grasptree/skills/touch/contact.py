"""Contact, its place and its force from any tactile array (Machado and McGinnity, section 3.6)."""

import functools
import importlib
from collections.abc import Sequence
from types import ModuleType

import numpy as np

from grasptree.config.fingertips import FingertipModel
from grasptree.values import TactileFrame


@functools.cache
def grip_loops() -> ModuleType:
    """They load on first use, as numba is slow to import."""
    return importlib.import_module(f"{__package__}.grip_loops")


def flat(frame: TactileFrame) -> tuple[np.ndarray, np.ndarray]:
    """Its taxels, shape (n,), and their normals, shape (n, 3), for compiled loops."""
    taxels, normals = np.array(frame.taxels, float), np.array(frame.normals, float)
    return taxels.ravel(), normals.ravel().reshape(-1, 3)


def contact_normal(frame: TactileFrame) -> np.ndarray | None:
    """The fingertip's outward normal at the centre of pressure, or None without contact.

    On a round tip the point of contact is its radius along this normal.
    """
    is_pressed, normal = grip_loops().pressed_normal(*flat(frame))
    return np.array(normal) if is_pressed else None


class ContactDetector:
    """For several fingertips at once. Each has a row of taxels, and short rows end in zeros.

    A low-pass filter follows each taxel's zero (equation 1), and a contact is enough taxels that
    are far enough from theirs (equations 2, 5 and 6). The filter rests during a contact, which
    would otherwise fade.
    """

    def __init__(self, models: Sequence[FingertipModel]) -> None:
        self._thresholds = np.array([model.contact_threshold for model in models])
        self._counts = np.array([model.contact_count for model in models])
        self._zeros: np.ndarray = np.zeros((0, 0))
        self.touching = np.zeros(len(models), bool)
        self.forces = np.zeros(len(models))
        """The sum of the loads on the taxels that feel something."""

    def tare(self, taxels: np.ndarray, untouched: np.ndarray) -> None:
        """Start the zeros of the fingertips that are known to touch nothing."""
        self._zeros = taxels * untouched[:, None]

    def update(self, taxels: np.ndarray) -> None:
        if self._zeros.shape != taxels.shape:
            self._zeros = np.zeros(taxels.shape)
        found = self.touching, self.forces = np.empty(len(taxels), bool), np.empty(len(taxels))
        grip_loops().detect(taxels, self._thresholds, self._counts, self._zeros, *found)
