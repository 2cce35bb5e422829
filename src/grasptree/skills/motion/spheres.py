"""Covering shapes with spheres. Each sphere is a row of x, y, z and radius."""

from collections.abc import Sequence

import numpy as np

from grasptree.config.robot import Block, Capsule
from grasptree.geometry import transform
from grasptree.values import Box

SUPPORT_ALLOWANCE = 0.006
"""Metres at the bottom of a held object that its spheres leave out.

The object starts and ends on a support, and touching that is no collision. The margin of free
motion is wider than this, so there the whole object is covered.
"""

_LARGEST_CELL = 0.025
_HELD_CELL = 0.014


def moved(a_in_b: np.ndarray, spheres_in_a: np.ndarray) -> np.ndarray:
    return np.column_stack([transform(a_in_b, spheres_in_a[:, :3]), spheres_in_a[:, 3]])


def cover(capsules: Sequence[Capsule], blocks: Sequence[Block]) -> np.ndarray:
    """Spheres that contain the shapes."""
    spheres = []
    for capsule in capsules:
        length = float(np.linalg.norm(np.subtract(capsule.end, capsule.start)))
        gaps = max(int(np.ceil(2 * length / capsule.radius)), 1)
        radius = np.hypot(capsule.radius, length / gaps / 2)
        spheres.append(_with_radius(np.linspace(capsule.start, capsule.end, gaps + 1), radius))
    for block in blocks:
        centres, radius = _cells(np.array(block.size), min(*block.size, _LARGEST_CELL))
        spheres.append(_with_radius(centres + block.centre, radius))
    return np.concatenate(spheres)


def cover_held(box: Box) -> np.ndarray:
    """Spheres round a held box, but for the `SUPPORT_ALLOWANCE` at its own bottom."""
    centres, radius = _cells(box.size, max(_HELD_CELL, box.size.max() / 15))
    outermost = np.abs(centres).max(axis=0)
    centres = centres[np.isclose(np.abs(centres), outermost).any(axis=1)]
    centres[:, 2] = np.maximum(centres[:, 2], radius + SUPPORT_ALLOWANCE - box.size[2] / 2)
    return moved(box.pose, _with_radius(centres, radius))


def _cells(size: np.ndarray, longest: float) -> tuple[np.ndarray, float]:
    """The centres of equal cells that fill a box, and the radius that contains one."""
    counts = np.maximum(np.ceil(size / longest - 1e-9), 1).astype(int)
    indices = np.indices(tuple(counts)).reshape(3, -1).T
    return (indices + 0.5) * size / counts - size / 2, float(np.linalg.norm(size / counts)) / 2


def _with_radius(centres: np.ndarray, radius: float) -> np.ndarray:
    return np.column_stack([centres, np.full(len(centres), radius)])
