"""Surfaces, as evenly spaced points with normals."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from grasptree.errors import InputError
from grasptree.from_open3d import points_of
from grasptree.geometry import transform, unit
from grasptree.jit import compiled
from grasptree.skills.known.grid import Grid, plain
from grasptree.skills.perception.clouds import voxelise

_SAME_FACE = 0.75
"""The least cosine between the normals of points that are merged into one sample."""


@dataclass(frozen=True, eq=False)
class Surface:
    points: np.ndarray
    normals: np.ndarray
    """Outward unit normals, shape (n, 3)."""
    spacing: float
    """The approximate distance between neighbouring points, in metres."""

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, which: np.ndarray | slice) -> "Surface":
        return Surface(plain(self.points[which]), plain(self.normals[which]), self.spacing)

    @functools.cached_property
    def grid(self) -> Grid:
        return Grid(self.points, 2 * self.spacing)

    def moved(self, motion: np.ndarray) -> "Surface":
        normals = self.normals @ motion[:3, :3].T
        return Surface(transform(motion, self.points), normals, self.spacing)

    def flipped(self, which: np.ndarray | bool = True) -> "Surface":
        normals = self.normals * np.where(which, -1.0, 1.0)[..., None]
        return Surface(self.points, normals, self.spacing)

    def facing(self, eye: np.ndarray) -> "Surface":
        return self.flipped(((eye - self.points) * self.normals).sum(axis=1) < 0)

    def nearest(
        self, points: np.ndarray, normals: np.ndarray, radius: float, least_cosine: float
    ) -> np.ndarray:
        """For each point the index of the nearest sample that faces its way, or -1."""
        return self.grid.nearest(points, radius, (normals, self.normals), least_cosine)

    def thinned(self, spacing: float) -> "Surface":
        """Subsample to `spacing`. Each sample gets the mean normal of the points that it replaces.

        Both sides of a thin wall keep their samples, and so do both faces at an edge.
        """
        if spacing <= self.spacing or not len(self):
            return self
        radius = 0.85 * spacing  # Samples are at least this far apart, and mostly farther.
        cubes = np.floor((self.points - self.points.min(axis=0)) / (0.4 * radius)).astype(np.int64)
        ways = np.floor(self.normals + 1.5).astype(np.int64) @ [1, 3, 9]
        keys = (cubes @ [1 << 38, 1 << 19, 1]) * 27 + ways
        few = self[np.sort(np.unique(keys, return_index=True)[1])]
        starts, indices = Grid(few.points, radius).around(few.points, radius)
        sums, covered = np.zeros_like(few.normals), np.zeros(len(few), bool)
        cover(few.normals, starts, indices, covered, sums)
        kept = sums.any(axis=1)
        return Surface(few.points[kept], unit(sums[kept]), spacing)


def joined(parts: Iterable[Surface]) -> Surface:
    points, normals, spacings = zip(*((p.points, p.normals, p.spacing) for p in parts), strict=True)
    return Surface(np.concatenate(points), np.concatenate(normals), float(np.median(spacings)))


def readings(points: ArrayLike, most: float = np.inf, farthest: float = 1e100) -> np.ndarray:
    """The points of a cloud that are neither NaN nor zero, or a sample of them."""
    cloud = np.asarray(points_of(points))
    if cloud.ndim != 2 or cloud.shape[1] != 3 or cloud.dtype.kind not in "fiu":
        raise InputError(f"a cloud is N x 3 numbers, not {cloud.dtype} of shape {cloud.shape}.")
    with np.errstate(over="ignore", invalid="ignore"):
        squared = np.einsum("ij,ij->i", cloud, cloud, dtype=float)
    kept = np.flatnonzero((squared > 0) & (squared < farthest**2))
    if len(kept) > most:
        kept = kept[np.random.default_rng(0).integers(len(kept), size=int(most))]
    return cloud.take(kept, axis=0).astype(float, copy=False)


def voxel_means(points: np.ndarray, size: float) -> np.ndarray:
    return voxelise(points, size)[0]


def fit_surface(points: np.ndarray, voxel: float) -> tuple[Surface, float]:
    """Estimate normals for points at one per voxel. Return the surface, and its noise in metres.

    The normals point either way. Points with too few neighbours to have one are left out.
    """
    radius, probes = 2.5 * voxel, points[:: len(points) // 200 + 1]
    grid = Grid(points, radius)
    for _ in range(12):
        count = np.percentile(np.diff(grid.around(probes, radius).starts), 60)
        if count >= 16:
            break
        radius *= 1.25
    spacing = max(radius * float(np.sqrt(np.pi / count)), voxel)
    starts, indices = grid.around(points, radius)
    normals, scatter = np.zeros(points.shape), np.zeros(len(points))
    fit_planes(plain(points), starts, indices, normals, scatter)
    valid = normals.any(axis=1)
    # Edges and tight curves add to the scatter, so the flatter places show the noise.
    noise = float(np.percentile(scatter[valid], 35)) if valid.any() else 0.0
    return Surface(points[valid], normals[valid], spacing), noise


def unhidden(surface: Surface, towards_eye: np.ndarray) -> np.ndarray:
    """A mask of the samples that are not occluded from a distant eye, whichever way they face."""
    pixel = 1.6 * surface.spacing
    across = unit(np.cross(towards_eye, np.eye(3)[np.abs(towards_eye).argmin()]))
    u, v, height = np.array([across, np.cross(towards_eye, across), towards_eye]) @ surface.points.T
    u, v = (((w - w.min()) / pixel).astype(np.int64) for w in (u, v))
    pixels = u * (v.max() + 1) + v
    highest = np.full(pixels.max() + 1, -np.inf)
    np.maximum.at(highest, pixels, height)
    cosines = np.maximum(np.abs(surface.normals @ towards_eye), 0.2)
    return height > highest[pixels] - 1.5 * pixel / cosines


@compiled
def cover(
    normals: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    covered: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Each point that is not yet covered covers its like neighbours, and sums their normals."""
    for i in range(len(normals)):
        for k in range(starts[i], starts[i] if covered[i] else starts[i + 1]):
            j = indices[k]
            x, y, z = normals[j, 0], normals[j, 1], normals[j, 2]
            if x * normals[i, 0] + y * normals[i, 1] + z * normals[i, 2] > _SAME_FACE:
                covered[j] = True
                for axis in range(3):
                    sums[i, axis] += normals[j, axis]


@compiled
def fit_planes(
    points: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    normals: np.ndarray,
    scatter: np.ndarray,
) -> None:
    """The least eigenvector of each neighbourhood's covariance, by powers of its adjugate."""
    for i in range(len(points)):
        count = starts[i + 1] - starts[i]
        if count < 4:
            continue
        sx = sy = sz = xx = xy = xz = yy = yz = zz = 0.0
        for k in range(starts[i], starts[i + 1]):
            j = indices[k]
            x, y = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]
            z = points[j, 2] - points[i, 2]
            sx, sy, sz = sx + x, sy + y, sz + z
            xx, xy, xz = xx + x * x, xy + x * y, xz + x * z
            yy, yz, zz = yy + y * y, yz + y * z, zz + z * z
        xx, xy, xz = xx - sx * sx / count, xy - sx * sy / count, xz - sx * sz / count
        yy, yz, zz = yy - sy * sy / count, yz - sy * sz / count, zz - sz * sz / count
        a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
        d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
        if a + d + f <= 1e-4 * (xx + yy + zz) ** 2:  # They lie along a line.
            continue
        x, y, z = (a, b, c) if a >= max(d, f) else (b, d, e) if d >= f else (c, e, f)
        for _ in range(6):
            x, y, z = a * x + b * y + c * z, b * x + d * y + e * z, c * x + e * y + f * z
            length = (x * x + y * y + z * z) ** 0.5
            x, y, z = x / length, y / length, z / length
        normals[i, 0], normals[i, 1], normals[i, 2] = x, y, z
        squares = xx * x * x + yy * y * y + zz * z * z + 2 * (xy * x * y + xz * x * z + yz * y * z)
        scatter[i] = (max(squares, 0.0) / (count - 3)) ** 0.5
