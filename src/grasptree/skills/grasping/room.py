"""Which grasps the hand has room for, from the way in to the end of closing."""

import functools
from collections.abc import Iterable

import numpy as np

from grasptree.config.settings.grasping import RoomSettings
from grasptree.geometry import UP, inverse, pose, shifted
from grasptree.skills.grasping.candidates import Candidate, Stance
from grasptree.skills.grasping.goals import CLOSE_MARGIN
from grasptree.skills.grasping.gripper import JawPinch
from grasptree.skills.motion.obstacles import Obstacles

_WAY_IN = (0.0, 0.012, 0.025, 0.04, 0.06)
"""Metres back along the approach. The arm's own check of the line later fills the gaps."""
_CLOSING_STEP = 0.008
_OPENING_STEP = 0.002
"""Openings are rounded to this, so that the hand's shapes are few and can be kept."""


class Room:
    """The space round one object. `others` is everything but that object."""

    def __init__(
        self, others: Obstacles, retrying: bool = False, settings: RoomSettings = RoomSettings()
    ) -> None:
        self._others, self._settings = others, settings
        self._clearances = settings.second_clearances * retrying + settings.clearances

    def fit(self, candidate: Candidate) -> tuple[float, float] | None:
        """The widest opening that fits, and the cost of how tight that is; or None."""
        pinch, others, settings = candidate.pinch, self._others, self._settings
        palm = candidate.pinch_in_world @ inverse(pinch.in_palm)
        if others.touch(pinch.spheres(_rounded(candidate.width)), palm, 0.0):
            return None
        itself, world_in_stance = _solid(candidate.stance)
        way_in = [shifted(palm, -back * candidate.pinch_in_world[:3, 0]) for back in _WAY_IN]
        for clearance in self._clearances:
            opening = min(_rounded(candidate.width + 2 * clearance), pinch.hand.model.max_opening)
            hand = pinch.spheres(opening)
            clear = pinch.keep_clear(opening) if isinstance(pinch, JawPinch) else hand
            blocked = (
                any(others.touch(hand, at, CLOSE_MARGIN) for at in way_in)
                or any(itself.touch(clear, world_in_stance @ at, CLOSE_MARGIN) for at in way_in)
                or any(
                    others.touch(pinch.spheres(gap), palm, 0.0)
                    for gap in _closing(opening, candidate.width)
                )
            )
            if not blocked:
                tightness = max(settings.clearances[0] - (opening - candidate.width) / 2, 0)
                crowded = others.touch(
                    hand, shifted(palm, UP * settings.elbow_room), settings.elbow_room
                )
                cost = settings.cost_per_tightness * tightness
                return opening, cost + settings.cost_of_crowding * crowded
        return None


@functools.lru_cache(maxsize=4)
def _solid(stance: Stance) -> tuple[Obstacles, np.ndarray]:
    """The object itself as an obstacle, in a frame that is well above the table."""
    return Obstacles((), stance.points + 2 * UP), pose(2 * UP, stance.rotation.T)


def _closing(opening: float, width: float) -> Iterable[float]:
    return map(_rounded, np.arange(opening, width, -_CLOSING_STEP)[1:].tolist())


def _rounded(opening: float) -> float:
    return round(opening / _OPENING_STEP + 0.25) * _OPENING_STEP
