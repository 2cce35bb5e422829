"""Finding the objects that stand on a table (Ji et al., section 2.1)."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from grasptree._geometry import frame_with_z, inverse, pose, transform
from grasptree._values import Box
from grasptree.errors import InputError
from grasptree.skills._perception.boxes import decompose, fit_box
from grasptree.skills._perception.clouds import euclidean_clusters, fit_plane, voxelise

_PLANE_SAMPLE = 20_000
_LONGEST_RANGE = 100.0
"""Metres. With a longer one, the voxels' numbers could overflow."""


@dataclass(frozen=True, kw_only=True)
class SegmentSettings:
    """Lengths are in metres."""

    max_range: float = 3.0
    """The pass-through filter keeps points this near the origin. Farther depth is mostly noise."""
    max_height: float = 0.6
    """Above the table."""
    voxel: float = 0.004
    table_tolerance: float = 0.008
    """About four times the noise of a Kinect at one metre."""
    gap: float = 0.009
    """Points farther apart than this belong to different objects."""
    fewest_voxels: int = 30
    """About a thimble. Smaller clusters are noise."""

    def __post_init__(self) -> None:
        if not 0 < self.max_range <= _LONGEST_RANGE:
            raise InputError(f"the range must be above 0 and at most {_LONGEST_RANGE:.0f} m.")
        if not 0.0005 <= self.voxel <= self.gap <= 10 * self.voxel:
            raise InputError("voxels must be at least 0.5 mm, and the gap 1 to 10 voxels.")


@dataclass(frozen=True, eq=False)
class SegmentedObject:
    """One cluster. Its points and boxes are in the frame of the cloud."""

    points: np.ndarray
    """One for each voxel."""
    _table_in_cloud: np.ndarray

    @functools.cached_property
    def box(self) -> Box:
        """The smallest box round it that stands on the table."""
        return fit_box(self._in_table, floor=0.0).moved(self._table_in_cloud)

    @functools.cached_property
    def parts(self) -> list[Box]:
        """Its decomposition into boxes, the highest first."""
        return [box.moved(self._table_in_cloud) for box in decompose(self._in_table, floor=0.0)]

    @property
    def _in_table(self) -> np.ndarray:
        return transform(inverse(self._table_in_cloud), self.points)


@dataclass(frozen=True, eq=False)
class Segmentation:
    labels: np.ndarray
    """For each point of the cloud: 0, or n for `objects[n - 1]`."""
    objects: list[SegmentedObject]
    """The largest first."""
    table: np.ndarray | None
    """The plane (a, b, c, d), if there is one. The height above it is a x + b y + c z + d."""


def segment(
    points: ArrayLike, settings: SegmentSettings = SegmentSettings(), *, seed: int = 0
) -> Segmentation:
    """The objects on the largest plane of a camera's cloud, given as N x 3 points in metres.

    Points that are NaN or zero are missing readings. The same seed gives the same labels.
    """
    cloud = np.asarray(points)
    if cloud.ndim != 2 or cloud.shape[1] != 3 or cloud.dtype.kind not in "fiu":
        raise InputError(f"a cloud is N x 3 numbers, not {cloud.dtype} of shape {cloud.shape}.")
    with np.errstate(over="ignore", invalid="ignore"):
        squared = np.einsum("ij,ij->i", cloud, cloud, dtype=float)
    kept = np.flatnonzero((squared > 0) & (squared <= settings.max_range**2))
    found = segment_from(np.zeros(3), cloud.take(kept, axis=0), settings, seed)
    labels = np.zeros(len(cloud), np.int32)
    labels[kept] = found.labels
    return Segmentation(labels, found.objects, found.table)


def segment_from(
    viewpoint: np.ndarray,
    points: np.ndarray,
    settings: SegmentSettings,
    seed: int,
    is_known: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Segmentation:
    """Segment points that have passed the filter, leaving out those that `is_known` marks."""
    labels, random = np.zeros(len(points), np.int32), np.random.default_rng(seed)
    # A sample is enough to find the table, and then only what is above it needs voxels.
    if len(points) > _PLANE_SAMPLE:
        sample = points[random.integers(len(points), size=_PLANE_SAMPLE)]
    else:
        sample = points
    sample, _ = voxelise(sample, 2 * settings.voxel)
    table = fit_plane(sample, settings.table_tolerance, random)
    if table is None:
        return Segmentation(labels, [], None)
    table *= _upper_side(table, viewpoint, sample, settings.table_tolerance)

    heights = points @ table[:3].astype(np.result_type(points, np.float32)) + float(table[3])
    above = np.flatnonzero((heights > settings.table_tolerance) & (heights < settings.max_height))
    voxels, voxel_of = voxelise(points[above], settings.voxel)
    unknown = ~is_known(voxels) if is_known else np.ones(len(voxels), bool)
    voxels, voxel_labels = voxels[unknown], np.zeros(len(voxels), np.int32)

    clusters = euclidean_clusters(voxels, settings.gap)
    sizes = np.bincount(clusters)
    largest_first = np.argsort(-sizes, kind="stable")[: (sizes >= settings.fewest_voxels).sum()]
    numbers = np.zeros(len(sizes), np.int32)
    numbers[largest_first] = np.arange(1, len(largest_first) + 1)
    voxel_labels[unknown] = numbers[clusters]
    labels[above] = voxel_labels[voxel_of]

    table_in_cloud = pose(-table[3] * table[:3], frame_with_z(table[:3]))
    members = np.split(voxels[clusters.argsort(kind="stable")], sizes.cumsum()[:-1])
    objects = [SegmentedObject(members[cluster], table_in_cloud) for cluster in largest_first]
    return Segmentation(labels, objects, table)


def _upper_side(
    plane: np.ndarray, viewpoint: np.ndarray, points: np.ndarray, tolerance: float
) -> int:
    """The camera's side or, where the origin is in the table, the side with more points."""
    height = viewpoint @ plane[:3] + plane[3]
    if abs(height) < 5 * tolerance:
        heights = points @ plane[:3] + plane[3]
        height = (heights > tolerance).sum() - (heights < -tolerance).sum()
    return 1 if height >= 0 else -1
