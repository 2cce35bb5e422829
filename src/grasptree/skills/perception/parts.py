"""Putting together the parts of tools and other slender things, which convexity keeps apart.

A wrong join costs little: the look after a lift finds what stayed behind.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.layout import ground_under
from grasptree.config.settings.perception import PartSettings
from grasptree.geometry import inverse, transform
from grasptree.skills.perception.boxes import fit_box
from grasptree.skills.perception.clouds import euclidean_clusters, kd_tree, members_of, voxelise
from grasptree.values import Box

_CELL = 0.004
_LONGEST = 0.2
"""Metres by which a flat part may reach past what stands out of the table."""
_SIGMAS = 3.0
_FEWEST_CELLS = 20
_FOOT = 0.007
"""Metres beside a thing, within which a raised point is only its foot."""
_AT_THE_END = 0.3
"""The share of a limb's length in which it must meet the rest."""
_NEARLY_ALL = 0.95
_LEVEL = np.array([1, 1, 0])


class _Piece(NamedTuple):
    points: np.ndarray
    box: Box
    ground: float

    @property
    def height(self) -> float:
        return float(self.box.bounds[1, 2] - self.ground)


def whole_objects(
    clusters: list[np.ndarray], cloud: np.ndarray, solids: Sequence[Box], settings: PartSettings
) -> list[np.ndarray]:
    """Clusters with their flat parts added, and with their limbs and faces joined.

    Args:
        clusters: Points of shape (n, 3), in the world's frame.
        cloud: All that the cameras saw, the table included.
        solids: The bins' and fixtures' boxes.
        settings: The sizes of a part.
    """
    grounds = [float(np.median(ground_under(solids, each[::20]))) for each in clusters]
    clusters = list(clusters)
    for index, ground in enumerate(grounds):
        if clusters[index][:, 2].max() < ground + settings.flat:
            part = _flat_part(index, clusters, cloud, ground, solids, settings)
            clusters[index] = np.concatenate([clusters[index], part])
    parts = [_Piece(each, fit_box(each), at) for each, at in zip(clusters, grounds, strict=True)]
    joins = [
        (one, other)
        for (one, part), (other, rest) in itertools.permutations(enumerate(parts), 2)
        if _is_limb(part, rest, settings)
        or _is_side(part, rest, settings)
        or _is_of_a_tool(part, rest, settings)
    ]
    if not joins:
        return clusters
    from grasptree.skills.perception.surface import pieces  # It imports numba.

    labels = pieces(len(clusters), *np.array(joins).T)
    return [np.concatenate([clusters[index] for index in each]) for each in members_of(labels)]


def _flat_part(
    index: int,
    clusters: list[np.ndarray],
    cloud: np.ndarray,
    ground: float,
    solids: Sequence[Box],
    settings: PartSettings,
) -> np.ndarray:
    """What continues a cluster, and is too low to be told from the table by its height alone."""
    own = clusters[index]
    low, high = own.min(axis=0) - _LONGEST, own.max(axis=0) + _LONGEST
    low[2], high[2] = ground - settings.flat / 2, ground + settings.flat / 2
    for axis in range(3):
        cloud = cloud[(cloud[:, axis] > low[axis]) & (cloud[:, axis] < high[axis])]
    if len(cloud) < _FEWEST_CELLS:
        return own[:0]
    cells, cell_of = voxelise(cloud * _LEVEL, _CELL)
    cells[:, 2] = np.bincount(cell_of, cloud[:, 2]) / np.bincount(cell_of)
    heights = cells[:, 2] - np.median(cells[:, 2])
    noise = 1.48 * np.median(np.abs(heights))
    cells = cells[heights > max(settings.flattest, _SIGMAS * noise)]
    for solid in (each for each in solids if each.bounds[1, 2] > ground + settings.flattest):
        cells = cells[solid.distances(cells) > 2 * _FOOT]
    cells = cells[kd_tree(np.concatenate(clusters) * _LEVEL).query(cells * _LEVEL)[0] > _FOOT]
    is_beside = kd_tree(own * _LEVEL).query(cells * _LEVEL)[0] < _FOOT + _CELL
    patches = members_of(euclidean_clusters(cells * _LEVEL, _FOOT), _FEWEST_CELLS)
    return np.concatenate([own[:0], *(cells[each] for each in patches if is_beside[each].any())])


def _is_limb(part: _Piece, rest: _Piece, settings: PartSettings) -> bool:
    """Whether a piece is low and slender, and meets another end on, as a handle or a blade."""
    width, length = np.sort(part.box.size[:2])
    is_slender = width < settings.widest and length > settings.slenderness * width
    if not is_slender or max(part.height, rest.height) > settings.highest:
        return False
    if width > settings.thin and abs(part.height - rest.height) > settings.gap:
        return False
    gap = settings.gap * (2 if part.height < settings.flat else 1)  # It may dip out of sight.
    near = rest.points[part.box.contains(rest.points, gap)]
    meeting = part.points[kd_tree(near).query(part.points)[0] < gap]
    along = transform(inverse(part.box.pose), meeting)[:, part.box.size[:2].argmax()]
    return bool(len(along) and abs(along.mean()) > (0.5 - _AT_THE_END) * length)


def _is_side(part: _Piece, rest: _Piece, settings: PartSettings) -> bool:
    """Whether a piece is a face of another, under its top, that a dent or a groove cut off."""
    is_as_high = abs(part.height - rest.height) < settings.gap
    if not (is_as_high or rest.height < settings.highest):
        return False
    if rest.box.contains(part.points, settings.gap).mean() < _NEARLY_ALL:
        return False
    gaps = kd_tree(rest.points[:, :2]).query(part.points[:, :2])[0]
    return bool((gaps < settings.gap).mean() > _NEARLY_ALL)


def _is_of_a_tool(part: _Piece, rest: _Piece, settings: PartSettings) -> bool:
    """Whether a piece lies flush with a large, branched one, as a drill's battery does."""
    is_flush = abs(part.height - rest.height) < settings.gap and rest.height < settings.highest
    if not is_flush or rest.box.size[:2].max() < settings.long:
        return False
    covered = len(voxelise(rest.points * _LEVEL, 2 * _CELL)[0]) * (2 * _CELL) ** 2
    if covered > settings.branched * rest.box.size[:2].prod():
        return False
    gaps = kd_tree(rest.points).query(part.points, distance_upper_bound=settings.gap)[0]
    return bool(np.isfinite(gaps).sum() >= _FEWEST_CELLS)
