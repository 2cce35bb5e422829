"""Grasps of a cup or a bowl by its rim, with one jaw inside."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from grasptree.config.settings.grasping import CandidateSettings
from grasptree.geometry import UP, frame_with_z, pose, unit
from grasptree.skills.grasping.candidates import Candidate, Stance
from grasptree.skills.grasping.gripper import JawPinch

SeesThrough = Callable[[np.ndarray], np.ndarray]
"""Marks the points, shape (n, 3), that a camera showed to be empty."""

_ON_THE_RIM = 0.006
"""Metres from the plane of a mouth."""
_NARROWEST, _SHALLOWEST = 0.026, 0.022
"""Metres: the least radius and depth of a hollow that a jaw is sent into."""
_SECTORS, _FEWEST_SECTORS = 16, 11
_FACETS_TRIED, _SAME_SIDE = 4, 0.95
_WALL = 0.005
"""Metres. A wall's thickness is lost in the noise."""
_UPRIGHT = 0.985
"""The cosine of a lean that is taken for noise."""


class Mouth(NamedTuple):
    centre: np.ndarray
    axis: np.ndarray
    """Out of the hollow."""
    radius: float


def find_mouth(points: np.ndarray, sees_through: SeesThrough) -> Mouth | None:
    """A large, round facet of a cloud's hull, that a camera saw in through.

    The side of a can that no camera faces is such a facet too.
    """
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(points)
    except QhullError:
        return None
    a, b, c = points[hull.simplices].swapaxes(0, 1)
    normals = hull.equations[:, :3]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) * (normals[:, 2] > -0.2)
    for _ in range(_FACETS_TRIED):
        alike = normals @ normals[areas.argmax()] > _SAME_SIDE
        if not areas[alike].any():
            break
        axis, areas = unit(areas[alike] @ normals[alike]), areas * ~alike
        mouth = _mouth_along(points, UP if axis[2] > _UPRIGHT else axis)
        if mouth and sees_through(mouth.centre[None] - _ON_THE_RIM * mouth.axis).all():
            return mouth
    return None


def _mouth_along(points: np.ndarray, axis: np.ndarray) -> Mouth | None:
    frame = frame_with_z(axis)
    local = points @ frame
    top = np.quantile(local[:, 2], 0.99)
    rim = local[local[:, 2] > top - _ON_THE_RIM, :2]
    for _ in range(2):  # The second fit is without a handle.
        if len(rim) < 2 * _SECTORS:
            return None
        rows = np.column_stack([2 * rim, np.ones(len(rim))])
        middle = np.linalg.lstsq(rows, (rim**2).sum(axis=1))[0][:2]
        radii = np.linalg.norm(rim - middle, axis=1)
        radius = float(np.median(radii))
        is_round, rim = (
            np.abs(radii - radius) < _ON_THE_RIM,
            rim[np.abs(radii - radius) < _ON_THE_RIM],
        )
    sectors = np.unique(np.arctan2(*(rim - middle).T) // (2 * np.pi / _SECTORS))
    if radius < _NARROWEST or is_round.mean() < 0.8 or len(sectors) < _FEWEST_SECTORS:
        return None
    inner = local[np.linalg.norm(local[:, :2] - middle, axis=1) < 0.6 * radius, 2]
    if np.count_nonzero(inner > top - _SHALLOWEST) > 3:
        return None
    return Mouth(frame @ [*middle, top], axis, radius)


def rim_candidates(
    points: np.ndarray, floor: float, mouth: Mouth, pinch: JawPinch, settings: CandidateSettings
) -> Iterator[Candidate]:
    """All round the rim and along the wall's slope; the cheapest first."""
    frame = frame_with_z(mouth.axis)
    bottom = floor if mouth.axis[2] == 1 else float((points @ mouth.axis).min())
    stance, offsets = Stance(frame, points @ frame, bottom), points - mouth.centre
    depths = -offsets @ mouth.axis
    radii = np.linalg.norm(offsets + np.outer(depths, mouth.axis), axis=1)
    height, found = mouth.centre @ mouth.axis - bottom, []
    mass = mouth.centre - mouth.axis * height / 2
    for depth in (depth for depth in settings.rim_depths if depth < height / 2):
        wall = radii[(np.abs(depths - depth) < _ON_THE_RIM) & (radii < mouth.radius + _ON_THE_RIM)]
        flare = mouth.radius - np.median(wall) if len(wall) > _SECTORS else 0.0
        slope = np.arctan2(flare, depth) * (flare > _WALL)
        for angle in np.arange(_SECTORS) * 2 * np.pi / _SECTORS:
            out = frame @ [np.cos(angle), np.sin(angle), 0]
            approach = -np.cos(slope) * mouth.axis - np.sin(slope) * out
            across = np.cos(slope) * out - np.sin(slope) * mouth.axis
            edge = mouth.centre + mouth.radius * out
            if not (np.linalg.norm(points - edge, axis=1) < _ON_THE_RIM).any():
                continue
            cost = settings.cost_of_rim + settings.cost_per_tilt * np.arccos(-approach[2])
            cost += settings.cost_per_depth * (settings.rim_depths[0] - depth)
            contacts = edge + approach * depth / 2 + np.outer([-0.5, 0.5], _WALL * across)
            for side in (1, -1):
                axes = np.column_stack([approach, np.cross(side * across, approach), side * across])
                offset = np.append(pinch.front(_WALL) - depth, pinch.object_centre(_WALL)[1:])
                at, normals = pose(edge - axes @ offset, axes), np.outer([1, -1], across)
                found.append(
                    Candidate(
                        cost, "top", pinch, at, _WALL, contacts - mass, normals, stance, contacts
                    )
                )
    return iter(sorted(found, key=lambda candidate: candidate.cost))
