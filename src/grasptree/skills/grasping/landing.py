"""Where a round fingertip meets an object as it closes along a level line.

The object is a solid of columns: everything under a point that was seen belongs to it.
"""

import numpy as np

from grasptree.geometry import unit

_CELL = 0.003
_SOFTNESS = 0.002
"""Metres. Columns this much farther from a fingertip still shape its normal, to even out noise."""
_FAR = 9.0


def columns_of(points: np.ndarray, cell: float = _CELL) -> np.ndarray:
    """The highest point over each cell of the table."""
    points = points[np.argsort(-points[:, 2], kind="stable")]
    cells = np.floor(points[:, :2] / cell).astype(np.int64)
    return points[np.unique(cells[:, 0] * 2**20 + cells[:, 1], return_index=True)[1]]


class Outlines:
    """An object's outline at every height, for fingertips that come from several directions.

    Each direction has its own copy of the columns, turned so that the fingertip comes from +x.
    Only the outermost column of each lane and level is kept, so a landing looks at a few dozen.
    """

    def __init__(self, columns: np.ndarray, within: np.ndarray, radius: float) -> None:
        """`columns` is directions x columns x 3, and `within` marks those that count."""
        self._radius = radius
        order = np.argsort(columns[:, :, 0], axis=1)
        columns = np.take_along_axis(columns, order[:, :, None], axis=1)
        direction, rank = np.nonzero(np.take_along_axis(within, order, axis=1))
        self._columns = np.vstack([[0, _FAR, 0], columns[direction, rank]]).T.astype(np.float32)
        # A border of empty cells stands for everything outside.
        self._corner = columns[:, :, 1:].min(axis=(0, 1)) - 1.5 * _CELL
        lane, level = ((columns[direction, rank, 1:] - self._corner) / _CELL).astype(int).T
        outermost = np.zeros((len(columns), lane.max(initial=0) + 2, level.max(initial=0) + 2), int)
        np.maximum.at(outermost, (direction, lane, level), np.arange(1, len(rank) + 1))
        self._outermost = np.maximum.accumulate(outermost[:, :, ::-1], axis=2)[:, :, ::-1].copy()
        cells = round(radius / _CELL)
        self._lanes = np.arange(-cells, cells + 1)
        self._levels = -np.arange(max(cells - 1, 1))

    def land(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Contacts and inward normals for directions x lines x (y, z). A miss gives NaN."""
        count, lanes, levels = self._outermost.shape
        lane, level = np.moveaxis(np.floor((lines - self._corner) / _CELL).astype(int), -1, 0)
        lane = (lane + self._lanes[:, None, None, None]).clip(0, lanes - 1)
        level = (level + self._levels[:, None, None]).clip(0, levels - 1)
        cells = (np.arange(count)[:, None] * lanes + lane) * levels + level
        x, y, z = self._columns.take(self._outermost.take(cells).reshape(-1, *lines.shape[:2]), 1)

        along, height = np.moveaxis(lines.astype(np.float32), -1, 0)
        dy, dz = y - along, np.minimum(z - height, 0)
        aside = dy**2 + dz**2
        room = self._radius**2 - aside
        stops = np.where(room > 0, x + np.sqrt(np.abs(room)), -_FAR).max(axis=0)
        dx = x - stops
        weights = np.exp(np.maximum((self._radius - np.sqrt(dx**2 + aside)) / _SOFTNESS, -30))
        normals = unit(np.stack([(weights * d).sum(axis=0) for d in (dx, dy, dz)], axis=-1))
        normals[stops == -_FAR] = np.nan
        return np.dstack([stops, lines]) + self._radius * normals, normals
