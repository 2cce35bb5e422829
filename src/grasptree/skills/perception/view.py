"""One look at the cell through all of its cameras."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from grasptree.config.settings.perception import SegmentSettings
from grasptree.depth import depths_at
from grasptree.errors import TaskError
from grasptree.geometry import inverse
from grasptree.skills.perception.segmentation import Cameras, segment_from
from grasptree.values import Box, DepthImage, Intrinsics

_BORDER = 0.1
"""Metres round the workspace and the bins in which obstacles are still looked for."""
_KNOWN_MARGIN = 0.012
"""Metres round the robot and the bins' walls within which a point belongs to them.

It covers twice the cameras' usual noise at the farthest bin, and 5 mm of calibration.
"""
_DEPTH_TOLERANCE = 0.012
_TABLE_TOLERANCE = 0.03


@dataclass(frozen=True, eq=False)
class View:
    """One look through every camera, segmented."""

    images: Sequence[DepthImage]
    on_table: list[np.ndarray]
    """The objects in the workspace, each as points of shape (n, 3) in the world's frame."""
    elsewhere: list[np.ndarray]
    """The other clusters, such as what lies in the bins."""
    palm_in_world: np.ndarray = field(default_factory=lambda: np.eye(4))
    """Where the hand was. Under a `Blend` it may have moved since."""

    def test(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which points a camera sees, and which it sees through. A hidden one is neither."""
        seen, empty = np.zeros((2, len(points)), bool)
        for image in self.images:
            _, z, depth = depths_at(image, points)
            seen |= (depth > 0) & (np.abs(depth - z) <= _DEPTH_TOLERANCE)
            empty |= depth > z + _DEPTH_TOLERANCE
        return seen, empty & ~seen

    def shows_in_place(self, points: np.ndarray) -> bool:
        """Whether the top of an object is still seen at these points, and so it has not tipped."""
        heights = points[:, 2]
        seen, empty = self.test(points[heights > 0.25 * heights.min() + 0.75 * heights.max()])
        return bool(seen.sum() > max(empty.sum(), 0.2 * len(seen)))

    def shows_gone(self, points: np.ndarray) -> bool:
        """Whether the cameras show that an object is not at these points. Hidden is not gone."""
        seen, empty = self.test(points)
        return bool(empty.sum() > max(2 * seen.sum(), 0.2 * len(points)))


def look(
    images: Sequence[DepthImage],
    robot_spheres: np.ndarray,
    workspace: Box,
    walls: Sequence[Box],
    seed: int,
    settings: SegmentSettings = SegmentSettings(),
    solids: Sequence[Box] = (),
) -> View:
    """Segment the workspace and the bins, less the robot and the `solids`, or else the walls."""
    corners = np.concatenate([box.corners for box in (workspace, *walls)])
    lower, upper = corners.min(axis=0) - _BORDER, corners.max(axis=0) + _BORDER
    clouds = [_pass_through(image, lower, upper) for image in images]
    view = View(images, [], [])
    cameras = Cameras(
        np.array([image.camera_in_world[:3, 3] for image in images]),
        [cloud.shape[1] for cloud in clouds],
        lambda points: view.test(points)[1],
    )

    def is_known(voxels: np.ndarray) -> np.ndarray:
        from grasptree.skills.perception.compiled import mark_inside

        spheres = robot_spheres + np.array([0, 0, 0, _KNOWN_MARGIN])
        boxes = [
            inverse(w.pose)[:3] / (w.size[:, None] / 2 + _KNOWN_MARGIN) for w in solids or walls
        ]
        known = np.zeros(len(voxels), bool)
        mark_inside(voxels.T.copy(), spheres, np.reshape(boxes, (-1, 3, 4)), known)
        return known

    found = segment_from(cameras, np.concatenate(clouds, axis=1).T, settings, seed, is_known)
    if found.table is None:
        raise TaskError("the cameras see no table")
    if np.abs(corners[:, :2] @ found.table[:2] + found.table[3]).max() > _TABLE_TOLERANCE:
        raise TaskError("the table that the cameras see is not at z = 0: check their poses")
    for cluster in (found_object.points for found_object in found.objects):
        inside = workspace.contains(cluster.mean(axis=0))
        (view.on_table if inside else view.elsewhere).append(cluster)
    return view


def _pass_through(image: DepthImage, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """The image's points between two corners, in the world frame, shape (3, n)."""
    depth = image.depth.astype(np.float32).ravel()
    points = image.camera_in_world[:3, :3].astype(np.float32) @ _rays(image.intrinsics)
    points *= depth
    points += image.camera_in_world[:3, 3:].astype(np.float32)
    kept = depth > 0
    for row, low, high in zip(points, lower.tolist(), upper.tolist(), strict=True):
        kept &= (row > low) & (row < high)
    return points.compress(kept, axis=1)


@functools.lru_cache(maxsize=16)
def _rays(intrinsics: Intrinsics) -> np.ndarray:
    return np.ascontiguousarray(intrinsics.rays.T, dtype=np.float32)
