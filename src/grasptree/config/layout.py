"""A station as the robot takes it: what is solid, where objects stand, and where it takes them."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grasptree.config.areas import TABLE, Area, Bin, Workspace
from grasptree.config.fixtures import Fixture
from grasptree.geometry import UP, inverse, shifted, transform
from grasptree.values import Box

EVERYWHERE = "everywhere"
"""The source that is the workspace and every surface, but no bin."""

_SUNKEN = 0.01
"""Metres by which a point on a floor may seem to be under it."""
_HEAP = 0.2
"""Metres over a bin's rim within which an object is still in it."""
_HEADROOM = 0.3
"""Metres over an open surface in which objects are looked for."""


class NamedSolid(NamedTuple):
    name: str
    """Of the bin, fixture or obstacle that it is a part of."""
    label: str
    """The same name as a phrase for messages."""
    box: Box


@dataclass(frozen=True, eq=False)
class Layout:
    """A station's areas and fixed solids, in the world's frame and in metres."""

    areas: Sequence[Area]
    """The workspace, the surfaces and the bins, in this order."""
    solids: Sequence[NamedSolid] = ()
    source: str = EVERYWHERE
    """The name of the area from which objects are taken. What is elsewhere is only an obstacle."""

    @property
    def boxes(self) -> list[Box]:
        return [solid.box for solid in self.solids]

    @property
    def sources(self) -> list[Area]:
        if named := self.area(self.source):
            return [named]
        return [area for area in self.areas if area.kind != "bin"]

    @property
    def source_names(self) -> list[str]:
        return [EVERYWHERE, *(area.name for area in self.areas)]

    def area(self, name: str) -> Area | None:
        return next((area for area in self.areas if area.name == name), None)

    def area_at(self, point: np.ndarray) -> Area | None:
        """The area with the highest floor under a point. A bin wins over what it stands on."""
        index = int(self._indices(point))
        return self.areas[index] if index >= 0 else None

    def bin_at(self, point: np.ndarray) -> str | None:
        """The name of the bin that a point is in, unless that is the source."""
        area = self.area_at(point)
        return area.name if area and area.kind == "bin" and area.name != self.source else None

    def is_source(self, points: np.ndarray) -> np.ndarray:
        """Which points, shape (..., 3), are where objects are taken from."""
        return np.isin(self._indices(points), [*map(self.areas.index, self.sources)])

    def _indices(self, points: np.ndarray) -> np.ndarray:
        z = points[..., 2]
        found, floor = np.full(z.shape, -1), np.full(z.shape, -np.inf)
        for index, area in enumerate(self.areas):
            is_in = (area.floor - _SUNKEN <= z) & (z <= area.top + _HEAP * (area.kind == "bin"))
            is_in &= area.covers(points) & (area.floor > floor - _SUNKEN)
            found, floor = np.where(is_in, index, found), np.where(is_in, area.floor, floor)
        return found


def layout_of(
    workspace: Workspace, bins: Mapping[str, Bin], fixtures: Mapping[str, Fixture]
) -> Layout:
    solids = [NamedSolid(name, "a bin", wall) for name, it in bins.items() for wall in it.walls]
    for name, fixture in fixtures.items():
        solids += [NamedSolid(name, f"the fixture {name!r}", box) for box in fixture.boxes]
    boxes, areas = [solid.box for solid in solids], [Area(TABLE, "table", workspace.box)]
    for name, top in ((name, it.top) for name, it in fixtures.items() if it.surface):
        above = free_lengths(boxes, top.centre[None] + _SUNKEN * UP, UP)[0] + _SUNKEN
        height = above if _SUNKEN < above < 2 * _HEADROOM else _HEADROOM
        box = Box(shifted(top.pose, UP * height / 2), top.size + UP * height)
        areas.append(Area(name, "surface", box))
    return Layout([*areas, *(Area(name, "bin", it.inside) for name, it in bins.items())], solids)


def free_lengths(boxes: Sequence[Box], starts: np.ndarray, rays: np.ndarray) -> np.ndarray:
    """How far each ray goes before it meets a box, in multiples of its own length.

    `starts` and `rays` have the shape (n, 3), or either of them (3,). A miss gives infinity.
    """
    lengths = np.full(np.broadcast(starts, rays).shape[:-1], np.inf)
    for box in boxes:
        along = rays @ box.pose[:3, :3]
        along = np.where(np.abs(along) < 1e-12, 1e-12, along)
        middle, half = -transform(inverse(box.pose), starts) / along, np.abs(box.size / 2 / along)
        # numpy reduces along a short last axis slowly.
        entry = np.maximum(functools.reduce(np.maximum, (middle - half).T).T, 0)
        leaving = functools.reduce(np.minimum, (middle + half).T).T
        lengths = np.where(entry < leaving, np.minimum(lengths, entry), lengths)
    return lengths


def ground_under(boxes: Sequence[Box], points: np.ndarray) -> np.ndarray:
    """The height of the first box, or else of the table, under each of the points, (n, 3)."""
    low, high = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)

    def may_be_under(box: Box) -> bool:
        least, most = box.bounds
        return bool((least <= high).all() and (most >= low)[:2].all())

    falls = free_lengths([*filter(may_be_under, boxes)], points, -UP)
    return np.maximum(points[:, 2] - falls, 0.0)
