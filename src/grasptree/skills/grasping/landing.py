"""Where a round fingertip meets an object as it closes along a level line.

The object is a solid of columns: everything under a point that was seen belongs to it.
"""

import numpy as np

_CELL = 0.003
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
        self._radius = float(radius)
        order = np.argsort(columns[:, :, 0], axis=1)
        columns = np.take_along_axis(columns, order[:, :, None], axis=1)
        direction, rank = np.nonzero(np.take_along_axis(within, order, axis=1))
        self._columns = np.vstack([[0, _FAR, 0], columns[direction, rank]])
        # A border of empty cells stands for everything outside.
        self._corner = columns[:, :, 1:].min(axis=(0, 1)) - 1.5 * _CELL
        lane, level = ((columns[direction, rank, 1:] - self._corner) / _CELL).astype(int).T
        outermost = np.zeros((len(columns), lane.max(initial=0) + 2, level.max(initial=0) + 2), int)
        np.maximum.at(outermost, (direction, lane, level), np.arange(1, len(rank) + 1))
        self._outermost = np.maximum.accumulate(outermost[:, :, ::-1], axis=2)[:, :, ::-1].copy()

    def land(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Contacts and inward normals for directions x lines x (y, z). A miss gives NaN."""
        from grasptree.skills.grasping.landing_loops import land_tips

        lines, reach = np.ascontiguousarray(lines, float), round(self._radius / _CELL)
        cells = np.floor((lines - self._corner) / _CELL).astype(int)
        near = np.empty(((2 * reach + 1) * (reach + 1), 3))
        found = np.empty((2, *lines.shape[:2], 3))
        land_tips(self._columns, self._outermost, cells, reach, self._radius, lines, near, found)
        return found[0], found[1]
