"""Finding the objects that stand on a table."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.settings.perception import SegmentSettings
from grasptree.errors import InputError
from grasptree.from_open3d import colours_of, points_of
from grasptree.geometry import frame_with_z, inverse, pose, transform
from grasptree.skills.perception import clouds, open3d_stages
from grasptree.skills.perception.boxes import decompose, fit_box
from grasptree.skills.perception.clouds import members_of
from grasptree.skills.perception.colours import split_by_colour
from grasptree.values import Box

_TOUCH = 0.005
_MOST_HIDDEN = 0.25
"""If a larger fraction of a cloud is occluded from its viewpoint, it is not a single view."""


@dataclass(frozen=True, eq=False)
class SegmentedObject:
    """An object found by `segment`. Its points and boxes are in the cloud's frame, in metres."""

    points: np.ndarray
    """The mean point of each of the object's voxels, shape (n, 3)."""
    _table_in_cloud: np.ndarray
    _number: int
    _scene: np.ndarray = field(repr=False)
    """The voxels of all objects in the table's frame, and their numbers, sorted by x."""

    @functools.cached_property
    def box(self) -> Box:
        """The smallest upright bounding box, extended down to the table or an object beneath."""
        return fit_box(self._in_table, self._floor).moved(self._table_in_cloud)

    @functools.cached_property
    def parts(self) -> list[Box]:
        """The object's decomposition into upright boxes, the highest first."""
        return [box.moved(self._table_in_cloud) for box in decompose(self._in_table, self._floor)]

    @functools.cached_property
    def _floor(self) -> float:
        points, scene = self._in_table, self._scene
        lowest, x = points[:, 2].min(), points[:, 0]
        near = scene[slice(*scene[:, 0].searchsorted([x.min() - _TOUCH, x.max() + _TOUCH]))]
        near = near[(near[:, 3] != self._number) & (near[:, 2] < lowest + _TOUCH), :3]
        if lowest < 3 * _TOUCH or not len(near):
            return 0.0
        beneath = near[fit_box(points, floor=0.0).contains(near, _TOUCH)]
        return float(min(lowest, beneath[:, 2].max(initial=0)))

    @property
    def _in_table(self) -> np.ndarray:
        return transform(inverse(self._table_in_cloud), self.points)


@dataclass(frozen=True, eq=False)
class Segmentation:
    """The result of `segment`: the table, the objects on it, and a label for each point."""

    labels: np.ndarray
    """Each input point's label, shape (n,): 0 for no object, or k for `objects[k - 1]`."""
    objects: list[SegmentedObject]
    """The objects, the largest first."""
    table: np.ndarray | None
    """The table's plane (a, b, c, d), or None. A point's height is a x + b y + c z + d metres."""


class Cameras(NamedTuple):
    """The cameras whose points were concatenated into a cloud: positions, and counts of points."""

    positions: np.ndarray
    counts: list[int]
    sees_through: Callable[[np.ndarray], np.ndarray] | None = None
    """Marks the points that are in free space. For one camera, the cloud itself can tell."""


def segment(
    points: ArrayLike,
    settings: SegmentSettings = SegmentSettings(),
    *,
    seed: int = 0,
    colours: ArrayLike | None = None,
    viewpoint: ArrayLike = (0, 0, 0),
) -> Segmentation:
    """Find the table, as the largest plane in a point cloud, and the objects on it.

    Args:
        points: Shape (n, 3), in metres, in any order. Rows of NaN or zero are missing readings.
            Or Open3D's `PointCloud`, whose colours are then used.
        settings: The method, and its lengths and tolerances.
        seed: The random seed. The same seed gives the same labels.
        colours: RGB from 0 to 255, shape (n, 3), to help separate objects that touch.
        viewpoint: The camera's position in the cloud's frame, in metres.

    Returns:
        The `labels` of the points, the `objects` and the `table`, in the cloud's frame.

    Raises:
        InputError: An array has the wrong shape, or there are too many points above the table.
    """
    cloud, eye = _rows(points, "a cloud"), np.asarray(viewpoint, float)
    if eye.shape != (3,) or not np.isfinite(eye).all():
        raise InputError(f"a viewpoint is three numbers, not {viewpoint!r}.")
    colours = colours_of(points) if colours is None else colours
    with np.errstate(over="ignore", invalid="ignore"):
        squared = np.einsum("ij,ij->i", cloud, cloud, dtype=float)
        is_reading = squared > 0
        if eye.any():
            squared += eye @ eye - 2 * cloud @ eye
    kept = np.flatnonzero(is_reading & (squared <= settings.max_range**2))
    if colours is not None:
        colours = _rows(colours, "the colour of a cloud")
        if len(colours) != len(cloud):
            raise InputError(f"there are {len(colours)} colours for {len(cloud)} points.")
        colours = colours.take(kept, axis=0)
    in_range = cloud.take(kept, axis=0).astype(float, copy=False)
    found = segment_from(Cameras(eye[None], [len(kept)]), in_range, settings, seed, colours=colours)
    labels = np.zeros(len(cloud), np.int32)
    labels[kept] = found.labels
    return Segmentation(labels, found.objects, found.table)


def segment_from(
    cameras: Cameras,
    points: np.ndarray,
    settings: SegmentSettings,
    seed: int,
    is_known: Callable[[np.ndarray], np.ndarray] | None = None,
    colours: np.ndarray | None = None,
    table: np.ndarray | None = None,
) -> Segmentation:
    """Segment points that have passed the filter, leaving out those that `is_known` marks.

    Without the `table`, it is the largest plane.
    """
    stages = open3d_stages if settings.method == "open3d" else clouds
    labels, tolerance = np.zeros(len(points), np.int32), settings.table_tolerance
    if table is None:
        table = stages.fit_table(points, cameras.positions[0], 2 * settings.voxel, tolerance, seed)
    if table is None:
        return Segmentation(labels, [], None)
    table_in_cloud = pose(-table[3] * table[:3], frame_with_z(table[:3]))
    heights = points @ table[:3].astype(points.dtype) + float(table[3])
    above = np.flatnonzero((heights > tolerance) & (heights < settings.max_height))
    voxels, voxel_of = stages.voxelise(points[above], settings.voxel)
    unknown = np.flatnonzero(~is_known(voxels)) if is_known else np.arange(len(voxels))
    if len(unknown) < max(settings.fewest_voxels, 1):
        return Segmentation(labels, [], table)

    in_table = transform(inverse(table_in_cloud), voxels[unknown])

    def mean_by_voxel(rows: np.ndarray) -> np.ndarray:
        sums = np.column_stack([np.bincount(voxel_of, row) for row in rows])
        return (sums / np.bincount(voxel_of)[:, None])[unknown]

    sees_through = None
    if settings.method == "convex":
        sees_through = cameras.sees_through or _sight(points, cameras, voxels, table, settings)
    if sees_through is None:
        clusters, weights = stages.euclidean_clusters(in_table, settings.gap), np.ones(len(unknown))
    else:
        from grasptree.skills.perception.solids import separate

        camera_of = np.cumsum(cameras.counts).searchsorted(above, "right")
        shares = mean_by_voxel(camera_of == np.arange(len(cameras.counts))[:, None])
        eyes = transform(inverse(table_in_cloud), cameras.positions)[shares.argmax(axis=1)]
        clusters = separate(
            in_table, eyes, settings.gap, lambda at: sees_through(transform(table_in_cloud, at))
        )
        weights = 1 / np.maximum(((in_table - eyes) ** 2).sum(axis=1), 1)
        if colours is not None:
            tints = mean_by_voxel(np.nan_to_num(colours[above].T).clip(0, 255))
            clusters = split_by_colour(in_table, tints, clusters)

    numbers = np.zeros(len(voxels), np.int32)
    numbers[unknown] = kept = _number_by_size(clusters, in_table[:, 2], weights, settings)
    labels[above] = numbers[voxel_of]
    scene = np.column_stack([in_table, kept])[kept > 0]
    scene = np.asfortranarray(scene[scene[:, 0].argsort()])
    members = [each for each in members_of(numbers) if numbers[each[0]]]
    objects = [
        SegmentedObject(voxels[each], table_in_cloud, number, scene)
        for number, each in enumerate(members, 1)
    ]
    return Segmentation(labels, objects, table)


def _sight(
    points: np.ndarray,
    camera: Cameras,
    voxels: np.ndarray,
    table: np.ndarray,
    settings: SegmentSettings,
) -> Callable[[np.ndarray], np.ndarray] | None:
    """A test for the free space that one camera saw. None if the cloud is not a single view."""
    from grasptree.skills.perception.sight import Sight

    [viewpoint] = camera.positions
    if viewpoint @ table[:3] + table[3] > 5 * settings.table_tolerance:
        sight = Sight(points, viewpoint, voxels, settings.voxel)
        if sight.hides(voxels).mean() <= _MOST_HIDDEN:
            return sight.sees_through
    warnings.warn(
        "no one camera at the viewpoint could have seen this cloud, so objects that touch stay "
        "one. If it is one camera's view from elsewhere, give the viewpoint.",
        stacklevel=4,
    )
    return None


def _number_by_size(
    clusters: np.ndarray, heights: np.ndarray, weights: np.ndarray, settings: SegmentSettings
) -> np.ndarray:
    """Number clusters from 1 by size. Noise, and bumps of a warped table, get 0."""
    sizes = np.bincount(clusters)
    sizes *= np.bincount(clusters, heights) > 1.2 * settings.table_tolerance * sizes
    sizes *= np.bincount(clusters, weights) >= settings.fewest_voxels
    largest_first = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    numbers = np.zeros(len(sizes), np.int32)
    numbers[largest_first] = np.arange(1, len(largest_first) + 1)
    return numbers[clusters]


def _rows(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(points_of(values))
    if array.ndim != 2 or array.shape[1] != 3 or array.dtype.kind not in "fiu":
        raise InputError(f"{name} is N x 3 numbers, not {array.dtype} of shape {array.shape}.")
    return array
