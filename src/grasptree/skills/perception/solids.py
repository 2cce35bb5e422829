"""Telling apart objects that touch, on the assumption that each is nearly convex, or a vessel.

Points are in a frame whose z is the height above the table.
"""

from collections.abc import Callable

import numpy as np

from grasptree.skills.perception import compiled as _compiled
from grasptree.skills.perception.clouds import members_of
from grasptree.skills.perception.flush import cut_flush_faces
from grasptree.skills.perception.groups import Groups
from grasptree.skills.perception.ledges import cut_at_ledges
from grasptree.skills.perception.patches import SAMPLES, find_patches
from grasptree.skills.perception.surface import Surface, link, spread_directions
from grasptree.skills.perception.vessels import are_halves_of_a_cup, complete, find_vessels

SeesThrough = Callable[[np.ndarray], np.ndarray]
"""Marks the points that a camera has shown to be free space. Occluded points are not."""

_CONFLICT = 0.2
"""The share of one part of a convex object that may stand out in front of another."""
_WIDEST_HIDDEN = 0.2
"""Metres of an object that may be hidden between two parts of it."""
_GENTLE = np.radians(35)
"""Two facets that turn inwards by less than this make no crease."""
_CREASED = 0.25
"""The fraction of a border that must be a crease or a step for it to separate two objects."""
_NECK = 15
"""The least border length, in links per voxel of a group's width. Less is a mere contact."""
_SCRAP = 100
"""The size in voxels (16 square centimetres) under which a group is a scrap, not an object."""
_SPECK = 12
"""The size in voxels under which a stray piece is not worth merging."""
_STANDING = 0.015
_STRAY_GAP = 0.02
_BULGE = 0.003
"""Metres by which the faces of a solid are, on average, in front of its middle."""
_MARGIN = 0.004
_OVERLAP = 0.25
"""The share of one group within the hull of another, beyond which they cannot be two solids."""
_DIRECTIONS = spread_directions(100)


def separate(
    voxels: np.ndarray, eyes: np.ndarray, gap: float, sees_through: SeesThrough
) -> np.ndarray:
    """For each voxel, a number that it shares with the others of its object.

    `eyes` has, for each voxel, the position of the camera that saw it.
    """
    order, graph = link(voxels, gap)
    labels = np.zeros(len(voxels), int)
    labels[order] = _separate(Surface.of(voxels[order], graph, eyes[order]), sees_through)
    return labels


def _separate(surface: Surface, sees_through: SeesThrough) -> np.ndarray:
    patches = find_patches(surface)
    if not len(patches):
        return surface.graph.flood(patches.labels)
    for _ in range(2):  # For three objects in a row.
        patches = cut_flush_faces(patches)
    groups = Groups(patches)
    vessels = find_vessels(groups)
    _join_convex(groups)
    for vessel in vessels:
        complete(groups, vessel)
    _join_uncreased(groups)
    _join_hidden(groups, sees_through)
    _join_overlapping(groups)
    _join_halves(groups)
    _join_scraps(groups)
    labels = surface.graph.flood(np.append(groups.of_patch, -1)[patches.labels])
    return cut_at_ledges(surface, _join_strays(surface.points, labels))


def _join_convex(groups: Groups) -> None:
    """Merge neighbours while the result stays convex, the longest and smoothest borders first."""
    borders, origins = groups.patches.borders, groups.patches.origins
    sureness = borders.length * np.where(borders.smooth, 3, 1)
    sureness *= origins[borders.first] != origins[borders.second]
    order = np.argsort(-sureness, kind="stable")
    pairs = np.column_stack([borders.first, borders.second])[order].tolist()
    for limit in (_CONFLICT / 4, _CONFLICT):
        refused = set()
        for first, second in pairs:
            a, b = groups.of_patch[first], groups.of_patch[second]
            if a == b or (a, b) in refused or groups.hollow[a] or groups.hollow[b]:
                continue
            if groups.conflict(a, b) < limit:
                groups.join(a, b)
            else:
                refused.add((a, b))


def _join_uncreased(groups: Groups) -> None:
    """Merge groups that meet without a crease, as the two ends of a banana do."""
    borders, origins = groups.patches.borders, groups.patches.origins
    flowing = borders.level & ~borders.concave
    flowing |= borders.smooth & (borders.angle < _GENTLE)
    flowing &= origins[borders.first] != origins[borders.second]
    while True:
        a, b, lengths, flows = _contacts(groups, flowing)
        across = np.sqrt(np.minimum(groups.sizes[a], groups.sizes[b]))
        lengths *= (flows > (1 - _CREASED) * lengths) & (lengths > _NECK * across)
        if not lengths.any():
            return
        groups.join(a[lengths.argmax()], b[lengths.argmax()])


def _join_hidden(groups: Groups, sees_through: SeesThrough) -> None:
    """Join groups that would be one convex solid if what is hidden between them were filled."""
    numbers = np.flatnonzero((groups.sizes >= _SCRAP / 3) & ~groups.is_vessel)
    if len(numbers) < 2:
        return
    pairs = numbers[np.argwhere(np.triu(groups.conflicts(numbers) < _CONFLICT, 1))]
    for pair in _could_be_ends(groups, pairs, sees_through):
        a, b = groups.of_patch[pair]
        if a == b or groups.conflict(a, b) >= _CONFLICT:
            continue
        starts, ends = groups.samples(a), groups.samples(b)
        ends = ends[np.arange(len(ends)) * 27 % len(ends)]  # So that the lines cross.
        if _crosses_a_gap(starts, ends, 16, sees_through).mean() > 0.1:
            continue
        # Nor may a third object be there, as in the middle of a stack.
        centres = np.column_stack([groups.mean(each) for each in groups.patches.centres.T])
        is_third = groups.sizes >= _SCRAP
        is_third[[a, b]] = False
        if not _within(groups, [a, b], centres[is_third], -_MARGIN).any():
            groups.join(a, b)


def _could_be_ends(groups: Groups, pairs: np.ndarray, sees_through: SeesThrough) -> np.ndarray:
    """Keep the pairs of groups that are near and not split by free space, the nearest first."""
    samples = np.zeros((len(groups.sizes), SAMPLES, 3))
    for number in np.unique(pairs):
        samples[number] = groups.samples(number)[::2]
    low, high, (a, b) = samples.min(axis=1), samples.max(axis=1), pairs.T
    at_least = np.linalg.norm(np.maximum(low[a] - high[b], low[b] - high[a]).clip(0), axis=1)
    pairs = pairs[at_least <= _WIDEST_HIDDEN]
    starts, ends = samples[:, ::4][pairs.T]
    pairs = pairs[_crosses_a_gap(starts, ends, 4, sees_through).mean(axis=1) < 0.5]
    gaps = np.zeros(len(pairs))
    _compiled.measure_gaps(samples, pairs, gaps)
    return pairs[gaps.argsort(kind="stable")[: (gaps <= _WIDEST_HIDDEN).sum()]]


def _crosses_a_gap(
    starts: np.ndarray, ends: np.ndarray, steps: int, sees_through: SeesThrough
) -> np.ndarray:
    """Which lines pass through space that is seen to be empty."""
    lines = np.linspace(0.9 * starts + 0.1 * ends, 0.1 * starts + 0.9 * ends, steps)
    return sees_through(lines.reshape(-1, 3)).reshape(lines.shape[:-1]).max(axis=0)


def _join_overlapping(groups: Groups) -> None:
    """Join neighbours that take up the same room, unless one is a solid that lies in a vessel."""
    first, second, lengths, _ = _contacts(groups)
    for pair in np.column_stack([first, second])[np.argsort(-lengths, kind="stable")]:
        a, b = groups.of_patch[pair]
        for outer, inner in ((a, b), (b, a)) if a != b else ():
            if groups.is_vessel[outer] and _is_solid(groups, inner):
                break
            if _within(groups, [outer], groups.samples(inner), _MARGIN).mean() > _OVERLAP:
                groups.join(outer, inner)
                break


def _join_halves(groups: Groups) -> None:
    """Join the halves of a cup, as two cameras see them from opposite sides."""
    for pair in np.column_stack(_contacts(groups)[:2]):
        a, b = groups.of_patch[pair]
        if a != b and are_halves_of_a_cup(groups.samples(a), groups.samples(b)):
            groups.join(a, b)


def _join_scraps(groups: Groups) -> None:
    """Merge each group too small to be an object into the neighbour that it touches most."""
    borders = groups.patches.borders
    for number in np.argsort(groups.sizes, kind="stable"):
        size = groups.sizes[number]
        if 0 < size < 2 * _SCRAP:
            a, b = groups.of_patch[borders.first], groups.of_patch[borders.second]
            touching = (a == number) != (b == number)
            if touching.any() and (size < _SCRAP or not _is_solid(groups, number)):
                other = np.bincount((a + b - number)[touching], borders.length[touching]).argmax()
                groups.join(int(other), number)


def _join_strays(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Merge each scrap in mid-air into a nearby object, whose link to it the camera missed."""
    labels, sizes = labels.copy(), np.bincount(labels)
    slight = np.flatnonzero((sizes[labels] >= _SPECK) & (sizes[labels] < 2 * _SCRAP))
    strays = [slight[each] for each in members_of(labels[slight])]
    strays = [each for each in strays if points[each, 2].min() > _STANDING]
    if not strays:
        return labels
    order = points[:, 0].argsort()
    along = points[order, 0]
    for stray in sorted(strays, key=len):
        own, number = points[stray], labels[stray[0]]
        low, high = own.min(axis=0) - _STRAY_GAP, own.max(axis=0) + _STRAY_GAP
        near = order[slice(*along.searchsorted([low[0], high[0]]))]
        near = near[(labels[near] != number) & (sizes[labels[near]] >= sizes[number])]
        near = near[((points[near] > low) & (points[near] < high)).all(axis=1)]
        gaps = np.linalg.norm(points[near, None] - own[:: len(own) // 16 + 1], axis=2).min(axis=1)
        if len(near) and gaps.min() < _STRAY_GAP and not _rests(own, points[near]):
            other = labels[near[gaps.argmin()]]
            sizes[other] += sizes[number]
            labels[slight[labels[slight] == number]] = other
    return labels


def _rests(points: np.ndarray, others: np.ndarray) -> bool:
    """Whether points are enough for a small object, and stand on top of the others."""
    return len(points) >= _SCRAP and np.median(others[:, 2]) < points[:, 2].min() + _MARGIN


def _is_solid(groups: Groups, number: int) -> bool:
    """Whether a group bulges: it is neither flat nor hollow."""
    patches, members = groups.patches, groups.members[number]
    shares = patches.sizes[members] / groups.sizes[number]
    offsets = patches.centres[members] - shares @ patches.centres[members]
    return bool(shares @ (offsets * patches.normals[members]).sum(axis=1) > _BULGE)


def _contacts(groups: Groups, marked: np.ndarray | bool = False) -> tuple[np.ndarray, ...]:
    """The groups that touch, the length of each border, and how much of that is marked."""
    borders, count = groups.patches.borders, len(groups.sizes)
    a, b = np.sort(groups.of_patch[np.array([borders.first, borders.second])], axis=0)
    pairs, pair_of = np.unique((a * count + b)[a != b], return_inverse=True)
    lengths = borders.length[a != b]
    sums = (
        np.bincount(pair_of, each) * 1.0 for each in (lengths, (borders.length * marked)[a != b])
    )
    return *np.divmod(pairs, count), *sums


def _within(groups: Groups, numbers: list[int], points: np.ndarray, margin: float) -> np.ndarray:
    """Which points are within the convex hull of some groups, as far as many planes can tell."""
    members = np.concatenate([groups.members[number] for number in numbers])
    directions = np.concatenate([_DIRECTIONS, groups.patches.normals[members]]).T
    farthest = (groups.patches.samples[members].reshape(-1, 3) @ directions).max(axis=0)
    return (points @ directions < farthest + margin).all(axis=1)
