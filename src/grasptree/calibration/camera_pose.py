"""Extrinsic calibration of a depth camera, from images of the robot in known postures.

It needs no marker or initial guess. Background subtraction finds the robot's points. Its model is
fitted to them from several starts, and the best fit is refined on the hand alone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.settings.perception import CameraPoseSettings
from grasptree.errors import TaskError
from grasptree.geometry import UP, frame_with_z, pose, rotation_about, transform, unit
from grasptree.values import DepthImage


class Solids(NamedTuple):
    """The robot's shape as rounded boxes, which generalise spheres, capsules and blocks."""

    poses: np.ndarray
    half_sizes: np.ndarray
    radii: np.ndarray
    is_hand: np.ndarray


class Sighting(NamedTuple):
    image: DepthImage
    robot: Solids


class CameraFit(NamedTuple):
    camera_in_world: np.ndarray
    residual: float
    """The median distance of the hand's points from its model, in metres."""
    views: int
    """The number of images in which the hand was seen."""


_Matched = Sequence[tuple[np.ndarray, Solids]]


def locate_camera(
    sightings: Sequence[Sighting],
    random: np.random.Generator,
    settings: CameraPoseSettings = CameraPoseSettings(),
) -> CameraFit:
    """Estimate a camera's pose, ignoring the pose in its images. Raises `TaskError` on failure."""
    depths = np.array([sighting.image.depth.ravel() for sighting in sightings])
    rays = sightings[0].image.intrinsics.rays
    background = np.sort(depths, axis=0)[-2]  # Second farthest, to reject an outlier.
    stands_out = (depths > 0) & (depths < background - settings.nearer)
    seen = [
        (random.permutation(rays[mask] * depth[mask, None]), sighting.robot)
        for depth, mask, sighting in zip(depths, stands_out, sightings, strict=True)
        if mask.sum() >= settings.coarse_points
    ]
    _require_views(len(seen), len(sightings), settings)

    few = [(points[: settings.coarse_points], robot) for points, robot in seen]
    up = _largest_plane((rays * background[:, None])[background > 0], random)
    fits = [_fit(few, start, settings.coarse_scales) for start in _starts(few, up, settings)]
    rough = min(fits, key=lambda fit: fit[1])[0]

    on_hand = []
    for points, robot in seen:
        some = points[: 8 * settings.fine_points]
        distances, _, is_hand = _distances(transform(rough, some), robot)
        near = some[is_hand & (np.abs(distances) < settings.nearer)]
        if len(near) >= settings.coarse_points:
            on_hand.append((near[: settings.fine_points], robot))
    _require_views(len(on_hand), len(sightings), settings)
    camera_in_world, residual = _fit(on_hand, rough, settings.fine_scales, only_hand=True)
    if not residual <= settings.most_residual:
        raise TaskError(
            f"what it sees is {1000 * residual:.0f} mm from the hand's model. Check the hand's "
            "model and mount, and that nothing else moved"
        )
    return CameraFit(camera_in_world, residual, len(on_hand))


def _require_views(count: int, total: int, settings: CameraPoseSettings) -> None:
    if count < settings.least_views:
        raise TaskError(f"it sees the hand in {count} of {total} postures. Aim it at the workspace")


def _largest_plane(points: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The normal of the largest plane, facing the camera. A table or a floor gives the vertical."""
    some = random.choice(points, 1000)
    first, second, third = random.choice(some, (3, 100))
    normals = unit(np.cross(second - first, third - first))
    offsets = np.vecdot(normals, first)
    support = (np.abs(some @ normals.T - offsets) < 0.01).sum(axis=0) * normals.any(axis=1)
    return -np.sign(offsets[support.argmax()]) * normals[support.argmax()]


def _starts(seen: _Matched, up: np.ndarray, settings: CameraPoseSettings) -> list[np.ndarray]:
    """Initial poses: upright ones, and a Kabsch fit of centroids in case the plane is a wall."""
    middles = np.array([points.mean(axis=0) for points, _ in seen])
    hands = np.array([robot.poses[robot.is_hand, :3, 3].mean(axis=0) for _, robot in seen])
    headings = np.linspace(0, 2 * np.pi, settings.headings, endpoint=False)
    rotations = [rotation_about(UP, heading) @ frame_with_z(up).T for heading in headings]
    left, _, right = np.linalg.svd((hands - hands.mean(axis=0)).T @ middles)
    rotations.append(left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right)
    return [pose(hands.mean(axis=0) - turn @ middles.mean(axis=0), turn) for turn in rotations]


def _fit(
    seen: _Matched, camera_in_world: np.ndarray, scales: Sequence[float], only_hand: bool = False
) -> tuple[np.ndarray, float]:
    """Gauss-Newton on signed distances, with Cauchy weights. Returns the pose and median error."""
    for scale in scales:
        placed = [(transform(camera_in_world, points), robot) for points, robot in seen]
        measured = [(points, *_distances(points, robot)) for points, robot in placed]
        points, distances, normals, is_hand = map(np.concatenate, zip(*measured, strict=True))
        middle = points.mean(axis=0)
        rows = np.hstack([normals, np.cross(points - middle, normals)])
        weighted = rows.T * (is_hand | (not only_hand)) / (1 + (distances / scale) ** 2)
        step = -np.linalg.solve(weighted @ rows + 1e-6 * np.eye(6), weighted @ distances)
        turn = rotation_about(step[3:], float(np.linalg.norm(step[3:])))
        camera_in_world = pose(middle + step[:3] - turn @ middle, turn) @ camera_in_world
    return camera_in_world, float(np.median(np.abs(distances)))


def _distances(points: np.ndarray, robot: Solids) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each point's signed distance to the nearest solid, its gradient, and if that is the hand."""
    axes = robot.poses[:, :3, :3]
    local = (points - robot.poses[:, None, :3, 3]) @ axes
    beyond = np.abs(local) - robot.half_sizes[:, None]
    outside = np.maximum(beyond, 0)
    deepest = np.maximum(np.maximum(beyond[..., 0], beyond[..., 1]), beyond[..., 2])
    distances = np.sqrt(np.vecdot(outside, outside)) + np.minimum(deepest, 0) - robot.radii[:, None]
    nearest = distances.argmin(axis=0), np.arange(len(points))
    through_face = np.eye(3)[beyond[nearest].argmax(axis=1)]
    outwards = np.where(deepest[nearest][:, None] > 0, unit(outside[nearest]), through_face)
    normals = np.einsum("nij,nj->ni", axes[nearest[0]], outwards * np.sign(local[nearest]))
    return distances[nearest], normals, robot.is_hand[nearest[0]]
