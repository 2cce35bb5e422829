"""Finding the bias of fingertips' force sensors, while they touch nothing."""

from collections.abc import Sequence

import numpy as np

READINGS = 8
"""At the control rate they take less time than a pinch needs to settle on a touch."""
_LARGEST, _SMALLEST = 0.3, 0.05
"""Newtons. A larger force is a contact beside the array, and a smaller one may be noise."""


def biases(forces: Sequence[np.ndarray], is_touching: np.ndarray) -> np.ndarray | None:
    """Each sensor's mean reading, or zero if it may have touched something. None if all are zero.

    Args:
        forces: Some readings, each of shape (fingertips, 3), in newtons.
        is_touching: For each fingertip, whether its array feels a contact.
    """
    means, peaks = np.mean(forces, axis=0), np.linalg.norm(forces, axis=2).max(axis=0)
    is_biased = ~is_touching & (peaks < _LARGEST) & (np.linalg.norm(means, axis=1) > _SMALLEST)
    return means * is_biased[:, None] if is_biased.any() else None
