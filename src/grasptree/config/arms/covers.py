"""Covering capsules and blocks with spheres. Each sphere is a row of x, y, z and radius."""

from collections.abc import Sequence

import numpy as np

from grasptree.config.robot import Block, Capsule

_LARGEST_CELL = 0.025


def cover(capsules: Sequence[Capsule], blocks: Sequence[Block]) -> np.ndarray:
    """Spheres that contain the shapes."""
    spheres = []
    for capsule in capsules:
        length = float(np.linalg.norm(np.subtract(capsule.end, capsule.start)))
        gaps = max(int(np.ceil(2 * length / capsule.radius)), 1)
        radius = np.hypot(capsule.radius, length / gaps / 2)
        spheres.append(with_radius(np.linspace(capsule.start, capsule.end, gaps + 1), radius))
    for block in blocks:
        centres, radius = cells(np.array(block.size), min(*block.size, _LARGEST_CELL))
        spheres.append(with_radius(centres + block.centre, radius))
    return np.concatenate(spheres)


def cells(size: np.ndarray, longest: float) -> tuple[np.ndarray, float]:
    """The centres of equal cells that fill a box, and the radius that contains one."""
    counts = np.maximum(np.ceil(size / longest - 1e-9), 1).astype(int)
    indices = np.indices(tuple(counts)).reshape(3, -1).T
    return (indices + 0.5) * size / counts - size / 2, float(np.linalg.norm(size / counts)) / 2


def with_radius(centres: np.ndarray, radius: float) -> np.ndarray:
    return np.column_stack([centres, np.full(len(centres), radius)])
