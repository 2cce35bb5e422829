"""One look at the cell through all of its cameras."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from grasptree.config.layout import Layout, NamedSolid
from grasptree.config.settings.perception import PartSettings, SegmentSettings
from grasptree.depth import depths_at
from grasptree.errors import TaskError
from grasptree.geometry import UP, inverse, shifted
from grasptree.skills.perception.clouds import fit_table
from grasptree.skills.perception.parts import whole_objects
from grasptree.skills.perception.segmentation import Cameras, segment_from
from grasptree.skills.perception.walls import regrown
from grasptree.values import Box, DepthImage

_BORDER = 0.1
"""Metres round the workspace and the bins in which obstacles are still looked for."""
_KNOWN_MARGIN = 0.012
"""Metres round the robot and the bins' walls within which a point belongs to them.

It covers twice the cameras' usual noise at the farthest bin, and 5 mm of calibration.
"""
_DEPTH_TOLERANCE = 0.012
_TABLE_TOLERANCE = 0.03
_MOST_SUNKEN = 0.2
"""The share of the points that may be seen under the table, past its edge."""
_NOT_LEVEL = "the table that the cameras see is not at z = 0: check their poses"


@dataclass(frozen=True, eq=False)
class View:
    """One look through every camera, segmented."""

    images: Sequence[DepthImage]
    on_table: list[np.ndarray]
    """The objects in the source, each as points of shape (n, 3) in the world's frame."""
    elsewhere: list[np.ndarray]
    """The other clusters, such as what lies in the bins."""
    palm_in_world: np.ndarray = field(default_factory=lambda: np.eye(4))
    """Where the hand was. Under a `Blend` it may have moved since."""
    is_moving: bool = False
    """Whether the arm carries a camera, so that each view may leave out other parts."""

    def test(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which points a camera sees, and which it sees through. A hidden one is neither."""
        seen, empty = np.zeros((2, len(points)), bool)
        for image in self.images:
            _, z, depth = depths_at(image, points)
            seen |= (depth > 0) & (np.abs(depth - z) <= _DEPTH_TOLERANCE)
            empty |= depth > z + _DEPTH_TOLERANCE
        return seen, empty & ~seen

    def leaves_out(self, points: np.ndarray) -> np.ndarray:
        """For which points no camera has a reading: they are out of view, or behind the hand."""
        return np.all([depths_at(image, points)[2] == 0 for image in self.images], axis=0)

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
    layout: Layout,
    seed: int,
    settings: SegmentSettings = SegmentSettings(),
    is_moving: bool = False,
    parts: PartSettings = PartSettings(),
) -> View:
    """Segment the areas of a station, less the robot and the solids.

    With `is_moving`, the images are of cameras on the arm, which need not show the table.
    """
    corners = np.concatenate([area.box.corners for area in layout.areas])
    lower, upper = corners.min(axis=0) - _BORDER, corners.max(axis=0) + _BORDER
    clouds = [_pass_through(image, lower, upper) for image in images]
    view, points = View(images, [], [], is_moving=is_moving), np.concatenate(clouds, axis=1).T
    cameras = Cameras(
        np.array([image.camera_in_world[:3, 3] for image in images]),
        [cloud.shape[1] for cloud in clouds],
        lambda points: view.test(points)[1],
    )
    # Things lie on a raised floor as flat as on the table, so as little is cut from their feet.
    floors = {area.name: area.floor for area in layout.areas if area.floor > 0}
    masks = [_mask(solid, floors, settings.table_tolerance) for solid in layout.solids]

    def is_known(voxels: np.ndarray) -> np.ndarray:
        from grasptree.skills.perception.compiled import mark_inside

        spheres = robot_spheres + np.array([0, 0, 0, _KNOWN_MARGIN])
        known = np.zeros(len(voxels), bool)
        mark_inside(voxels.T.copy(), spheres, np.reshape(masks, (-1, 3, 4)), known)
        return known

    table = _table(points, cameras, corners, settings, seed, is_moving or bool(floors))
    settings = replace(settings, max_height=settings.max_height + max(floors.values(), default=0))
    found = segment_from(cameras, points, settings, seed, is_known, table=table)
    for cluster in (found_object.points for found_object in found.objects):
        is_source = layout.is_source(cluster.mean(axis=0))
        if is_source:
            cluster = regrown(cluster, points, layout.boxes, _KNOWN_MARGIN, settings.voxel)
        (view.on_table if is_source else view.elsewhere).append(cluster)
    return replace(view, on_table=whole_objects(view.on_table, points, layout.boxes, parts))


def _mask(solid: NamedSolid, floors: Mapping[str, float], over_a_floor: float) -> np.ndarray:
    """Three rows that take the points which belong to a solid into the unit cube."""
    box = solid.box
    if abs(box.corners[:, 2].max() - floors.get(solid.name, np.inf)) < _DEPTH_TOLERANCE:
        less = _KNOWN_MARGIN - over_a_floor
        box = Box(shifted(box.pose, -UP * less / 2), box.size - less * np.abs(box.pose[2, :3]))
    return inverse(box.pose)[:3] / (box.size[:, None] / 2 + _KNOWN_MARGIN)


def _table(
    points: np.ndarray,
    cameras: Cameras,
    corners: np.ndarray,
    settings: SegmentSettings,
    seed: int,
    may_be_hidden: bool,
) -> np.ndarray:
    """Its plane, as seen. Raises `TaskError` if that is not where the cell has it."""
    if may_be_hidden:
        if np.count_nonzero(points[:, 2] < -2 * _TABLE_TOLERANCE) > _MOST_SUNKEN * len(points):
            raise TaskError(_NOT_LEVEL)
        points = points[np.abs(points[:, 2]) < _TABLE_TOLERANCE]
    eye, tolerance = cameras.positions[0], settings.table_tolerance
    table = fit_table(points, eye, 2 * settings.voxel, tolerance, seed)
    if table is not None and np.abs(corners[:, :2] @ table[:2] + table[3]).max() < _TABLE_TOLERANCE:
        return table
    if may_be_hidden:
        return np.append(UP, 0.0)
    raise TaskError("the cameras see no table" if table is None else _NOT_LEVEL)


def _pass_through(image: DepthImage, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """The image's points between two corners, in the world frame, shape (3, n)."""
    from grasptree.skills.perception.cloud_loops import unproject

    lens = image.intrinsics
    xs = (np.arange(lens.width) - lens.cx) / lens.fx
    ys = (np.arange(lens.height) - lens.cy) / lens.fy
    depth = np.reshape(image.depth, (lens.height, lens.width))
    depth, xs, ys, camera, corners = (
        np.ascontiguousarray(each, np.float32)
        for each in (depth, xs, ys, image.camera_in_world, [lower, upper])
    )
    line, points = np.empty((3, lens.width), np.float32), np.empty((3, depth.size), np.float32)
    count = unproject(depth, xs, ys, camera, corners, line, points)
    return points[:, :count]
