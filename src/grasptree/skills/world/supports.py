"""Which objects lie on which, from their points alone."""

import itertools
from collections.abc import Sequence

import numpy as np

from grasptree.skills.grasping.nearness import over
from grasptree.skills.world.logic import LogicState
from grasptree.skills.world.objects import TrackedObject, update

_INSET = 0.004
"""Metres. Neighbours that only touch overlap by less, for noise."""
_FEWEST_POINTS = 25
"""About four square centimetres."""
_SEATED = 0.015
"""Metres under its support's top that an object can reach, and still stand on it and not lean."""
_STRAYS = 0.03
"""The share of a cloud that may be noise, or its neighbour's, at either end."""


def lies_on(upper: np.ndarray, lower: np.ndarray) -> bool:
    """Whether part of one cloud is over the other, and clear of the table: on it, or leaning."""
    bottom, top = _heights(lower)
    apart = (upper.min(axis=0) > lower.max(axis=0)) | (lower.min(axis=0) > upper.max(axis=0))
    if apart[:2].any() or _heights(upper)[1] < top + _INSET:
        return False
    if _is_seated(upper, lower, top):
        return True
    heights = upper[over(upper, lower, _INSET), 2]
    return len(heights) >= _FEWEST_POINTS and np.quantile(heights, 0.1) > 0.3 * bottom + 0.7 * top


def see_supports(items: Sequence[TrackedObject]) -> None:
    """Set the logic state and the floor of each object on the table.

    A state has room for one object above and one below, so it gets the highest of each.
    """
    for item in items:
        update(item, state=LogicState(), floor=item.ground)
    for lower, upper in itertools.combinations(sorted(items, key=lambda item: item.top), 2):
        if abs(upper.ground - lower.ground) < _SEATED and lies_on(upper.points, lower.points):
            update(upper, state=upper.state._replace(under=lower.number))
            bottom, top = _heights(upper.points)[0], _heights(lower.points)[1]
            update(upper, floor=min(top if bottom > top - _SEATED else lower.floor, bottom))
            update(lower, state=lower.state._replace(piled=upper.number))
    # In a stack, each is piled with the next one up, and not with all of them.
    for upper in sorted(items, key=lambda item: item.top):
        for lower in items:
            if lower.number == upper.state.under:
                update(lower, state=lower.state._replace(piled=upper.number))


def _is_seated(upper: np.ndarray, lower: np.ndarray, top: float) -> bool:
    """In the middle of a flush stack only the sides show, and none of those is over another."""
    middle = (upper.min(axis=0) + upper.max(axis=0)) / 2
    is_level = abs(_heights(upper)[0] - top) < _SEATED
    return is_level and bool(over(middle[None], lower, _INSET)[0])


def _heights(points: np.ndarray) -> tuple[float, float]:
    bottom, top = np.quantile(points[:, 2], [_STRAYS, 1 - _STRAYS]).tolist()
    return bottom, top
