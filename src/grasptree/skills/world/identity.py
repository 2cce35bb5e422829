"""Which of the clusters of a look are objects that are already known."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from grasptree.skills.grasping.nearness import SAME_SURFACE, distances, near, shared
from grasptree.skills.perception.boxes import fit_box
from grasptree.skills.perception.palette import colours_at, contrast, main_colour
from grasptree.skills.perception.view import View
from grasptree.skills.world.objects import TrackedObject

_KNOCKED = 0.12
"""Metres, besides its height, that a disturbed object goes, and may then look different."""
_SAME_SIZE = 0.03
"""Metres by which the extents of one that went farther may differ, in sum."""
_SAME_AREA = 0.15
"""A share of its points. One that shows as many may differ twice as much, as it may have leant."""
_SETTLED = 0.03
"""Metres that an object rolls or tips when it is put down, or loses its support."""
_GROWN = 1.6
"""Times its points, from which a cluster has taken something in."""
_COST_PER_DISTANCE = 0.15
"""Metres of difference in size that are as bad as a metre of travel."""
_FEWEST_POINTS = 30
_SURELY_AN_OBJECT = 300
"""Points. A handle, or the tip of a banana, that is seen apart has fewer."""
_SHORTEST_BORDER = 10
_FRINGE = 0.1
"""The share of a cluster."""
_DOUBLE = 0.7
"""The share of a cluster on another's surface, from which it is no object of its own."""
_OTHER_COLOUR = 0.3
"""A contrast that light and shade do not make. From red to yellow it is about 0.8."""


class Matching(NamedTuple):
    found: dict[TrackedObject, np.ndarray]
    new: list[np.ndarray]
    merged: list[TrackedObject]
    """They were only ever parts of another object's cluster."""
    gone: list[TrackedObject]
    """Whatever is in none of these is hidden."""


def match(items: Sequence[TrackedObject], clusters: list[np.ndarray], view: View) -> Matching:
    """Objects that stayed are known by their place, and those that moved by their size."""
    sights = {item: view.test(item.points) for item in items if not item.missing}
    stayed = [item for item, (seen, empty) in sights.items() if empty.sum() <= 0.5 * seen.sum()]
    clusters = _part_handled(stayed, _part_neighbours(stayed, _join_doubles(clusters)), view)
    found: dict[TrackedObject, np.ndarray] = {}

    def overlap(item: TrackedObject, cluster: np.ndarray) -> float:
        shares = shared(item.points, cluster), shared(cluster, item.points)
        return -sum(shares) if max(shares) > 0.5 else np.inf

    new = _pair(stayed, clusters, overlap, found)
    merged = [
        item
        for item in stayed
        if item not in found and any(shared(item.points, taken) > 0.6 for taken in found.values())
    ]
    hidden = [item for item in stayed if sights[item][0].mean() < 0.05]
    loose = [item for item in items if item not in (*found, *merged, *hidden)]
    new = _pair(loose, new, _difference, found)
    gone = []
    for item in (item for item in loose if item not in found):
        if any(_is_within(item, other, taken) for other, taken in found.items()):
            merged.append(item)
        elif item.missing or view.shows_gone(_off_the_ground(item)):
            gone.append(item)
        elif any(shared(item.points, taken) > 0.3 for taken in found.values()):
            merged.append(item)  # It has shifted, and joined another's cluster.
    return Matching(found, new, merged, gone)


def _off_the_ground(item: TrackedObject) -> np.ndarray:
    """Its points, less those for which the bare table would pass, unless few others are left."""
    raised = item.points[item.points[:, 2] > item.ground + 2 * SAME_SURFACE]
    return raised if len(raised) >= _SHORTEST_BORDER else item.points


def _is_within(item: TrackedObject, other: TrackedObject, others_cluster: np.ndarray) -> bool:
    """Whether a cluster close by is this object's too: it has grown, or the two move as one.

    So it is if the other was only glimpsed under a lifted object, or has just been pushed.
    """
    has_grown = len(others_cluster) > _GROWN * len(other.points)
    is_close = shared(item.points, others_cluster, _SETTLED) > 0.5
    is_uncertain = other.view is None and not other.handled
    return is_close and (has_grown or is_uncertain or item.came_up_with(other))


def _pair(
    items: Sequence[TrackedObject],
    clusters: list[np.ndarray],
    cost: Callable[[TrackedObject, np.ndarray], float],
    found: dict[TrackedObject, np.ndarray],
) -> list[np.ndarray]:
    """Add pairs to `found`, the cheapest first. Returns the clusters that are left."""
    left = dict(enumerate(clusters))
    pairs = [(cost(item, left[key]), item, key) for item, key in itertools.product(items, left)]
    for price, item, key in sorted(pairs, key=lambda pair: pair[0]):
        if price < np.inf and item not in found and key in left:
            found[item] = left.pop(key)
    return list(left.values())


def _difference(item: TrackedObject, cluster: np.ndarray) -> float:
    distance = float(np.linalg.norm(item.points.mean(axis=0) - cluster.mean(axis=0)))
    before, now = (np.sort(fit_box(points).size) for points in (item.points, cluster))
    unlike = float(np.abs(before - now).sum())
    is_as_large = abs(len(cluster) - len(item.points)) < _SAME_AREA * len(item.points)
    allowed = _SAME_SIZE * (2 if is_as_large else 1)
    is_plausible = distance < _KNOCKED + item.top - item.ground or unlike < allowed
    return unlike + _COST_PER_DISTANCE * distance if is_plausible else np.inf


def _join_doubles(clusters: list[np.ndarray]) -> list[np.ndarray]:
    """Cameras that disagree by millimetres can each give a cluster of the same surface."""
    joined = dict(enumerate(clusters))
    for key in sorted(joined, key=lambda key: len(clusters[key])):
        for other, points in joined.items():
            if len(points) > len(joined[key]) and shared(joined[key], points) > _DOUBLE:
                joined[other] = np.concatenate([points, joined.pop(key)])
                break
    return list(joined.values())


def _part_neighbours(
    items: Sequence[TrackedObject], clusters: list[np.ndarray]
) -> list[np.ndarray]:
    """Keep apart objects between which an earlier look saw a border, though this one does not.

    Parts that were seen with a gap between them are not kept apart: something hid their middle.
    """
    parted = []
    for cluster in clusters:
        within = [
            item
            for item in items
            if len(item.points) >= _SURELY_AN_OBJECT and shared(item.points, cluster) > 0.7
        ]
        if any(itertools.starmap(_have_a_border, itertools.combinations(within, 2))):
            owners = np.argmin([distances(cluster, item.points) for item in within], axis=0)
            parted += [cluster[owners == owner] for owner in np.unique(owners)]
        else:
            parted.append(cluster)
    return parted


def _have_a_border(one: TrackedObject, other: TrackedObject) -> bool:
    """Not if each lies in the other's box: those are different faces of one solid."""
    return near(one.points, other.points).sum() >= _SHORTEST_BORDER and any(
        a.box.contains(b.points, SAME_SURFACE).mean() < 0.9 for a, b in ((one, other), (other, one))
    )


def _part_handled(
    items: Sequence[TrackedObject], clusters: list[np.ndarray], view: View
) -> list[np.ndarray]:
    """Cut out of a cluster each object that the robot itself set on or beside another."""
    for item in sorted((item for item in items if item.handled), key=lambda item: -item.top):
        own, rest, box = [], [], item.box
        others = [other.points for other in items if other is not item]
        insides = [box.contains(c, SAME_SURFACE) & (c[:, 2] > item.floor) for c in clusters]
        for cluster, inside in zip(clusters, insides, strict=True):
            inside &= not (inside.any() and _has_another_colour(cluster[inside], item, view))
        are_own = [(~inside).sum() < min(_FEWEST_POINTS, inside.sum()) for inside in insides]
        # Seen apart, it must not take its margin off a neighbour: each look would take more.
        is_apart = any(shared(item.points, c) > 0.6 for c in itertools.compress(clusters, are_own))
        for cluster, inside, is_own in zip(clusters, insides, are_own, strict=True):
            if is_own:
                own.append(cluster)
            elif is_apart:
                rest.append(cluster)
            elif inside.any() and any(shared(cluster[~inside], points) > 0.6 for points in others):
                own.append(cluster[inside])
                # A mere fringe of the known neighbour would be taken for a new object.
                if inside.mean() < 1 - _FRINGE:
                    rest.append(cluster[~inside])
            else:
                rest.append(cluster)
        clusters = [*rest, np.concatenate(own)] if own else rest
    return clusters


def _has_another_colour(points: np.ndarray, item: TrackedObject, view: View) -> bool:
    known = item.appearance.colour
    seen = known and main_colour(colours_at(view.images, points))
    return bool(known and seen and contrast(seen, [known])[0] > _OTHER_COLOUR)
