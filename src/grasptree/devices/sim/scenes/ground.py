"""The rectangle on which a generated scene is laid out."""

import math
from typing import NamedTuple

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.devices.sim.scenes.names import Recipe
from grasptree.files import Place, suggest
from grasptree.geometry import UP, pose, rotation_about, rpy_of

_CLEARANCE = 0.005
"""Metres that objects keep from the edge of a named area."""
_ASIDE = np.array([3.0, 0.0])
"""Where a named area is laid out, far from the simulator's robot, before it is moved into place."""


class Ground(NamedTuple):
    """Lengths are in metres, on a bare table."""

    low: tuple[float, float]
    high: tuple[float, float]
    overhang: float = 0.08
    """How far an object may reach over the edge. The default keeps clear of the robot and bins."""
    wall_height: float = 0.0
    headroom: float = math.inf
    destination: tuple[float, float, float, float] | None = None
    """The x, y, z and yaw in the world to which its middle is moved afterwards."""

    @property
    def corners(self) -> np.ndarray:
        """The least and the greatest x and y, shape (2, 2)."""
        return np.array([self.low, self.high])

    @property
    def middle(self) -> np.ndarray:
        return self.corners.mean(axis=0)

    @property
    def to_world(self) -> np.ndarray:
        """The motion, shape (4, 4), that takes what stands on it to the destination."""
        *position, yaw = self.destination or (*self.middle, 0.0, 0.0)
        return pose(position, rotation_about(UP, yaw)) @ pose([*-self.middle, 0.0])


TABLE = Ground((0.35, -0.28), (0.65, 0.28))
"""Before a full-size arm."""
DESK = Ground((0.125, -0.125), (0.3, 0.125))
"""Before a desktop arm."""


def ground_for(recipe: Recipe, cell: CellConfig | None) -> Ground:
    """The floor of the bin, surface or workspace that the recipe names, or else its kind's own."""
    if not recipe.area:
        return DESK if recipe.kind == "small" else TABLE
    areas = {area.name: area for area in cell.layout.areas} if cell else {}
    if not (area := areas.get(recipe.area)):
        cause = f"the cell has no such bin or surface. {suggest(recipe.area, areas)}"
        raise Place(str(recipe)).error(cause)
    half, height = area.box.size[:2] / 2, area.top - area.floor
    x, y, _ = area.box.centre
    return Ground(
        tuple(_ASIDE - half),
        tuple(_ASIDE + half),
        overhang=-_CLEARANCE,
        wall_height=height if area.kind == "bin" else 0.0,
        headroom=math.inf if area.kind == "bin" else height,
        destination=(x, y, area.floor, rpy_of(area.box.pose[:3, :3])[2]),
    )
