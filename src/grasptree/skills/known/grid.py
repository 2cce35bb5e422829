"""Radius and nearest-neighbour search on a uniform grid.

Unlike a k-d tree, it can skip points whose normals face the wrong way, which keeps the two sides of
a thin object apart.
"""

import math
from typing import NamedTuple

import numpy as np

from grasptree.jit import compiled

_MOST_CELLS = (128, 128, 64)
"""Along x and y the cells wrap round, and along z they grow, so that any extent fits."""


class Neighbours(NamedTuple):
    """Neighbour lists. Query i has the neighbours `indices[starts[i] : starts[i + 1]]`."""

    starts: np.ndarray
    indices: np.ndarray

    def reach(self, sources: np.ndarray, steps: int) -> np.ndarray:
        """Mask the points within `steps` links of `sources`, if the queries were the points."""
        reached, front = np.zeros(len(self.starts) - 1, bool), sources
        reached[front] = True
        while steps > 0 and len(front):
            firsts, counts = self.starts[front], self.starts[front + 1] - self.starts[front]
            offsets = np.repeat(firsts + counts - counts.cumsum(), counts)
            front = self.indices[np.arange(len(offsets)) + offsets]
            front, steps = np.unique(front[~reached[front]]), steps - 1
            reached[front] = True
        return reached


class _Cells(NamedTuple):
    origin: np.ndarray
    size: np.ndarray
    shape: np.ndarray
    starts: np.ndarray
    order: np.ndarray
    points: np.ndarray
    """The points, sorted by cell."""


class Grid:
    """A grid over one or more points. Choose `cell` close to the radius of later queries."""

    def __init__(self, points: np.ndarray, cell: float) -> None:
        columns = np.ascontiguousarray(points.T, dtype=float)
        origin, extent = columns.min(axis=1), np.ptp(columns, axis=1)
        size = np.array([cell, cell, max(cell, extent[2] / (_MOST_CELLS[2] - 1))])
        shape = np.minimum((extent / size).astype(np.int64) + 1, _MOST_CELLS)
        x, y, z = ((columns - origin[:, None]) / size[:, None]).astype(np.int64)
        keys = (x % shape[0] * shape[1] + y % shape[1]) * shape[2] + z
        starts, order = sort_into_buckets(keys, int(shape.prod()))
        self._cells = _Cells(origin, size, shape, starts, order, plain(points.take(order, axis=0)))

    def around(self, queries: np.ndarray, radius: float) -> Neighbours:
        starts, indices = (
            np.zeros(len(queries) + 1, np.int64),
            np.empty(64 * len(queries), np.int32),
        )
        while True:
            list_around(self._cells, plain(queries), float(radius), starts, indices)
            if starts[-1] <= len(indices):
                return Neighbours(starts, indices[: starts[-1]])
            indices = np.empty(starts[-1], np.int32)

    def nearest(
        self,
        queries: np.ndarray,
        radius: float,
        normals: tuple[np.ndarray, np.ndarray] | None = None,
        least_cosine: float = -np.inf,
    ) -> np.ndarray:
        """For each query the index of the nearest point within the radius, or -1.

        Given `normals` for the queries and the points, a match must also exceed `least_cosine`.
        """
        asked, own = (queries, self._cells.points) if normals is None else normals
        found = np.empty(len(queries), np.int64)
        find_nearest(
            self._cells, plain(queries), plain(asked), plain(own), radius, least_cosine, found
        )
        return found


def plain(array: np.ndarray) -> np.ndarray:
    """Convert to a contiguous, writable float array. Any other kind makes numba recompile."""
    return np.require(array, float, ["C", "W", "A"])


def sort_into_buckets(keys: np.ndarray, buckets: int) -> Neighbours:
    """For each bucket, the indices at which `keys` names it."""
    starts, order = np.zeros(buckets + 2, np.int64), np.empty(len(keys), np.int32)
    counting_sort(keys, starts, order)
    return Neighbours(starts[:-1], order)


@compiled
def counting_sort(keys: np.ndarray, starts: np.ndarray, order: np.ndarray) -> None:
    for key in keys:
        starts[key + 2] += 1
    for bucket in range(2, len(starts)):
        starts[bucket] += starts[bucket - 1]
    for index in range(len(keys)):
        order[starts[keys[index] + 1]] = index
        starts[keys[index] + 1] += 1


@compiled
def _span(offset: float, radius: float, size: float) -> tuple[int, int]:
    return max(math.floor((offset - radius) / size), 0), math.floor((offset + radius) / size) + 1


@compiled
def list_around(
    cells: _Cells, queries: np.ndarray, radius: float, starts: np.ndarray, indices: np.ndarray
) -> None:
    """List each query's neighbours. Those that overflow `indices` are only counted."""
    origin, size, shape, firsts, order, points = cells
    count = 0
    for query in range(len(queries)):
        x, y, z = queries[query, 0], queries[query, 1], queries[query, 2]
        x0, x1 = _span(x - origin[0], radius, size[0])
        y0, y1 = _span(y - origin[1], radius, size[1])
        z0, z1 = _span(z - origin[2], radius, size[2])
        z1 = min(z1, shape[2])
        for i in range(x0, min(x1, x0 + shape[0]) if z0 < z1 else x0):
            for j in range(y0, min(y1, y0 + shape[1])):
                column = (i % shape[0] * shape[1] + j % shape[1]) * shape[2]
                for k in range(firsts[column + z0], firsts[column + z1]):
                    dx, dy, dz = points[k, 0] - x, points[k, 1] - y, points[k, 2] - z
                    if dx * dx + dy * dy + dz * dz <= radius * radius:
                        if count < len(indices):
                            indices[count] = order[k]
                        count += 1
        starts[query + 1] = count


@compiled
def find_nearest(
    cells: _Cells,
    queries: np.ndarray,
    asked: np.ndarray,
    own: np.ndarray,
    radius: float,
    least_cosine: float,
    found: np.ndarray,
) -> None:
    origin, size, shape, firsts, order, points = cells
    for query in range(len(queries)):
        x, y, z = queries[query, 0], queries[query, 1], queries[query, 2]
        nx, ny, nz = asked[query, 0], asked[query, 1], asked[query, 2]
        x0, x1 = _span(x - origin[0], radius, size[0])
        y0, y1 = _span(y - origin[1], radius, size[1])
        z0, z1 = _span(z - origin[2], radius, size[2])
        z1, best, least = min(z1, shape[2]), -1, radius * radius
        for i in range(x0, min(x1, x0 + shape[0]) if z0 < z1 else x0):
            for j in range(y0, min(y1, y0 + shape[1])):
                column = (i % shape[0] * shape[1] + j % shape[1]) * shape[2]
                for k in range(firsts[column + z0], firsts[column + z1]):
                    dx, dy, dz = points[k, 0] - x, points[k, 1] - y, points[k, 2] - z
                    squared = dx * dx + dy * dy + dz * dz
                    if squared < least:
                        n = order[k]
                        if nx * own[n, 0] + ny * own[n, 1] + nz * own[n, 2] > least_cosine:
                            best, least = n, squared
        found[query] = best
