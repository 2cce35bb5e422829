"""Covering shapes with spheres. Each sphere is a row of x, y, z and radius."""

import numpy as np

from grasptree.config.arms.covers import cells, cover, with_radius
from grasptree.geometry import transform
from grasptree.values import Box

__all__ = ["SUPPORT_ALLOWANCE", "cover", "cover_held", "moved"]

SUPPORT_ALLOWANCE = 0.006
"""Metres at the bottom of a held object that its spheres leave out.

The object starts and ends on a support, and touching that is no collision. The margin of free
motion is wider than this, so there the whole object is covered.
"""

_HELD_CELL = 0.014


def moved(a_in_b: np.ndarray, spheres_in_a: np.ndarray) -> np.ndarray:
    return np.column_stack([transform(a_in_b, spheres_in_a[:, :3]), spheres_in_a[:, 3]])


def cover_held(box: Box) -> np.ndarray:
    """Spheres round a held box, but for the `SUPPORT_ALLOWANCE` at its own bottom."""
    centres, radius = cells(box.size, max(_HELD_CELL, box.size.max() / 15))
    outermost = np.abs(centres).max(axis=0)
    centres = centres[np.isclose(np.abs(centres), outermost).any(axis=1)]
    centres[:, 2] = np.maximum(centres[:, 2], radius + SUPPORT_ALLOWANCE - box.size[2] / 2)
    return moved(box.pose, with_radius(centres, radius))
