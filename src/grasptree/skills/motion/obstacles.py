"""What the robot must not touch: the table, boxes and cylinders, and what the cameras saw."""

from collections.abc import Sequence

import numpy as np

from grasptree.skills.motion import packed
from grasptree.skills.motion.packed import TILE
from grasptree.values import Box

_CELL = 0.004
_NOWHERE = -1e3


class Obstacles:
    """The space under a seen point counts as solid, since no camera above can show it free.

    A cylinder is given as the box round it, and lies along that box's z axis. `names` are for
    messages: of the boxes and then the cylinders, which are otherwise taken for bins.
    """

    def __init__(
        self,
        boxes: Sequence[Box] = (),
        points: np.ndarray | None = None,
        *,
        cylinders: Sequence[Box] = (),
        names: Sequence[str] = (),
        table: bool = True,
    ) -> None:
        self.boxes, self._names = list(boxes), names
        self.points = np.zeros((0, 3)) if points is None else points
        x, y, z = np.array(self.points.T, dtype=float, order="C")
        x0, y0 = (float(x.min()), float(y.min())) if len(z) else (0.0, 0.0)
        i, j = ((x - x0) / _CELL).astype(int), ((y - y0) / _CELL).astype(int)
        tiles = np.array([i.max(initial=0), j.max(initial=0)]) // TILE + 1
        heights = np.full(tiles * TILE, _NOWHERE)
        np.maximum.at(heights.reshape(-1), i * heights.shape[1] + j, z)
        tile_heights = heights.reshape(tiles[0], TILE, -1).max(axis=1)
        tile_heights = tile_heights.reshape(*tiles, TILE).max(axis=2)

        poses = np.reshape([solid.pose for solid in (*boxes, *cylinders)], (-1, 4, 4))
        halves = np.reshape([solid.size for solid in (*boxes, *cylinders)], (-1, 3)) / 2
        solids = np.zeros(poses.shape, np.float32)
        solids[:, :3, :3] = poses[:, :3, :3].swapaxes(1, 2)
        solids[:, :3, 3] = -(poses[:, :3, :3] * poses[:, :3, 3:]).sum(axis=1)
        solids[:, 3, :3], solids[len(boxes) :, 3, 3] = halves, 1
        solid_tops = poses[:, 2, 3] + (np.abs(poses[:, 2, :3]) * halves).sum(axis=1)

        floor = 0.0 if table else _NOWHERE
        tops = float(solid_tops.max(initial=_NOWHERE)), float(tile_heights.max())
        self.top = max(floor, *tops)
        """Nothing is higher."""
        self.compiled = packed.Surroundings(
            solids, heights, tile_heights, x0, y0, _CELL, floor, *tops
        )
        self._rows = np.empty((4, packed.LANES), np.float32)

    def touch(self, spheres_in_a: np.ndarray, a_in_world: np.ndarray, margin: float) -> bool:
        spheres, pose = (np.ascontiguousarray(given, float) for given in (spheres_in_a, a_in_world))
        loops = packed.loops("collision")
        return loops.spheres_touch(self.compiled, spheres, pose, float(margin), self._rows)

    def name_of(self, kind: int, solid: int) -> str:
        if kind == packed.SOLID:
            return self._names[solid] if self._names else "a bin"
        return "the table" if kind == packed.TABLE else "something that the cameras saw"
