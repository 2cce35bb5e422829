"""What the robot must not touch: the table, boxes and cylinders, and what the cameras saw."""

import copy
from collections.abc import Sequence

import numpy as np

from grasptree.skills.motion import packed
from grasptree.skills.motion.packed import TILE
from grasptree.values import Box

_CELL = 0.004
_NOWHERE = -1e3
_LAYERS = 4
"""Stretches of solid space over one spot of the table. Any further ones are joined to the last."""
_SAME_LAYER = 0.05
"""Metres within which two undersides count as one."""


class Obstacles:
    """Solids, and columns: the space under a seen point, as far down as it may be filled.

    Args:
        boxes: Solid boxes.
        points: Rows of x, y and z, each solid down to the table. A fourth number is the height at
            which the column ends instead.
        cylinders: Each as the box round it, lying along that box's z axis.
        names: For messages: of the boxes and then the cylinders, which are otherwise bins.
        table: Whether all under z = 0 is solid.
        unseen: Columns like `points`, of space that no camera has shown.
        permitted: How many of the last solids the hand and what it holds may touch.
        table_permitted: Whether they may touch the table.
    """

    def __init__(
        self,
        boxes: Sequence[Box] = (),
        points: np.ndarray | None = None,
        *,
        cylinders: Sequence[Box] = (),
        names: Sequence[str] = (),
        table: bool = True,
        unseen: np.ndarray | None = None,
        permitted: int = 0,
        table_permitted: bool = False,
    ) -> None:
        self.boxes, self._names, self._unseen = list(boxes), names, _as_columns(unseen)
        poses = np.reshape([solid.pose for solid in (*boxes, *cylinders)], (-1, 4, 4))
        halves = np.reshape([solid.size for solid in (*boxes, *cylinders)], (-1, 3)) / 2
        solids = np.zeros(poses.shape, np.float32)
        solids[:, :3, :3] = poses[:, :3, :3].swapaxes(1, 2)
        solids[:, :3, 3] = -(poses[:, :3, :3] * poses[:, :3, 3:]).sum(axis=1)
        solids[:, 3, :3], solids[len(boxes) :, 3, 3] = halves, 1
        solid_tops = poses[:, 2, 3] + (np.abs(poses[:, 2, :3]) * halves).sum(axis=1)
        floor = 0.0 if table else _NOWHERE
        self._solids: tuple[np.ndarray, int, float, float, float] = (
            solids,
            len(solids) - permitted,
            floor,
            _NOWHERE if table_permitted else floor,
            float(solid_tops.max(initial=_NOWHERE)),
        )
        self._fill(_as_columns(points))

    @property
    def points(self) -> np.ndarray:
        """What was seen, shape (n, 3)."""
        return self.columns[:, :3]

    def adding(self, points: np.ndarray) -> "Obstacles":
        """A copy with further points or columns."""
        more = copy.copy(self)
        more._fill(np.concatenate([self.columns, _as_columns(points)]))
        return more

    def solids(self) -> "Obstacles":
        """A copy with nothing of the cameras'."""
        bare = copy.copy(self)
        bare._unseen = self._unseen[:0]
        bare._fill(self.columns[:0])
        return bare

    def touch(self, spheres_in_a: np.ndarray, a_in_world: np.ndarray, margin: float) -> bool:
        """Whether the hand's spheres, at a 4x4 pose, are within a margin of anything."""
        spheres, pose = (np.ascontiguousarray(given, float) for given in (spheres_in_a, a_in_world))
        loops = packed.loops("collision")
        return loops.spheres_touch(self.compiled, spheres, pose, float(margin), self._rows)

    def touch_at(self, spheres_in_a: np.ndarray, poses: np.ndarray, margin: float) -> np.ndarray:
        """As `touch`, for each of the poses, shape (n, 4, 4)."""
        spheres, poses = (np.ascontiguousarray(given, float) for given in (spheres_in_a, poses))
        loops, found = packed.loops("collision"), np.zeros(len(poses), bool)
        loops.spheres_touch_at(self.compiled, spheres, poses, float(margin), self._rows, found)
        return found

    def name_of(self, kind: int, solid: int) -> str:
        if kind == packed.SOLID:
            return self._names[solid] if self._names else "a bin"
        unseen = ", or space that they have not seen" * bool(len(self._unseen))
        return "the table" if kind == packed.TABLE else f"something that the cameras saw{unseen}"

    def _fill(self, columns: np.ndarray) -> None:
        self.columns = columns
        """Rows of x, y, the top and the underside."""
        self.compiled = packed.Surroundings._make(
            self._solids + _layers(np.concatenate([columns, self._unseen]))
        )
        self._rows = np.empty((4, packed.LANES), np.float32)


def _as_columns(points: np.ndarray | None) -> np.ndarray:
    if points is None or points.shape[1] == 4:
        return np.zeros((0, 4)) if points is None else points
    return np.column_stack([points, np.zeros(len(points))])


def _layers(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, float, float, float]:
    """The map's part of `Surroundings`."""
    x, y, top, bottom = np.array(columns.T, dtype=float, order="C")
    x0, y0 = (float(x.min()), float(y.min())) if len(x) else (0.0, 0.0)
    i, j = ((x - x0) / _CELL).astype(int), ((y - y0) / _CELL).astype(int)
    rows, places = np.array([i.max(initial=0), j.max(initial=0)]) // TILE + 1
    # The cells of a tile lie together. An underside is kept negated, so both ends are maxima.
    cell = ((i // TILE * places + j // TILE) * TILE + i % TILE) * TILE + j % TILE
    depth, layers = -np.where(bottom > 0, bottom, _NOWHERE), list[np.ndarray]()
    while len(cell) or not layers:
        ends = np.full((2, rows * places * TILE * TILE), _NOWHERE, np.float32)
        np.maximum.at(ends[1], cell, depth.astype(np.float32))
        own = (depth > ends[1, cell] - _SAME_LAYER) | (len(layers) == _LAYERS - 1)
        np.maximum.at(ends[0], cell[own], top[own].astype(np.float32))
        rest = ~own & (top > ends[0, cell])
        cell, top, depth = cell[rest], top[rest], depth[rest]
        layers.append(ends.reshape(2, rows, places, TILE * TILE))
    cells = np.array(layers)
    tiles = cells.max(axis=-1)
    return cells, tiles, x0, y0, _CELL, float(tiles[:, 0].max())
