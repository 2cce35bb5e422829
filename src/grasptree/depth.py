"""What a depth image shows of given points, and whether it shows anything at all."""

import numpy as np

from grasptree.geometry import inverse, transform
from grasptree.values import Box, DepthImage

NEAREST = 0.1
"""Metres. A depth camera cannot measure what is nearer, such as the cap on its lens."""
_SPACING = 0.02
_SAME_DEPTH = 0.012
"""Metres within which a pixel shows a point. A voxel's mean is a little off the surface."""
_FACING = 0.2
"""The share of the workspace that a camera has in view, if it is meant to watch it."""


def depths_at(image: DepthImage, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For points in the world, shape (n, 3): which are in view, their depths, and the image's.

    The image's depth is zero for a point out of view, and where there is no reading.
    """
    pixels, z, measured = _project(image, points)
    return pixels >= 0, z, measured


def pixels_showing(image: DepthImage, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For points in the world: the index of each one's pixel, row by row, and its error of depth.

    The error is in metres, and infinite where the pixel shows something else, or nothing.
    """
    pixels, z, measured = _project(image, points)
    misses = np.abs(measured - z)
    return pixels, np.where((measured > 0) & (misses <= _SAME_DEPTH), misses, np.inf)


def _project(image: DepthImage, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    x, y, z = transform(inverse(image.camera_in_world), points).T
    z, camera = np.maximum(z, 1e-6), image.intrinsics
    u, v = np.rint(x / z * camera.fx + camera.cx), np.rint(y / z * camera.fy + camera.cy)
    in_view = (u >= 0) & (u < camera.width) & (v >= 0) & (v < camera.height)
    pixels = np.where(in_view, v * camera.width + u, -1).astype(int)
    measured = image.depth.take(pixels).astype(float)
    measured[~(in_view & np.isfinite(measured))] = 0
    return pixels, z, measured


def table_grid(workspace: Box) -> np.ndarray:
    """Points 20 mm apart on the table under the workspace, shape (rows, columns, 3)."""
    lower, upper = workspace.centre - workspace.size / 2, workspace.centre + workspace.size / 2
    xs, ys = (np.arange(lower[axis] + _SPACING / 2, upper[axis], _SPACING) for axis in (0, 1))
    return np.stack(np.broadcast_arrays(xs[:, None], ys, 0.0), axis=-1)


def blindness(image: DepthImage, workspace: Box, least: float) -> str:
    """Why an image is of no use, if it has depth for less than this share of the workspace in view.

    A camera that looks elsewhere is judged by its whole image.
    """
    in_view, _, measured = depths_at(image, table_grid(workspace).reshape(-1, 3))
    is_facing = in_view.mean() > _FACING
    depths = measured[in_view] if is_facing else image.depth
    share = np.mean(np.isfinite(depths) & (depths > NEAREST))
    if share >= least:
        return ""
    of = "the workspace in its view" if is_facing else "its image"
    return f"it has depth for {share:.0%} of {of}. Check that nothing covers its lens"
