"""Correcting small errors in the cameras' positions, from the table and the bins' walls.

Views that are a few millimetres apart double every surface, and the upper table looks like objects.
"""

from collections.abc import Sequence

import numpy as np

from grasptree.geometry import shifted
from grasptree.values import Box, DepthImage

_RAYS = 12_000
_ROUNDS = 2
"""The second round corrects the face assigned to rays that pass near an edge."""
_FARTHEST = 0.02
"""The largest correction in metres. A point farther from a known surface is something else."""
_FEWEST = 40
"""The fewest points on faces normal to an axis from which a shift along it is estimated."""
_NEGLIGIBLE = 0.001


def corrections(images: Sequence[DepthImage], walls: Sequence[Box]) -> np.ndarray:
    """Each camera's position correction in the world frame. The walls must be axis-aligned.

    Heights are taken from the table. Horizontally the cameras are only aligned with each other,
    since a bin may be farther from its configured place than a camera is.
    """
    shifts = np.reshape([_shift_of(image, walls) for image in images], (-1, 3))
    for along in shifts.T[:2]:
        if np.isfinite(along).any():
            along -= np.nanmean(along)
    return np.where(np.abs(shifts) > _NEGLIGIBLE, shifts, 0.0)


def corrected(image: DepthImage, shift: np.ndarray) -> DepthImage:
    return image._replace(camera_in_world=shifted(image.camera_in_world, shift))


def _shift_of(image: DepthImage, walls: Sequence[Box]) -> np.ndarray:
    """The shift that puts the table and walls in place; NaN along an axis that shows neither."""
    pixels = np.flatnonzero(image.depth)
    pixels = pixels[:: len(pixels) // _RAYS | 1]
    rays = image.camera_in_world[:3, :3] @ image.intrinsics.rays[pixels].T
    rays[rays == 0] = 1e-12
    shift, is_known = np.zeros(3), np.zeros(3, bool)
    for _ in range(_ROUNDS):
        depths, axes = _expected(image.camera_in_world[:3, 3] + shift, rays, walls)
        for axis in range(3):
            misses = ((depths - image.depth.ravel()[pixels]) * rays[axis])[axes == axis]
            near = misses[np.abs(misses) < _FARTHEST]
            is_known[axis] = len(near) >= max(_FEWEST, len(misses) / 4)
            shift[axis] += np.median(near) if is_known[axis] else 0
    return np.where(is_known, shift, np.nan)


def _expected(
    eye: np.ndarray, rays: np.ndarray, walls: Sequence[Box]
) -> tuple[np.ndarray, np.ndarray]:
    """The depth at which each ray hits the table or a wall, and the axis of that face's normal."""
    depths = np.where(rays[2] < 0, -eye[2] / rays[2], np.inf)
    axes = np.where(rays[2] < 0, 2, -1)
    for wall in walls:
        middle, half = (wall.centre - eye)[:, None] / rays, np.abs(wall.size[:, None] / 2 / rays)
        entry = (middle - half).max(axis=0)
        hits = (entry > 0) & (entry < np.minimum((middle + half).min(axis=0), depths))
        depths[hits], axes[hits] = entry[hits], (middle - half)[:, hits].argmax(axis=0)
    return depths, axes
