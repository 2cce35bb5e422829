"""A robot and its surroundings as plain arrays, for the compiled loops."""

import functools
import importlib
from types import ModuleType
from typing import NamedTuple

import numpy as np

FREE, TABLE, SOLID, CLOUD, ROBOT = range(5)
LANES = 16
"""States that are checked at once."""
TILE = 8
"""Cells along each side of a tile of the map."""
STATES_PER_RADIAN = 32
"""Along an edge, at the least. Near an obstacle there are more."""


@functools.cache
def loops(kind: str) -> ModuleType:
    """Those of a kind, such as `collision`. They load on first use: numba is slow to import."""
    return importlib.import_module(f"{__package__}.{kind}_loops")


class Chain(NamedTuple):
    """Link i is at `fixed[i] + sin(q) sine[i] + cos(q) cosine[i]` in its parent."""

    fixed: np.ndarray
    sine: np.ndarray
    cosine: np.ndarray


class Reach(NamedTuple):
    """What the numerical inverse kinematics needs besides the chain."""

    axes: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    palm_in_last_link: np.ndarray


class Robot(NamedTuple):
    """Groups of spheres, each fixed to one link. Numbers are float32."""

    links: np.ndarray
    """The three arrays of a `Chain`, stacked."""
    spheres: np.ndarray
    """Rows of x, y, z, radius, and the farthest that the centre gets from each joint's axis.

    Row g bounds group g, and the last row all the groups of the last link. They are no part of the
    robot.
    """
    groups: np.ndarray
    """Rows of the link (0 is the base), the first sphere and the one after the last."""
    table_margins: np.ndarray
    """The most that each group can be asked to keep from the table; negative for nothing at all."""
    pairs: np.ndarray
    """The groups that could touch, the one nearer the base first."""
    pair_margins: np.ndarray


class Surroundings(NamedTuple):
    """A table, boxes and cylinders, and a map of the heights between which space is solid."""

    solids: np.ndarray
    """Three rows of the world's pose in each, then its half extents, and 1 for a cylinder."""
    solids_for_tool: int
    """How many of them, from the first, the last link and what it carries must keep clear of."""
    table: float
    """Its height."""
    table_for_tool: float
    top_of_solids: float
    cells: np.ndarray
    """By layer, end, the tile's row and column, and cell: the top, and the negated underside."""
    tiles: np.ndarray
    """The greatest of each tile's cells."""
    x0: float
    y0: float
    cell: float
    top_of_cloud: float


class Scratch(NamedTuple):
    """Working memory of a sweep. All but `pending` are rows of `LANES` float32."""

    angles: np.ndarray
    spans: np.ndarray
    """How far each joint turns either way within the stretch of path that a lane stands for."""
    poses: np.ndarray
    """Twelve rows for each link."""
    centres: np.ndarray
    """Three rows for each group's bound."""
    pending: np.ndarray
    """Stretches still to check, as their middle and half their length, in edges."""

    @staticmethod
    def make(joints: int, groups: int) -> "Scratch":
        sizes = joints, joints, 12 * (joints + 1), 3 * groups
        angles, spans, poses, centres = (np.zeros((size, LANES), np.float32) for size in sizes)
        poses[[0, 5, 10]] = 1
        return Scratch(angles, spans, poses, centres, np.empty((2048, 2)))
