"""The parts of a station that no camera has shown."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from grasptree.config.areas import Area
from grasptree.config.layout import Layout, ground_under
from grasptree.depth import NEAREST, depths_at
from grasptree.geometry import UP
from grasptree.skills.perception.view import View
from grasptree.values import DepthImage

_SPACING = 0.02
_MARGIN = 0.02
"""Metres round the robot and the solids within which a point belongs to them."""
_BORDER = 0.1
"""Metres round an area within which things are seen as obstacles."""
_PATCH = 3
"""Grid points along a side of the smallest gap that counts: one that could hide an object."""
_LOWEST_POCKET = 0.06
"""Metres. Unseen space behind a wall or under a board that is lower hides no whole object."""
_FINGER_ROOM = 0.04
"""Metres round an object in which its shadow is not solid. It is known as an obstacle itself."""
_ROUND_THE_ROBOT = 0.06
"""Metres round the robot that count as free, so that it can always leave."""
_LEVELS = 0.03


class Sighting(NamedTuple):
    view: View
    robot: np.ndarray
    """Its spheres in the world's frame, as the images show it."""
    is_home: bool


class Coverage:
    """A map of each area that has been looked at, or for.

    Objects stand on a floor, so unseen space is solid from there up to where a camera saw through.
    """

    def __init__(self) -> None:
        self._maps: dict[str, _Map] = {}
        self._run: int | None = None
        self.solid = np.zeros((0, 4))
        """The unseen space, as rows of x, y, top and underside."""

    def add(self, sighting: Sighting, layout: Layout, run: int) -> None:
        """Add a look. In a new `run` every floor is to be seen again."""
        if run != self._run:
            self._run = run
            for each in self._maps.values():
                each.unseen[:] = each.counts
        for area in layout.areas:
            if area.kind != "bin" or area.name == layout.source or sighting.view.is_moving:
                if area.name not in self._maps:
                    self._maps[area.name] = _Map(area, layout)
                self._maps[area.name].add(sighting, layout)
        self.solid = np.concatenate([each.solid for each in self._maps.values()])

    def gaps(self, areas: Sequence[Area]) -> np.ndarray:
        """The spots of some areas at which an object could lie unseen, shape (n, 3)."""
        maps = [self._maps[area.name] for area in areas if area.name in self._maps]
        return np.concatenate([np.zeros((0, 3)), *(each.gaps() for each in maps)])


class _Map:
    def __init__(self, area: Area, layout: Layout) -> None:
        self._area, self.grid = area, area.grid(_SPACING)
        self.counts = np.ones(self.grid.shape[:2], bool)
        """The spots that are no other area's, and not taken by a solid."""
        for box in layout.boxes:
            self.counts &= ~box.contains(self.grid + UP * (_MARGIN + 0.001), _MARGIN)
        for other in layout.areas if area.kind != "bin" else ():
            if other.kind == "bin" and abs(other.floor - area.floor) < _LOWEST_POCKET:
                self.counts &= ~other.covers(self.grid)
        self.unseen = self.counts.copy()
        """The spots that this run has not shown, nor an object or a solid in front of them.

        With fixed cameras alone, two more are left to whoever laid out the cell: those outside
        every field of view, and those behind the arm at its home.
        """
        self._heights = self.counts * (area.top - area.floor)
        """Over each spot, the metres through which no camera has seen."""
        self.solid = np.zeros((0, 4))

    def add(self, sighting: Sighting, layout: Layout) -> None:
        if self.unseen.any():
            self.unseen[self.unseen.copy()] = self._stays_unseen(sighting, layout)
        if self._heights.any():
            self._lower(sighting, layout)
            self._heights = _opened(self._heights)
            spots = self._heights > 0
            tops = self.grid[spots] + UP * self._heights[spots, None]
            self.solid = np.column_stack([tops, self.grid[spots, 2]])

    def gaps(self) -> np.ndarray:
        is_gap = self.unseen | (self._heights >= _LOWEST_POCKET) & (self._area.kind != "table")
        return self.grid[_opened(is_gap)]

    def _stays_unseen(self, sighting: Sighting, layout: Layout) -> np.ndarray:
        points, robot = self.grid[self.unseen], sighting.robot
        in_any_view, shown = np.zeros((2, len(points)), bool)
        for image in sighting.view.images:
            in_view, depths, measured = depths_at(image, points)
            eye = image.camera_in_world[:3, 3]
            in_any_view |= in_view
            shown |= measured > np.maximum(depths - _MARGIN, NEAREST)
            hidden = ~shown & (measured > NEAREST)
            hits = eye + (points[hidden] - eye) * (measured / depths)[hidden, None]
            is_known = self._area.box.contains(hits, _BORDER)
            for box in layout.boxes:
                is_known |= box.contains(hits, _MARGIN)
            is_excused = sighting.is_home and not sighting.view.is_moving
            shown[hidden] = np.where(is_near(hits, robot, _MARGIN), is_excused, is_known)
        return (in_any_view | sighting.view.is_moving) & ~shown

    def _lower(self, sighting: Sighting, layout: Layout) -> None:
        view, heights, floor = sighting.view, self._heights, self._area.floor
        spots = heights > 0
        heights[spots] *= ~_shows(view.images, self.grid[spots])
        for cluster in view.on_table + view.elsewhere:
            if not (spots := heights > 0).any():
                return
            some = cluster[:: len(cluster) // 60 + 1]
            some = some[np.abs(ground_under(layout.boxes, some) - floor) < _MARGIN]
            outline = np.column_stack([some[:, :2], np.broadcast_to([floor, 0], (len(some), 2))])
            heights[spots] *= ~is_near(self.grid[spots], outline, _FINGER_ROOM)
        for level in np.arange(_LEVELS, heights.max(), _LEVELS):
            spots = heights > level
            nodes = self.grid[spots] + UP * level
            is_free = _shows(view.images, nodes)
            is_free |= is_near(nodes, sighting.robot, _ROUND_THE_ROBOT + _LEVELS)
            for box in layout.boxes:
                is_free |= box.contains(nodes, _MARGIN)
            heights[spots] = np.where(is_free, level, heights[spots])


def _shows(images: Sequence[DepthImage], points: np.ndarray) -> np.ndarray:
    """Which points a camera sees, or sees through."""
    shown = np.zeros(len(points), bool)
    for image in images:
        _, depths, measured = depths_at(image, points)
        shown |= measured > np.maximum(depths - _MARGIN, NEAREST)
    return shown


def is_near(points: np.ndarray, spheres: np.ndarray, margin: float) -> np.ndarray:
    """Which points, shape (n, 3), are within `margin` of a sphere (x, y, z, radius)."""
    from grasptree.skills.perception.compiled import mark_inside

    found, grown = np.zeros(len(points), bool), spheres + np.array([0, 0, 0, margin])
    mark_inside(points.T.copy(), grown, np.zeros((0, 3, 4)), found)
    return found


def _opened(values: np.ndarray) -> np.ndarray:
    """The map without what is narrower than a patch."""
    for extreme in (np.min, np.max):  # scipy's opening would add half a second to start-up.
        windows = sliding_window_view(np.pad(values, _PATCH // 2), values.shape)
        values = extreme(windows, axis=(0, 1))
    return values
