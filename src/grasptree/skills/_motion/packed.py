"""A robot and its surroundings as plain arrays, for the compiled loops."""

import functools
import importlib
from types import ModuleType
from typing import NamedTuple

import numpy as np

FREE, TABLE, BOX, CLOUD, ROBOT = range(5)
TILE = 8
"""Cells along each side of a tile of the height map."""


@functools.cache
def loops() -> ModuleType:
    """The compiled loops. They load on first use, since numba is slow to import."""
    return importlib.import_module(f"{__package__}._compiled")


class Chain(NamedTuple):
    """Link i is at `fixed[i] + sin(q) sine[i] + cos(q) cosine[i]` in its parent."""

    fixed: np.ndarray
    sine: np.ndarray
    cosine: np.ndarray


class Spheres(NamedTuple):
    """A robot as groups of spheres (x, y, z, radius), each group fixed to one link."""

    spheres: np.ndarray
    """The first of each group bounds the others, and is no part of the robot."""
    starts: np.ndarray
    """Group g is `spheres[starts[g]:starts[g + 1]]`."""
    links: np.ndarray
    """The link of each group: 0 is the base."""
    pairs: np.ndarray
    """The groups that could touch each other."""


class Surroundings(NamedTuple):
    """The table at z = 0, boxes, and a map of heights under which everything is solid."""

    boxes: np.ndarray
    """Each is three rows of the world's pose in the box, and a row of half extents."""
    heights: np.ndarray
    tile_heights: np.ndarray
    x0: float
    y0: float
    cell: float
    top: float
    """Nothing is higher."""
