"""A surface as flat patches, and the borders along which they meet.

A face of a box is about one patch, and a curved surface is a set of facets.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grasptree.geometry import unit
from grasptree.skills.perception import compiled as _compiled
from grasptree.skills.perception.surface import Surface

SAMPLES = 32
"""Sample points per patch: one for each bit of a 32-bit word."""
_MOST_PATCHES = 3000
"""Enough for about two hundred objects. The work grows with the square of this."""
_FEWEST_VOXELS = 12
_FEWEST_LINKS = 10
_GROWTH_COSINE = np.cos(np.radians(30))
_NARROWEST = 0.003
"""The least standard deviation across a patch, in metres. Less is an edge that looks rounded."""
_WORST_FIT = 1.5
"""How far a voxel may be from its final patch's plane, in units of the tolerance."""
_FACET_ANGLE = np.radians(60)
_FACET_BEND = 16
"""The most that a facet's length times its angle can be, in tolerances. A chord misses its arc by
an eighth of that product, and a facet ends where the miss is two tolerances.
"""
_WARP = 0.04
"""Radians by which a flat face of a real object may be bent."""
_LARGEST_OBJECT = 0.6


class Borders(NamedTuple):
    """Arrays with an entry for each two patches that meet."""

    first: np.ndarray
    second: np.ndarray
    length: np.ndarray
    """The border's length, as a count of links between voxels."""
    middle: np.ndarray
    angle: np.ndarray
    concave: np.ndarray
    level: np.ndarray
    """There is no step from one patch to the other."""
    smooth: np.ndarray
    """They meet as two facets of one surface would."""


@dataclass(frozen=True, eq=False)
class Patches:
    surface: Surface
    labels: np.ndarray
    """For each voxel its patch, or -1."""
    sizes: np.ndarray
    centres: np.ndarray
    axes: np.ndarray
    """For each patch, three rows: its outward normal, its minor axis and its major axis."""
    spreads: np.ndarray
    """The standard deviation along each of those axes, in metres."""
    origins: np.ndarray
    """Patches that were cut from one have the same number here."""

    @staticmethod
    def of(surface: Surface, labels: np.ndarray, origins: np.ndarray | None = None) -> "Patches":
        sums = np.zeros((labels.max() + 1, 10))
        _compiled.sum_moments(surface.points, labels, sums)
        means = sums / sums[:, :1]
        centres, squares = means[:, 1:4], means[:, [[4, 7, 8], [7, 5, 9], [8, 9, 6]]]
        variances, vectors = np.linalg.eigh(squares - centres[:, :, None] * centres[:, None])
        axes = vectors.mT.copy()
        facing = np.column_stack([np.bincount(labels + 1, n)[1:] for n in surface.tangents.T[:3]])
        axes[(axes[:, 0] * facing).sum(axis=1) < 0, 0] *= -1
        spreads = np.sqrt(np.maximum(variances, 1e-10))
        origins = np.arange(len(sums)) if origins is None else origins
        return Patches(surface, labels, sums[:, 0], centres.copy(), axes, spreads, origins)

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def normals(self) -> np.ndarray:
        return self.axes[:, 0]

    @functools.cached_property
    def tolerances(self) -> np.ndarray:
        return self.surface.tolerances[self._sampled[:, 0]]

    @functools.cached_property
    def samples(self) -> np.ndarray:
        """Points spread over each patch, and moved into its plane to rid them of noise."""
        points, normals = self.surface.points[self._sampled], self.normals[:, None]
        return points - ((points - self.centres[:, None]) * normals).sum(2, keepdims=True) * normals

    @functools.cached_property
    def sample_normals(self) -> np.ndarray:
        """The mean of the patch's steady normal and the voxel's, which follows curves."""
        return unit(self.surface.tangents[self._sampled, :3] + self.normals[:, None])

    @functools.cached_property
    def ahead(self) -> np.ndarray:
        """Bit k of [a, b] says that sample k of b is in front of a, so no convex solid has both."""
        axes = self.axes.copy()
        # Depth errors are correlated over about 16 voxels, and never average out fully.
        doubt = self.tolerances / np.sqrt(np.minimum(self.sizes / 16, 16))
        axes[:, 1:] *= (_WARP + doubt[:, None] / self.spreads[:, 1:])[..., None]
        marks = np.zeros((len(self), len(self)), np.uint32)
        radii = np.linalg.norm(self.samples - self.centres[:, None], axis=2).max(axis=1)
        _compiled.mark_ahead(
            self.centres, axes, self.tolerances, self.samples, radii, _LARGEST_OBJECT, marks
        )
        return marks

    @functools.cached_property
    def borders(self) -> Borders:
        rows, table = np.zeros((len(self), len(self)), np.int32), np.zeros((20 * len(self), 9))
        surface = self.surface
        _compiled.measure_borders(surface.points, *surface.graph, self.labels, rows, table)
        table = table[table[:, 2] >= _FEWEST_LINKS]
        (a, b), length = table[:, :2].T.astype(int), table[:, 2]
        here, there = table[:, 3:6] / length[:, None], table[:, 6:] / length[:, None]
        normals, tolerance = self.normals, self.tolerances[a]
        angle = np.arccos((normals[a] * normals[b]).sum(axis=1).clip(-1, 1))
        bend = ((normals[a] - normals[b]) * (self.centres[b] - self.centres[a])).sum(axis=1)
        level = np.abs(((there - here) * (normals[a] + normals[b]) / 2).sum(axis=1)) < tolerance
        smooth = level & (angle < _FACET_ANGLE) & (np.abs(bend) < _FACET_BEND * tolerance)
        smooth &= self.origins[a] != self.origins[b]
        return Borders(a, b, length, (here + there) / 2, angle, bend > 0, level, smooth)

    @functools.cached_property
    def _sampled(self) -> np.ndarray:
        by_patch = self.labels.astype(np.int16).argsort(kind="stable")
        starts = len(self.labels) - self.sizes[::-1].cumsum()[::-1]
        shares = (np.arange(SAMPLES) + 0.5) / SAMPLES
        return by_patch[(starts[:, None] + shares * self.sizes[:, None]).astype(int)]


def find_patches(surface: Surface) -> Patches:
    """Grow patches from the flattest voxels, then let each voxel choose between those near it."""
    count, neighbours = len(surface.points), np.diff(surface.graph.starts)
    seeds = np.argsort(surface.roughness / neighbours, kind="stable")
    seeds = seeds[neighbours[seeds] >= _FEWEST_VOXELS / 2]
    voxels = surface.points, surface.tangents, surface.tolerances, *surface.graph
    labels, planes = np.full(count, -1, np.int32), np.zeros((_MOST_PATCHES, 4))
    scratch = np.zeros(count, np.int32), np.zeros((1, 10))
    _compiled.grow_patches(*voxels, seeds, _GROWTH_COSINE, _FEWEST_VOXELS, *scratch, planes, labels)
    labels = np.maximum(labels, -1)
    wide = Patches.of(surface, labels).spreads[:, 1] > _NARROWEST
    labels, planes = _keep(labels, wide), planes[: len(wide)][wide]
    for _ in range(2):
        before, labels = labels, np.empty_like(labels)
        _compiled.settle(*voxels, planes, _WORST_FIT, before, labels)
    return Patches.of(surface, _keep(labels, np.bincount(labels + 1)[1:] >= _FEWEST_VOXELS))


def _keep(labels: np.ndarray, kept: np.ndarray) -> np.ndarray:
    return np.append(np.where(kept, kept.cumsum() - 1, -1), -1).astype(np.int32)[labels]
