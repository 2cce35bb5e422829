"""Moving until all three sensors see the object (Luberto et al., section V.C), and going in."""

import itertools
from collections.abc import Iterator

import numpy as np

from grasptree.config.infrared import FOCUS
from grasptree.config.settings.proximity import SearchSettings
from grasptree.errors import TaskError
from grasptree.skills.proximity.offsets import ACROSS, ALONG, CLOSURE, DEPTH, Moves, Room, only

_TOWARDS_THE_OBJECT = {
    (True, False, False): (0, 1),
    (False, True, False): (-1, 0),
    (False, False, True): (1, 0),
    (True, True, False): (-1, 1),
    (True, False, True): (1, 1),
    (False, True, True): (0, -1),
}
"""Cases 1 to 6: for each pattern of blind sensors, the (ACROSS, ALONG) step to those that see."""
_SWEEP = (1, 0), (0.7, 0.7), (0, 1), (-0.7, 0.7), (-1, 0), (-0.7, -0.7), (0, -1), (0.7, -0.7)
_SLACK = 0.001
"""Metres within which a depth counts as reached."""


def search(
    offset: np.ndarray, clear_depth: float, room: Room, settings: SearchSettings = SearchSettings()
) -> Moves[tuple[np.ndarray, np.ndarray]]:
    """Find the object, and go down round it to a DEPTH of zero, for as long as all sensors see it.

    Up to `clear_depth` the hand is above the object, and only there does it move blindly.
    Returns the offset and the distances. Raises `TaskError` if it cannot.
    """
    sweep, step, last_way = _sweep(offset, settings), settings.step, np.zeros(2)
    unchecked = [ALONG, ACROSS, ACROSS, ACROSS]
    for _ in range(settings.most_rounds):
        distances = yield offset
        spread = distances + FOCUS
        blind = np.isinf(distances) | (spread > settings.lopsided * spread.min())
        if not blind.any():
            if offset[DEPTH] > -_SLACK:
                return offset, distances
            if unchecked and offset[DEPTH] < clear_depth + _SLACK:
                entry = unchecked.pop(0)
                aside = only(entry, settings.sweep_step)
                target = yield from _towards_the_light(offset, distances, aside, room)
                if entry == ACROSS and abs(target - offset)[entry] < settings.sweep_step / 2:
                    unchecked.clear()
                offset = target
                continue
            change = only(DEPTH, min(settings.descent, -offset[DEPTH]))
        elif not blind.all():
            way = np.array(_TOWARDS_THE_OBJECT[tuple(blind.tolist())], dtype=float)
            change = np.zeros(7)
            if way @ last_way < 0:  # It has passed the middle, and the fingers are too far apart.
                step, change[CLOSURE] = max(step / 2, settings.step / 4), settings.closing
            change[[ACROSS, ALONG]], last_way = step * way / np.linalg.norm(way), way
        elif offset[DEPTH] < clear_depth + _SLACK:  # Case 7.
            offset = _next_free(sweep, offset, room)
            continue
        else:
            change = only(CLOSURE, settings.closing)
        target = room.clip(offset + change)
        if np.allclose(target, offset):
            raise TaskError(
                "the sensors have lost the object, or cannot tell it from the table"
                if blind.all()
                else "the object is farther from its place than the hand may go"
            )
        if hindrance := room.hindrance(offset, target):
            raise TaskError(f"the hand cannot follow the object: {hindrance}")
        offset = target
    raise TaskError("the three sensors never see the object together")


def _towards_the_light(
    offset: np.ndarray, distances: np.ndarray, aside: np.ndarray, room: Room
) -> Moves[np.ndarray]:
    """Probe to either side, and return an offset towards the side with more reflected light.

    The three sensors can agree though the hand is round a corner, or has a finger over the top.
    """

    def light(distances: np.ndarray) -> float:
        """Brightness from the summed gaps, which is constant along two parallel faces."""
        return float(distances[0] + distances[1:].mean() + 2 * FOCUS) ** -2

    sides = room.clip(offset - aside), room.clip(offset + aside)
    if room.hindrance(*sides):
        return offset
    left, right = light((yield sides[0])), light((yield sides[1]))
    share = (right - left) / max(left, right, light(distances))
    return offset + abs(share) * (sides[share > 0] - offset)


def _sweep(start: np.ndarray, settings: SearchSettings) -> Iterator[np.ndarray]:
    """Level offsets, out from the start and once round it."""
    corners = settings.sweep_radius * np.array([(0, 0), *_SWEEP])
    for before, after in itertools.pairwise(corners):
        steps = int(np.ceil(np.linalg.norm(after - before) / settings.sweep_step))
        for across, along in np.linspace(before, after, steps + 1)[1:]:
            yield start + only(ACROSS, across) + only(ALONG, along)


def _next_free(sweep: Iterator[np.ndarray], offset: np.ndarray, room: Room) -> np.ndarray:
    for target in map(room.clip, sweep):
        if not room.hindrance(offset, target):
            return target
    raise TaskError(
        "the sensors see nothing: the object is gone, or too low to tell from the table"
    )
