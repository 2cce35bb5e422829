"""How far down the space under a seen point may be filled."""

from collections.abc import Sequence

import numpy as np

from grasptree.config.layout import ground_under
from grasptree.skills.perception.view import View
from grasptree.values import Box

_VOXEL = 0.025
"""Metres. A gap under something counts once a camera has seen through a whole cube of this size."""
_LEAST_THICKNESS = 0.01


def columns_under(points: np.ndarray, solids: Sequence[Box], view: View | None) -> np.ndarray:
    """The points, each with the height of the first solid or seen gap under it; shape (n, 4)."""
    undersides = ground_under(solids, points)
    if view is not None and len(points):
        undersides = np.maximum(undersides, _gaps_under(points, undersides.min(), view))
    return np.column_stack([points, undersides])


def _gaps_under(points: np.ndarray, floor: float, view: View) -> np.ndarray:
    corner = np.append(points[:, :2].min(axis=0), floor + _LEAST_THICKNESS)
    i, j, k = ((points - corner - [0, 0, _LEAST_THICKNESS]) // _VOXEL).astype(int).T
    if k.max() < 1:
        return np.zeros(len(points))
    nodes = np.moveaxis(np.indices((i.max() + 2, j.max() + 2, k.max() + 1)), 0, -1)
    free = view.test(corner + _VOXEL * nodes.reshape(-1, 3))[1].reshape(nodes.shape[:3])
    free = free[1:] & free[:-1]
    free = free[:, 1:] & free[:, :-1]
    free = free[..., 1:] & free[..., :-1]
    tops = np.maximum.accumulate(free * (corner[2] + _VOXEL * np.arange(1, k.max() + 1)), axis=2)
    return np.where(k > 0, tops[i, j, np.maximum(k - 1, 0)], 0.0)
