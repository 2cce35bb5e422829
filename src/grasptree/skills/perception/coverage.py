"""Tracking the parts of the workspace that no camera image has shown."""

from collections.abc import Sequence

import numpy as np

from grasptree.depth import NEAREST, depths_at, table_grid
from grasptree.values import Box, DepthImage

_MARGIN = 0.02
"""Metres round the robot and the bins' walls within which a point belongs to them."""
_BORDER = 0.1
"""Metres round the workspace within which things are seen as obstacles."""
_PATCH = 3
"""Grid points along a side of the smallest gap that counts: one that could hide an object."""


class Coverage:
    """A map of the unseen table. A spot is seen once a camera shows it, an object or a wall.

    Two blind areas are left to whoever laid out the cell: outside every camera's field of view, and
    behind the arm when it is at home.
    """

    def __init__(self, workspace: Box, walls: Sequence[Box]) -> None:
        self._workspace, self._walls, self._grid = workspace, walls, table_grid(workspace)
        self._unseen = np.zeros(self._grid.shape[:2], bool)
        self._run: int | None = None

    def add(self, images: Sequence[DepthImage], robot: np.ndarray, is_home: bool, run: int) -> None:
        """Add images. `robot` is spheres in the world frame. A new `run` resets the map."""
        if run != self._run:
            self._unseen[:], self._run = True, run
        points = self._grid[self._unseen]
        in_any_view, shown = np.zeros((2, len(points)), bool)
        for image in images if len(points) else ():
            in_view, depths, measured = depths_at(image, points)
            eye = image.camera_in_world[:3, 3]
            in_any_view |= in_view
            shown |= measured > np.maximum(depths - _MARGIN, NEAREST)
            hidden = ~shown & (measured > NEAREST)
            hits = eye + (points[hidden] - eye) * (measured / depths)[hidden, None]
            to_spheres = np.linalg.norm(hits[:, None] - robot[:, :3], axis=2) - robot[:, 3]
            is_known = self._workspace.contains(hits, _BORDER)
            for wall in self._walls:
                is_known |= wall.contains(hits, _MARGIN)
            shown[hidden] = np.where((to_spheres < _MARGIN).any(axis=1), is_home, is_known)
        self._unseen[self._unseen.copy()] = in_any_view & ~shown

    def gap(self) -> np.ndarray | None:
        """The x and y of a spot at which an object could lie unseen, if there is one."""
        if min(self._unseen.shape) < _PATCH:
            return None
        windows = np.lib.stride_tricks.sliding_window_view(self._unseen, (_PATCH, _PATCH))
        corners = np.argwhere(windows.all(axis=(2, 3)))
        if not len(corners):
            return None
        row, column = corners[len(corners) // 2] + _PATCH // 2
        return self._grid[row, column, :2]
