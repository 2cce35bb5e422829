"""The full model of an object, and the ways to make one (Peng et al., section 2)."""

import functools
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from grasptree.errors import InputError
from grasptree.from_open3d import points_of, triangles_of
from grasptree.geometry import transform, unit
from grasptree.skills.known.pairs import PairTable
from grasptree.skills.known.surface import (
    Surface,
    fit_surface,
    joined,
    readings,
    unhidden,
    voxel_means,
)

SMALLEST, LARGEST = 0.005, 2.0
"""The limits on a model's diameter, in metres."""
_SAMPLES = 6000
_KEY_SAMPLES = 450
_MOST_KEY_SAMPLES = 1200
_MOST_POINTS = 300_000
"""A larger cloud is subsampled to this many points."""


class Model:
    """The whole outer surface of a rigid object, as evenly spaced points with normals.

    Make one with `load_model`, `from_mesh`, `from_cloud` or `from_views`. Each raises `InputError`
    if there are too few points, or the object is not 5 mm to 2 m across.

    Attributes:
        points: Surface points in the model's frame, shape (n, 3), in metres.
        normals: Outward unit normals, shape (n, 3).
        centre: The mean of the points, shape (3,).
        diameter: The largest extent in any direction, in metres.
    """

    def __init__(self, surface: Surface) -> None:
        if len(surface) < 30:
            raise InputError("there are too few points on a surface to make a model.")
        self.surface = surface
        self.points, self.normals = surface.points, surface.normals
        self.centre = self.points.mean(axis=0)
        self.diameter = _diameter(self.points)

    @classmethod
    def from_mesh(cls, vertices: ArrayLike, faces: ArrayLike | None = None) -> "Model":
        """Sample a triangle mesh, leaving out interior faces.

        Args:
            vertices: Shape (n, 3), in metres. Or Open3D's `TriangleMesh`, without `faces`.
            faces: Vertex indices, shape (m, 3), with consistent winding in either direction.
        """
        if faces is None:
            vertices, faces = triangles_of(vertices)
        vertices, faces = points_of(vertices), points_of(faces)
        corners = np.asarray(vertices, dtype=float)[np.asarray(faces)]
        diameter = _diameter(corners.reshape(-1, 3))
        crosses = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        areas = np.linalg.norm(crosses, axis=1).cumsum() / 2
        if areas[-1] < 1e-3 * diameter**2:
            raise InputError("the triangles have next to no area.")
        random, count = np.random.default_rng(0), 5 * _SAMPLES
        chosen = np.searchsorted(areas, (random.permutation(count) + 0.5) / count * areas[-1])
        points = np.einsum("ij,ijk->ik", random.dirichlet([1, 1, 1], count), corners[chosen])
        spacing = max(float(np.sqrt(areas[-1] / _SAMPLES)), diameter / 250)
        surface = Surface(points, unit(crosses[chosen]), 0.0).thinned(spacing)
        front, back = _times_seen(surface)
        if back.sum() > front.sum():
            front, back, surface = back, front, surface.flipped()
        return cls(surface.flipped(back > 4 * front + 2)[front + back > 1])

    @classmethod
    def from_cloud(cls, points: ArrayLike) -> "Model":
        """Build a model from points all round the object, shape (n, 3), in metres.

        Normals are estimated, and point to the side from which each point is visible.
        """
        cloud = readings(points, _MOST_POINTS)
        surface = _through(cloud, _diameter(cloud))
        front, back = _times_seen(surface)
        # A wall that is thinner than the spacing has become one sheet, with two outsides.
        sides = surface[3 * front > back], surface.flipped()[3 * back > front]
        return cls(_evenly(joined(sides)))

    @classmethod
    def from_views(cls, views: Iterable[tuple[ArrayLike, ArrayLike]]) -> "Model":
        """Merge posed views of the object alone.

        Args:
            views: Pairs of a cloud in its camera's frame, shape (n, 3), in metres, and that
                camera's pose in the model's frame, shape (4, 4).
        """
        placed = []
        for points, camera_in_model in views:
            camera = np.asarray(camera_in_model, dtype=float)
            placed.append((transform(camera, readings(points, _MOST_POINTS)), camera[:3, 3]))
        diameter = _diameter(np.concatenate([np.zeros((0, 3)), *(cloud for cloud, _ in placed)]))
        parts = [_through(cloud, diameter).facing(eye) for cloud, eye in placed if len(cloud)]
        _warn_of_strays(parts)
        return cls(_evenly(joined(parts)))

    @functools.cached_property
    def area(self) -> float:
        """The approximate surface area, in square metres."""
        return len(self.surface) * self.surface.spacing**2

    @functools.cached_property
    def keypoints(self) -> Surface:
        """A sparse sample of the surface, at which features are computed."""
        spacing = max(min(np.sqrt(self.area / _KEY_SAMPLES), self.diameter / 12), 0.002)
        while len(keys := self.surface.thinned(float(spacing))) > _MOST_KEY_SAMPLES:
            spacing *= 1.2
        return keys

    @functools.cached_property
    def pair_table(self) -> PairTable:
        """The point-pair features of the keypoints."""
        return PairTable(self.keypoints, self.diameter)


def _through(cloud: np.ndarray, diameter: float) -> Surface:
    voxel = diameter / 70
    return fit_surface(voxel_means(cloud, voxel), voxel)[0]


def _evenly(surface: Surface) -> Surface:
    """Thin a surface to an even density, since overlapping views make it denser."""
    return Surface(surface.points, surface.normals, 0.0).thinned(surface.spacing)


def _warn_of_strays(views: list[Surface]) -> None:
    for number, view in enumerate(views, 1):
        others = (other for other in views if other is not view and len(other))
        shared = [other.grid.nearest(view.points, 4 * other.spacing) >= 0 for other in others]
        if shared and np.any(shared, axis=0).sum() <= 0.02 * len(view):
            advice = "Is its pose that of the camera in the model's frame?"
            warnings.warn(f"view {number} touches no other. {advice}", stacklevel=3)


def _directions(count: int) -> np.ndarray:
    """Unit vectors spread evenly over the sphere, shape (count, 3)."""
    heights, turns = np.linspace(-1, 1, 2 * count + 1)[1::2], np.arange(count) * 2.39996
    return np.column_stack(
        [np.sqrt(1 - heights**2) * f(turns) for f in (np.cos, np.sin)] + [heights]
    )


def _diameter(points: np.ndarray) -> float:
    """The points' largest extent. Raises `InputError` if it is outside a model's limits."""
    if not len(points) or not np.isfinite(points).all():
        raise InputError("there are no points to make a model of, or some are not finite.")
    diameter = max(float(np.ptp(points @ direction)) for direction in _directions(64)[:32])
    if not SMALLEST <= diameter <= LARGEST:
        limits = f"{SMALLEST * 1000:g} mm to {LARGEST:g} m"
        raise InputError(f"the model is {diameter:.3g} m across, and must be from {limits}.")
    return diameter


def _times_seen(surface: Surface) -> tuple[np.ndarray, np.ndarray]:
    """For each sample, the number of directions from which its front is visible, and its back."""
    front, back = np.zeros((2, len(surface)), int)
    for direction in _directions(40) if len(surface) else ():
        cosines = (surface.normals @ direction) * unhidden(surface, direction)
        front += cosines > 0.2
        back += cosines < -0.2
    return front, back
