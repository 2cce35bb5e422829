"""What one or more cameras see, made ready for the search for one model."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.geometry import transform, unit
from grasptree.skills.known.grid import Grid, Neighbours
from grasptree.skills.known.model import Model
from grasptree.skills.known.surface import (
    Surface,
    fit_surface,
    joined,
    readings,
    unhidden,
    voxel_means,
)
from grasptree.values import DepthImage

FEWEST_POINTS = 20
_FINEST_VOXEL = 0.0012
_MOST_VOXELS = 200_000
"""A view with more voxels is downsampled further, to bound the time."""
_DEPTH_ERROR = 0.006
"""A Kinect's distortion of a surface at 1 m, in metres. It grows with the range squared."""
_ON_OBJECT = 0.006
"""Metres from a segmented object's points within which a pixel belongs to that object."""


@dataclass(frozen=True, eq=False)
class Shot:
    """One camera's points, and its position in their frame."""

    eye: np.ndarray
    points: np.ndarray
    searched: np.ndarray
    """A mask of the points that could be the object's. The rest still inform visibility."""


class Sight:
    """One camera's surface, and how far it sees in each direction."""

    def __init__(self, shot: Shot, model: Model) -> None:
        self.eye, self._rays = shot.eye, shot.points - shot.eye
        self._ranges = np.maximum(np.sqrt(np.einsum("ij,ij->i", self._rays, self._rays)), 1e-6)
        distance = max(float(np.median(self._ranges[shot.searched])), 0.1)
        coarse = min(_DEPTH_ERROR / 2 * distance**2, 0.04 * model.diameter)
        voxel = max(model.surface.spacing, coarse, _FINEST_VOXEL)
        while len(voxels := voxel_means(shot.points[shot.searched], voxel)) > _MOST_VOXELS:
            voxel *= 1.4
        surface, self.noise = fit_surface(voxels, voxel)
        self.surface = surface.facing(shot.eye)
        self._angle = surface.spacing / distance

    @functools.cached_property
    def _directions(self) -> Grid:
        return Grid(self._rays / self._ranges[:, None], self._angle)

    def beyond(self, points: np.ndarray) -> np.ndarray:
        """How far past each point the camera sees. NaN where it has no reading."""
        rays = points - self.eye
        ranges = np.maximum(np.linalg.norm(rays, axis=1), 1e-6)
        nearest = self._directions.nearest(rays / ranges[:, None], self._angle)
        return np.where(nearest < 0, np.nan, self._ranges[nearest] - ranges)


class Scene:
    def __init__(
        self, shots: Sequence[Shot], model: Model, table: np.ndarray | None, tolerance: float | None
    ) -> None:
        sights = (Sight(shot, model) for shot in shots if shot.searched.sum() >= FEWEST_POINTS)
        self.sights = [sight for sight in sights if len(sight.surface) >= FEWEST_POINTS]
        self.table = table
        """The plane (a, b, c, d) that things stand on, with heights a x + b y + c z + d."""
        self._model, self._tolerance = model, tolerance

    @functools.cached_property
    def surface(self) -> Surface:
        return joined(sight.surface for sight in self.sights)

    @functools.cached_property
    def keys(self) -> Surface:
        """The scene's keypoints, at the same spacing as the model's."""
        return self.surface.thinned(self._model.keypoints.spacing)

    @functools.cached_property
    def links(self) -> Neighbours:
        """Each keypoint's neighbours that seem to be on the same solid: coplanar, or convex."""
        keys = self.keys
        starts, ends = keys.grid.around(keys.points, 1.7 * keys.spacing)
        origins = np.repeat(np.arange(len(keys)), np.diff(starts))
        steps = unit(keys.points[ends] - keys.points[origins])
        rise, fall = ((keys.normals[i] * steps).sum(axis=1) for i in (origins, ends))
        linked = (rise < 0.2) & (fall > -0.2) & (rise - fall < 0.2)
        return Neighbours(np.searchsorted(origins[linked], np.arange(len(keys) + 1)), ends[linked])

    def tolerance_at(self, place: np.ndarray) -> float:
        """Metres by which the points may miss the model's surface."""
        if self._tolerance is not None:
            return self._tolerance
        distance = min(float(np.linalg.norm(place - sight.eye)) for sight in self.sights)
        size = float(np.sqrt(self._model.area))
        # Cap the tolerance at a small fraction of the model's size, or it would fit anything.
        bending = min(max(_DEPTH_ERROR * distance**2, 0.01 * size), 0.035 * size)
        return max(3 * max(sight.noise for sight in self.sights), bending, 0.0015)


def shots_of_objects(images: Sequence[DepthImage], objects: np.ndarray) -> list[Shot]:
    """One shot per image, in the world frame, that searches only near the objects' points."""
    shots, grid = [], Grid(objects, _ON_OBJECT)
    for image in images:
        depth = image.depth.reshape(-1, 1)
        points = transform(image.camera_in_world, readings(image.intrinsics.rays * depth))
        searched = (grid.nearest(points, _ON_OBJECT) >= 0) & (points[:, 2] > _ON_OBJECT)
        shots.append(Shot(image.camera_in_world[:3, 3], points, searched))
    return shots


def shots_from_round_about(cloud: np.ndarray, model: Model) -> Iterator[Shot]:
    """Virtual views of the two broadest sides of a model-sized cloud not in a camera's frame."""
    if not 0.3 < np.ptp(cloud, axis=0).max() / model.diameter < 1.2:
        return
    voxel = max(model.surface.spacing, _FINEST_VOXEL)
    surface = fit_surface(voxel_means(cloud, voxel), voxel)[0]
    if len(surface) < FEWEST_POINTS:
        return
    centre = surface.points.mean(axis=0)
    is_outside = np.linalg.norm(centre) > model.diameter
    towards_origin = -unit(centre)
    unseen = ~unhidden(surface, towards_origin) | (np.abs(surface.normals @ towards_origin) < 0.15)
    if is_outside and unseen.mean() < 0.1:
        return
    axis = np.linalg.eigh(surface.normals.T @ surface.normals)[1][:, 2]
    for towards_eye in (axis, -axis):
        points = surface.points[unhidden(surface, towards_eye)]
        yield Shot(
            centre + max(0.6, 3 * model.diameter) * towards_eye, points, np.ones(len(points), bool)
        )
