"""What the robot must keep clear of: the table, fixed boxes, and what the cameras saw."""

from collections.abc import Sequence

import numpy as np

from grasptree._geometry import inverse
from grasptree._values import Box
from grasptree.skills._motion.packed import TILE, Surroundings, loops

_CELL = 0.004


class Obstacles:
    """The space under a seen point counts as solid, since no camera above can show it free."""

    def __init__(self, boxes: Sequence[Box] = (), points: np.ndarray | None = None) -> None:
        self.boxes = list(boxes)
        self.points = np.zeros((0, 3)) if points is None else points
        corner = self.points[:, :2].min(axis=0) if len(self.points) else np.zeros(2)
        cells = ((self.points[:, :2] - corner) / _CELL).astype(int)
        tiles = cells.max(axis=0, initial=0) // TILE + 1
        heights = np.full(tiles * TILE, -1e3)
        np.maximum.at(heights, tuple(cells.T), self.points[:, 2])

        packed = np.array([inverse(box.pose) for box in boxes]).reshape(-1, 4, 4)
        packed[:, 3, :3] = np.reshape([box.size / 2 for box in boxes], (-1, 3))
        self.top = float(max([0, heights.max(), *(box.corners[:, 2].max() for box in boxes)]))
        tile_heights = heights.reshape(tiles[0], TILE, tiles[1], TILE).max(axis=(1, 3))
        self.compiled = Surroundings(
            packed, heights, tile_heights, float(corner[0]), float(corner[1]), _CELL, self.top
        )

    def touch(self, spheres_in_a: np.ndarray, a_in_world: np.ndarray, margin: float) -> bool:
        return loops().spheres_touch(self.compiled, spheres_in_a, a_in_world, margin)
