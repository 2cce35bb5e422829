"""The compiled loops of landing fingertips on an object, and an object on a place."""

import math

import numpy as np

from grasptree.jit import compiled
from grasptree.vectors import ZERO, dot, plus

_SOFTNESS = 0.002
"""Metres. Columns this much farther from a fingertip still shape its normal, to even out noise."""
_FAINTEST = 14
"""Times the softness, beyond which a column weighs under a millionth of the one that is met."""


@compiled
def land_tips(
    columns: np.ndarray,
    outermost: np.ndarray,
    cells: np.ndarray,
    reach: int,
    radius: float,
    lines: np.ndarray,
    near: np.ndarray,
    found: np.ndarray,
) -> None:
    """Fill in `found`, which is contacts and normals. `Outlines.land` has the shapes.

    `cells` has the lane and level of each line, and a tip covers `reach` lanes to either side.
    `near` is room for x, and the offsets in y and z, of the columns round one line.
    """
    lanes, levels = outermost.shape[1:]
    for way in range(lines.shape[0]):
        for line in range(lines.shape[1]):
            along, height, stop, count = lines[way, line, 0], lines[way, line, 1], -np.inf, 0
            for lane in range(cells[way, line, 0] - reach, cells[way, line, 0] + reach + 1):
                for below in range(max(reach - 1, 1)):
                    level = min(max(cells[way, line, 1] - below, 0), levels - 1)
                    x, y, z = columns[outermost[way, min(max(lane, 0), lanes - 1), level]]
                    dy, dz = y - along, min(z - height, 0.0)
                    near[count, 0], near[count, 1], near[count, 2], count = x, dy, dz, count + 1
                    if dy * dy + dz * dz < radius**2:
                        stop = max(stop, x + math.sqrt(radius**2 - dy * dy - dz * dz))
            pull = ZERO
            for index in range(count if stop > -np.inf else 0):
                offset = near[index, 0] - stop, near[index, 1], near[index, 2]
                gap = math.sqrt(dot(offset, offset)) - radius
                if gap < _FAINTEST * _SOFTNESS:
                    pull = plus(pull, math.exp(-gap / _SOFTNESS), offset)
            normal = plus(ZERO, 1 / math.sqrt(dot(pull, pull)), pull)  # NaN for a miss.
            contact = plus((stop, along, height), radius, normal)
            for axis in range(3):
                found[0, way, line, axis], found[1, way, line, axis] = contact[axis], normal[axis]


@compiled
def grid_spots(
    columns: np.ndarray,
    slacks: np.ndarray,
    counts: np.ndarray,
    reaches: np.ndarray,
    middles: np.ndarray,
    spots: np.ndarray,
) -> None:
    """Lay a grid of spots for each row of the arguments between, and find what is under each.

    A grid has `counts` spots along x and y, up to `slacks` from the origin. A row of `spots` gets
    x, y, and the heights of the highest `columns` within `reaches` and within `middles` of it.
    """
    first = 0
    for grid in range(len(counts)):
        for across in range(counts[grid, 0]):
            row = spots[first : first + counts[grid, 1]]
            x, first = _spaced(slacks[grid, 0], across, counts[grid, 0]), first + len(row)
            for along in range(len(row)):
                row[along, 0], row[along, 1] = x, _spaced(slacks[grid, 1], along, len(row))
                row[along, 2] = row[along, 3] = 0.0
            for column in columns:
                dx = abs(column[0] - x)
                for along in range(len(row) if dx < reaches[grid, 0] else 0):
                    dy = abs(column[1] - row[along, 1])
                    if dy < reaches[grid, 1]:
                        row[along, 2] = max(row[along, 2], column[2])
                    if dx < middles[grid, 0] and dy < middles[grid, 1]:
                        row[along, 3] = max(row[along, 3], column[2])


@compiled
def _spaced(most: float, index: int, count: int) -> float:
    return -most + index * (2 * most / max(count - 1, 1))
