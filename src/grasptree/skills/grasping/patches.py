"""Spots on an object's flat patches at which a suction cup should seal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from grasptree.config.settings.suction import SuctionSettings
from grasptree.geometry import UP, frame_with_z, inverse, pose, transform
from grasptree.skills.perception.view import View

_SEEDS, _FEWEST, _REFITS = 40, 10, 8
_GRID, _MOST_CELLS = 0.002, 60
_NEAR = 0.005
"""Metres within which a seen point vouches for the surface under the lip."""
_LEAST_SEEN = 0.4
"""The share of the lip that must be vouched for. Dark surfaces give no depth in places."""
_WALL = 0.008
"""Metres inside a patch's outline within which a lower point is of its side, and no dent."""
_STRAYS = 2
"""Points off the plane that may be noise."""


class Spots(NamedTuple):
    """Each array has a row for each spot."""

    costs: np.ndarray
    centres: np.ndarray
    normals: np.ndarray
    """Out of the object."""


def find_spots(
    points: np.ndarray,
    radius: float,
    view: View | None = None,
    settings: SuctionSettings = SuctionSettings(),
) -> Spots:
    """For an object's points in the world, shape (n, 3), and a lip of this radius in metres.

    The `view` in which it was seen tells a hole from a place that gave no depth.
    """
    found = [Spots(np.zeros(0), np.zeros((0, 3)), np.zeros((0, 3)))]
    if (outline := _outline(points[:, :2])) is None:
        return found[0]
    for origin, normal in _planes(points, radius, settings):
        costs, centres = _spots_of(
            points, pose(origin, frame_with_z(normal)), radius, view, settings
        )
        costs += settings.cost_per_lever * np.linalg.norm(centres[:, :2] - outline.centre, axis=1)
        costs += settings.cost_per_tilt * np.arccos(min(normal[2], 1))
        found.append(Spots(costs, centres, np.tile(normal, (len(costs), 1))))
    return Spots(*map(np.concatenate, zip(*found, strict=True)))


def _planes(
    points: np.ndarray, radius: float, settings: SuctionSettings
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A point and the normal of each plane that faces upwards, the level top first."""
    heights, is_left = points[:, 2], np.ones(len(points), bool)
    seeds = [heights > np.percentile(heights, 95) - 2 * settings.flatness]
    for seed in points[:: len(points) // _SEEDS + 1]:
        seeds.append(np.linalg.norm(points - seed, axis=1) < radius + _NEAR)
    for is_on in seeds:
        if is_left[is_on].mean() < 0.5:
            continue
        for _ in range(_REFITS):
            if is_on.sum() < _FEWEST:
                break
            origin = points[is_on].mean(axis=0)
            normal = np.linalg.eigh(np.cov(points[is_on].T))[1][:, 0]
            normal = normal * np.sign(normal[2])
            if normal[2] < np.cos(settings.steepest):
                break
            origin = origin + normal * np.median((points[is_on] - origin) @ normal)
            is_on = np.abs((points - origin) @ normal) < settings.flatness
        else:
            is_left &= ~is_on
            yield origin, UP if normal[2] > np.cos(settings.level) else normal


def _spots_of(
    points: np.ndarray,
    plane: np.ndarray,
    radius: float,
    view: View | None,
    settings: SuctionSettings,
) -> tuple[np.ndarray, np.ndarray]:
    """The costs and the centres of the spots on the xy plane of a 4x4 pose."""
    from scipy.spatial import KDTree

    def in_world(spots: np.ndarray) -> np.ndarray:
        return spots @ plane[:3, :2].T + plane[:3, 3]

    local = transform(inverse(plane), points)
    flat, heights = local[:, :2], local[:, 2]
    patch = flat[np.abs(heights) < settings.flatness]
    if (outline := _outline(patch)) is None:
        return np.zeros(0), np.zeros((0, 3))
    low, high = patch.min(axis=0), patch.max(axis=0)
    step = max(_GRID, (high - low).max() / _MOST_CELLS)
    spots = np.stack(np.meshgrid(*map(np.arange, low, high, [step] * 2)), -1).reshape(-1, 2)
    is_dent = (heights < -2 * settings.flatness) & (outline.depths(flat) > _WALL)
    uneven = flat[is_dent | (heights > 2 * settings.flatness)]
    margins, on_patch = outline.depths(spots), KDTree(patch)
    if view and len(bare := spots[(margins > 0) & (on_patch.query(spots)[0] > _NEAR)]):
        uneven = np.concatenate([uneven, bare[view.test(in_world(bare))[1]]])
    if len(uneven) > _STRAYS:
        margins = np.minimum(margins, KDTree(uneven).query(spots, [_STRAYS + 1])[0][:, 0])
    fits = margins > radius - settings.overhang
    spots, margins, angles = spots[fits], margins[fits], np.arange(12) * np.pi / 6
    lips = spots[:, None] + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    seen = (on_patch.query(lips)[0] < _NEAR).mean(axis=1)
    costs = settings.cost_per_tightness * (radius + settings.room - margins).clip(0)
    costs += settings.cost_of_unseen * (1 - seen)
    return costs[seen >= _LEAST_SEEN], in_world(spots[seen >= _LEAST_SEEN])


class _Outline(NamedTuple):
    """A convex polygon."""

    sides: np.ndarray
    """Rows of an outward normal and an offset."""
    centre: np.ndarray
    """Of its area."""

    def depths(self, points: np.ndarray) -> np.ndarray:
        return -(points @ self.sides[:, :2].T + self.sides[:, 2]).max(axis=1)


def _outline(points: np.ndarray) -> _Outline | None:
    from scipy.spatial import ConvexHull, QhullError

    if len(points) < _FEWEST:
        return None
    try:
        hull = ConvexHull(points)
    except QhullError:  # They are in a line.
        return None
    corners = points[hull.vertices]
    following = np.roll(corners, -1, axis=0)
    areas = corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0]
    return _Outline(hull.equations, areas @ (corners + following) / (3 * areas.sum()))
