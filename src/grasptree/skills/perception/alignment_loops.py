"""The compiled loop of `alignment`."""

import math

import numpy as np

from grasptree.jit import compiled
from grasptree.vectors import ZERO, Vector, cross, dot, out_of, plus

_REACH = 3
"""Pixels from a landmark's own to the four that give the measured surface's normal."""
_FACING, _ALIKE = 0.3, 0.8
"""Least cosines: of a landmark's normal to its ray, and to the measured normal."""

_Lens = tuple[float, float, float, float]
"""fx, fy, cx and cy."""


@compiled
def match_landmarks(
    depth: np.ndarray,
    lens: _Lens,
    scale: float,
    axes: np.ndarray,
    origin: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    kept: np.ndarray,
    measured: np.ndarray,
    misses: np.ndarray,
    is_alike: np.ndarray,
) -> int:
    """Fill in the first rows of the last four, as `Matches` has them, and return how many.

    `axes` and `origin` are the world's, in the camera's frame.
    """
    (height, width), count = depth.shape, 0
    for index in range(len(points)):
        point, normal = plus(origin, 1.0, out_of(axes, points[index])), out_of(axes, normals[index])
        z = max(point[2], 1e-6)
        u, v = point[0] / z * lens[0] + lens[2], point[1] / z * lens[1] + lens[3]
        is_in = _REACH <= u <= width - 1 - _REACH and _REACH <= v <= height - 1 - _REACH
        if not (is_in and dot(normal, point) < -_FACING * math.sqrt(dot(point, point))):
            continue
        column, row = int(np.rint(u)), int(np.rint(v))
        at = _seen(depth, lens, scale, column, row)
        if not at[2] > 0:
            continue
        right = _seen(depth, lens, scale, column + _REACH, row)
        left = _seen(depth, lens, scale, column - _REACH, row)
        below = _seen(depth, lens, scale, column, row + _REACH)
        above = _seen(depth, lens, scale, column, row - _REACH)
        outward = cross(plus(below, -1.0, above), plus(right, -1.0, left))
        is_alike[count] = min(right[2], left[2], below[2], above[2]) > 0 and (
            dot(outward, normal) > _ALIKE * math.sqrt(dot(outward, outward))
        )
        measured[count, 0], measured[count, 1], measured[count, 2] = at
        kept[count], misses[count] = index, dot(plus(at, -1.0, point), normal)
        count += 1
    return count


@compiled
def _seen(depth: np.ndarray, lens: _Lens, scale: float, column: int, row: int) -> Vector:
    """A pixel's point in the camera's frame. Without a reading it is the origin."""
    z = scale * depth[row, column]
    ray = (column - lens[2]) / lens[0], (row - lens[3]) / lens[1], 1.0
    return plus(ZERO, z, ray) if 0 < z < np.inf else ZERO
