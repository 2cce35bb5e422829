"""Which object a fingertip is on, by what the cameras saw."""

from collections.abc import Sequence

import numpy as np

from grasptree.skills.grasping.nearness import distances
from grasptree.skills.world.objects import TrackedObject

_ON = 0.004
"""Metres from a surface within which a fingertip may be touching it, given the cameras' errors."""
_NEARER = 0.003


def neighbour_touched(
    centre: np.ndarray, radius: float, item: TrackedObject, on_table: Sequence[TrackedObject]
) -> TrackedObject | None:
    """The other object, if any, that a ball is on and clearly nearer to than to this one."""
    own = float(distances(centre[None], item.points)[0]) - radius
    for other in on_table:
        gap = float(distances(centre[None], other.points)[0]) - radius
        if other is not item and gap < _ON and own > max(gap, 0) + _NEARER:
            return other
    return None
