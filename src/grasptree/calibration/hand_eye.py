"""Hand-eye calibration of a depth camera on a link, from its views of the bare table.

It needs no marker. Each view gives the table as a plane in the camera's frame, and the camera's
pose on its link is the one that makes all those planes one plane in the world. That plane and the
scale of depth are estimated too, as a real table is not quite at z = 0, nor real depth quite true.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from grasptree.config.settings.cameras import HandEyeSettings
from grasptree.errors import TaskError
from grasptree.geometry import pose, rotation_about, transform, unit
from grasptree.values import Box, DepthImage

_THIRDS = np.array([[np.cos(turn), np.sin(turn)] for turn in 2 * np.pi / 3 * np.arange(3)])
_PRIORS = np.array([1.0] * 9 + [0.05])
"""Standard deviations that keep an undetermined unknown finite: metres, radians, depth's scale."""


class TableView(NamedTuple):
    image: DepthImage
    parent_in_world: np.ndarray
    """The pose of the camera's `parent` when the image was taken, shape (4, 4)."""


class HandEyeFit(NamedTuple):
    in_parent: np.ndarray
    residual: float
    """Metres, RMS, by which the views' planes miss the one table."""
    views: int
    """The number of images in which the table was found."""
    uncertainty: tuple[float, float]
    """One standard deviation of position (m) and of rotation (rad), in the worst direction."""
    depth_scale: float
    """Measured depth over true depth."""
    table_height: float
    """Metres, in the middle of what was seen. It shows an error in the arm's `base`."""
    table_tilt: float
    """Radians."""


def calibrate_hand_eye(
    views: Sequence[TableView],
    guess: np.ndarray,
    workspace: Box,
    random: np.random.Generator,
    settings: HandEyeSettings = HandEyeSettings(),
) -> HandEyeFit:
    """The camera's pose in its parent, from a guess at it. Raises `TaskError` if it is unsure."""
    if len(views) < settings.least_views:
        raise TaskError(
            f"the arm reached only {len(views)} postures in which it faces the workspace. Check "
            "its pose in the cell, that the arm starts clear of everything, and `settings.hand_eye`"
        )
    found = [(_table_in(view, guess, workspace, random, settings), view) for view in views]
    seen = [(points, view.parent_in_world) for points, view in found if points is not None]
    if len(seen) < settings.least_views:
        cure = "Clear the table, and give the camera's pose to within a few centimetres and degrees"
        raise TaskError(f"it sees the table in {len(seen)} of {len(views)} postures. {cure}")
    points, parents = map(np.array, zip(*seen, strict=True))
    middle = in_world(points, parents @ guess).mean(axis=(0, 1))

    def misses(unknowns: np.ndarray) -> np.ndarray:
        return heights(unknowns, points, parents @ guess, middle)

    def weighted(unknowns: np.ndarray) -> np.ndarray:
        return np.append(misses(unknowns), settings.least_noise * unknowns / _PRIORS)

    unknowns = least_squares(weighted, np.zeros(10), loss="soft_l1", f_scale=0.002).x
    errors = misses(unknowns)
    if (residual := float(np.sqrt(np.mean(errors**2)))) > settings.most_residual:
        raise TaskError(
            f"its views of the table disagree by {1000 * residual:.1f} mm. Check its `parent`, "
            "that it is firmly fixed, the arm's model, and that the table is flat and clear"
        )
    noise = max(np.sqrt((errors**2).sum() / max(len(errors) - 10, 1)), settings.least_noise)
    rates = sensitivity(points, parents @ guess @ _motion(unknowns), middle) / noise
    covariance = np.linalg.inv(rates.T @ rates + np.diag(_PRIORS**-2))
    shift, turn = (np.linalg.norm(covariance[i : i + 3, i : i + 3], 2) ** 0.5 for i in (0, 3))
    if shift > settings.most_uncertainty[0] or turn > settings.most_uncertainty[1]:
        raise TaskError(
            f"the views leave its pose uncertain by {1000 * shift:.1f} mm and "
            f"{np.degrees(turn):.2f} degrees. The arm must be able to tilt it about two axes "
            "over the workspace; more --postures help if it can"
        )
    table = unknowns[6], float(np.hypot(*unknowns[7:9]))
    pose_found, scale = guess @ _motion(unknowns), 1 / (1 + unknowns[9])
    return HandEyeFit(pose_found, residual, len(seen), (float(shift), float(turn)), scale, *table)


def in_world(points: np.ndarray, cameras_in_world: np.ndarray) -> np.ndarray:
    """Each view's points, shape (views, n, 3), moved by its pose, shape (views, 4, 4)."""
    return points @ cameras_in_world[:, :3, :3].mT + cameras_in_world[:, None, :3, 3]


def heights(
    unknowns: np.ndarray, points: np.ndarray, cameras_in_world: np.ndarray, middle: np.ndarray
) -> np.ndarray:
    """Of all points above the table, shape (views * n,).

    The ten unknowns are the camera's shift and rotation vector in its own frame, the table's
    height at `middle` and its two slopes, and the correction to the scale of depth.
    """
    moved = in_world(points * (1 + unknowns[9]), cameras_in_world @ _motion(unknowns))
    return (moved[..., 2] - unknowns[6] - (moved - middle)[..., :2] @ unknowns[7:9]).ravel()


def sensitivity(points: np.ndarray, cameras_in_world: np.ndarray, middle: np.ndarray) -> np.ndarray:
    """The Jacobian of `heights` where the unknowns are zero, shape (views * n, 10)."""
    up = np.broadcast_to(cameras_in_world[:, None, 2, :3], points.shape)
    across = (in_world(points, cameras_in_world) - middle)[..., :2]
    level, along = np.ones_like(across[..., :1]), np.vecdot(up, points)[..., None]
    return np.concatenate([up, np.cross(points, up), -level, -across, along], -1).reshape(-1, 10)


def _motion(unknowns: np.ndarray) -> np.ndarray:
    return pose(unknowns[:3], rotation_about(unknowns[3:6], float(np.linalg.norm(unknowns[3:6]))))


def _table_in(
    view: TableView,
    guess: np.ndarray,
    workspace: Box,
    random: np.random.Generator,
    settings: HandEyeSettings,
) -> np.ndarray | None:
    """Three points in the camera's frame, on the table's plane and spread as its pixels are.

    A plane's errors are shared by all of its pixels, so a view counts as three measurements.
    """
    depth, camera_in_world = view.image.depth.ravel(), view.parent_in_world @ guess
    valid = np.isfinite(depth) & (depth > 0)
    rays, depth = view.image.intrinsics.rays[valid], depth[valid].astype(float)
    guessed = transform(camera_in_world, rays * depth[:, None])
    near = workspace.contains(guessed, settings.gate) & (np.abs(guessed[:, 2]) < settings.gate)
    rays, depth, fewest = rays[near], depth[near], settings.least_share * len(valid)
    if len(depth) < fewest:
        return None

    # A plane is linear in inverse depth, where a stereo camera's noise is also even.
    some = random.integers(len(depth), size=2000)
    first, second, third = random.choice(rays[some] * depth[some, None], (3, 100))
    normals = unit(np.cross(second - first, third - first))
    off = (rays[some] * depth[some, None]) @ normals.T - np.vecdot(normals, first)
    is_level = np.abs(normals @ camera_in_world[2, :3]) > np.cos(settings.most_tilt_error)
    if not is_level.any():
        return None
    best = ((np.abs(off) < settings.flatness).sum(axis=0) * is_level).argmax()
    plane = normals[best] / (normals[best] @ first[best])
    is_on = np.abs(depth * (rays @ plane) - 1) < settings.flatness * np.linalg.norm(plane)
    for _ in range(4):
        plane = np.linalg.lstsq(rays[is_on], 1 / depth[is_on])[0]
        misses = np.abs(rays @ plane - 1 / depth)
        is_on = misses <= 4.5 * np.median(misses[is_on]) + 1e-9  # Three standard deviations.
    if is_on.sum() < fewest:
        return None
    pixels = rays[is_on, :2]
    spread = pixels.mean(axis=0) + _THIRDS @ np.linalg.cholesky(2 * np.cov(pixels.T)).T
    corners = np.column_stack([spread, np.ones(3)])
    return corners / (corners @ plane)[:, None]
