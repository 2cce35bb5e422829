"""Mugs, bowls and pots, which convexity alone would break up.

Facets that curve inwards round an axis are the inside of a vessel. Turning their profile about
that axis says where the rest of it is: the outside of the near wall, the floor and a handle.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grasptree.geometry import UP, frame_with_z
from grasptree.skills.perception.groups import Groups
from grasptree.skills.perception.surface import pieces, spread_directions

_FEWEST_FACETS = 3
_LEAST_ANGLE = np.radians(10)
"""The least angle between two facets of a vessel. Less is a flat face that has warped."""
_FLATTEST = 0.95
"""The longest mean normal of a vessel's inside, which is that of an arc of about 60 degrees."""
_WIDEST = 0.2
_ON_WALL = 0.006
_FACING = 0.85
"""The cosine within which two normals agree."""
_MOST = 0.6
_RIM = 0.012
"""Metres that a vessel may rise above what was seen of its inside."""
_HANDLE = 0.045
"""Metres that a handle may stand out."""
_OUT_OF_ROUND = 0.3
"""The share by which the radius of a cup may vary, from taper and noise."""
_WIDEST_GAP = np.radians(40)
"""The widest arc of a cup's wall that may be unseen by every camera."""
_FRAMES = np.array([frame_with_z(axis).T for axis in (UP, *spread_directions(80)[:40])])
"""The frames of the candidate axes of revolution, upright first."""


class _Placed(NamedTuple):
    """Where points are on a surface of revolution."""

    height: np.ndarray
    radius: np.ndarray
    outside: np.ndarray
    """The distance from the wall."""
    inwards: np.ndarray
    """The cosine between a point's normal and that of the wall's inside."""
    askew: np.ndarray
    """The sine by which its normal misses the axis."""


@dataclass(frozen=True, eq=False)
class _Revolution:
    """A surface of revolution whose squared radius is quadratic in height.

    That covers cylinders, cones, spheres and dishes.

    Given a stack of frames, it is a stack of surfaces.
    """

    frame: np.ndarray
    """Rows x, y and the axis."""
    centre: np.ndarray
    """The origin's coordinates along those rows."""
    profile: np.ndarray

    @staticmethod
    def fit(
        points: np.ndarray, normals: np.ndarray, weights: np.ndarray, frame: np.ndarray
    ) -> "_Revolution":
        """Least squares for an axis of this direction, which the normals should meet too."""
        mean = points.mean(axis=0)
        (x, y, h), (nx, ny, _) = _along(frame, points - mean), _along(frame, normals)
        on_wall = np.stack([2 * x, 2 * y, np.ones(h.shape), h, h * h, x * x + y * y], axis=-2)
        meeting = np.stack([ny, -nx, 0 * h, 0 * h, 0 * h, x * ny - y * nx], axis=-2)
        # A point 3 mm off a wall of 50 mm radius counts as a normal that misses the axis by 10 mm.
        rows = np.concatenate([on_wall / (2 * 0.05 * 0.003), meeting / 0.01], axis=-1)
        squares = rows * np.tile(weights / weights.sum(), 2) @ rows.mT
        straight = np.diag([1e-6, 1e-6, 1e-6, 1e-6, 1])
        solved = np.linalg.solve(squares[..., :5, :5] + straight, squares[..., :5, 5:])[..., 0]
        centre, profile = frame @ mean, solved[..., 2:]
        centre[..., :2] += solved[..., :2]
        profile[..., 0] += (solved[..., :2] ** 2).sum(axis=-1)
        return _Revolution(frame, centre, profile)

    def place(self, points: np.ndarray, normals: np.ndarray) -> _Placed:
        x, y, h = _along(self.frame, points) - self.centre.T[..., None]
        nx, ny, nz = _along(self.frame, normals)
        constant, linear, square = self.profile.T[..., None]
        radius, wall = np.sqrt(x * x + y * y) + 1e-9, constant + linear * h + square * h * h
        flare = linear + 2 * square * h
        outside = (radius**2 - wall) / np.hypot(radius + np.sqrt(np.maximum(wall, 0)), flare)
        inwards = (flare * nz - 2 * (x * nx + y * ny)) / np.hypot(2 * radius, flare)
        return _Placed(h, radius, outside, inwards, np.abs(x * ny - y * nx) / radius)


def _along(frame: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.moveaxis(frame @ vectors.T, -2, 0)


class Vessel(NamedTuple):
    facets: np.ndarray
    """The patches of its inside."""
    shape: _Revolution


def find_vessels(groups: Groups) -> list[Vessel]:
    """Make a group of the inside of each vessel. The largest comes first."""
    patches, borders = groups.patches, groups.patches.borders
    inward = borders.smooth & borders.concave & (borders.angle > _LEAST_ANGLE)
    hollows = pieces(len(patches), borders.first[inward], borders.second[inward])
    vessels = []
    for hollow in np.flatnonzero(np.bincount(hollows) >= _FEWEST_FACETS):
        if vessel := _as_vessel(groups, np.flatnonzero(hollows == hollow)):
            groups.hollow[vessel.facets] = groups.sizes[vessel.facets]
            for facet in vessel.facets:
                groups.join(vessel.facets[0], facet)
            vessels.append(vessel)
    return sorted(vessels, key=lambda vessel: -groups.sizes[vessel.facets[0]])


def _as_vessel(groups: Groups, facets: np.ndarray) -> Vessel | None:
    patches = groups.patches
    sizes = patches.sizes[facets] / patches.sizes[facets].sum()
    if np.linalg.norm(sizes @ patches.normals[facets]) > _FLATTEST:
        return None
    points, normals, weights = (each[::4] for each in _sampled(groups, facets))
    placed = _Revolution.fit(points, normals, weights, _FRAMES).place(points, normals)
    fitting = (np.abs(placed.outside) < _ON_WALL) & (placed.inwards > _FACING)
    scores = fitting @ weights / weights.sum()
    # A bowl that is part of a sphere fits any axis, so upright is believed unless it fits worse.
    best = scores.argmax() if scores.max() > scores[0] + 0.2 else 0
    fits = fitting[best].reshape(len(facets), -1).mean(axis=1)
    facets = facets[fits > 0.5]
    if scores[best] < _MOST or len(facets) < _FEWEST_FACETS:
        return None
    points, normals, weights = _sampled(groups, facets)
    shape = _Revolution.fit(points, normals, weights, _FRAMES[best])
    return Vessel(facets, shape) if shape.place(points, normals).radius.max() < _WIDEST else None


def complete(groups: Groups, vessel: Vessel) -> None:
    """Join to a vessel's inside the groups that are its wall, its floor or its handle."""
    patches, shape, number = groups.patches, vessel.shape, groups.of_patch[vessel.facets[0]]
    distances = np.linalg.norm(patches.centres - shape.centre @ shape.frame, axis=1)
    near = np.flatnonzero(distances < 2 * distances[vessel.facets].max() + _HANDLE)
    points, normals, weights = _sampled(groups, near)
    inside = np.isin(near, vessel.facets).repeat(len(points) // len(near))
    owners = near.repeat(len(points) // len(near))

    def share(marked: np.ndarray) -> np.ndarray:
        return groups.mean(np.bincount(owners, marked, len(patches)) * len(near) / len(points))

    for _ in range(2):  # With the near wall, the fit is better.
        at = shape.place(points, normals)
        radius, bottom = at.radius[inside].max(), at.height[inside].min()
        slack, below_rim = _ON_WALL + 0.15 * radius, at.height < at.height[inside].max() + _RIM
        wall = below_rim & (np.abs(at.outside) < slack) & (at.radius < radius + slack)
        wall &= at.askew < 0.45
        floor = (np.abs(at.height - bottom) < _RIM) & (at.radius < radius)
        floor &= normals @ shape.frame[2] > _FACING
        for other in np.flatnonzero(share(wall | floor) > _MOST).tolist():
            groups.join(number, other)
        fitted = inside | wall & (groups.of_patch[owners] == number)
        shape = _Revolution.fit(points[fitted], normals[fitted], weights[fitted], shape.frame)

    beside = below_rim & (at.outside > -slack) & (at.radius < radius + _HANDLE)
    beside &= at.height > bottom - _HANDLE
    stands = share(points[:, 2] < 2 * _ON_WALL) > 0
    is_slight = groups.sizes < groups.sizes[number] / 4
    for other in np.flatnonzero((share(beside) > 0.9) & is_slight & ~stands).tolist():
        groups.join(number, other)


def are_halves_of_a_cup(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two sets of points make one upright ring, of which each is only a part.

    In noise the two sides of a thin wall blur into one, so a small cup shows no inside to fit.
    """
    if abs(first[:, 2].max() - second[:, 2].max()) > _RIM:
        return False
    both = np.concatenate([first, second])[:, :2] @ [1, 1j]
    both -= (both.real.min() + both.real.max()) / 2 + 1j * (both.imag.min() + both.imag.max()) / 2
    if (np.abs(np.abs(both) / np.abs(both).mean() - 1) < _OUT_OF_ROUND).mean() < 0.9:
        return False
    parts = both[: len(first)], both[len(first) :]
    return _widest_gap(both) < _WIDEST_GAP < min(map(_widest_gap, parts)) / 2


def _widest_gap(offsets: np.ndarray) -> float:
    """The widest angle about zero in which there are none of these complex numbers."""
    angles = np.sort(np.angle(offsets))
    return float(np.diff(angles, append=angles[0] + 2 * np.pi).max())


def _sampled(groups: Groups, members: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points of some patches, their normals, and their weights."""
    patches = groups.patches
    points, normals = patches.samples[members], patches.sample_normals[members]
    weights = patches.sizes[members].repeat(points.shape[1])
    return points.reshape(-1, 3), normals.reshape(-1, 3), weights
