"""Taking the bias off fingertips' force sensors, as a grip begins."""

import numpy as np

_READINGS = 12
"""They take less time than a pinch needs to settle, so a bias cannot pass for a touch."""
_LARGEST, _SMALLEST = 0.3, 0.04
"""Newtons. A larger force is a contact beside the array, and a smaller one may be noise."""


class Zeroing:
    """The mean of each sensor's first readings, if its fingertip touched nothing during them."""

    def __init__(self, fingertips: int) -> None:
        self.zeros: np.ndarray | None = None
        """Newtons, shape (fingertips, 3). None while no sensor is known to have a bias."""
        self._sums, self._is_free = np.zeros((fingertips, 3)), np.ones(fingertips, bool)
        self._count = 0

    def update(self, forces: np.ndarray, is_touching: np.ndarray) -> None:
        """`forces` has the shape (fingertips, 3), and `is_touching` is what the arrays feel."""
        if self._count < _READINGS:
            self._count += 1
            self._sums += forces
            self._is_free &= ~is_touching & (np.linalg.norm(forces, axis=1) < _LARGEST)
            if self._count == _READINGS:
                means = self._sums / _READINGS
                is_biased = self._is_free & (np.linalg.norm(means, axis=1) > _SMALLEST)
                self.zeros = means * is_biased[:, None] if is_biased.any() else None
