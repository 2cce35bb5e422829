"""Choosing a push that leaves more room between objects.

A pushed object is taken to slide straight on, with whatever is in its way or on it.
"""

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from grasptree.config.areas import Area
from grasptree.config.settings.grasping import PushSettings
from grasptree.errors import TaskError
from grasptree.geometry import inverse, shifted, unit
from grasptree.skills.grasping.goals import CLOSE_MARGIN, Goal, find_approach, from_the_open
from grasptree.skills.grasping.kinematics import AnyHand
from grasptree.skills.grasping.landing import columns_of
from grasptree.skills.grasping.nearness import distances, near, over
from grasptree.skills.grasping.push_starts import PUSHING_GAP, open_starts, walled_starts
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.perception.boxes import fit_box

_STROKE_STEP = 0.01
_STARTS_TRIED = 20
_OVERLAP = 0.006
"""Metres by which outlines overlap before one object is in the way of another, or over it."""


@dataclass(frozen=True, eq=False)
class Push(Goal):
    """A way to slide an object with the shut hand. `Robot.push_at` makes one."""

    pinch: str
    stroke: np.ndarray = field(repr=False)
    """Rows of joint angles, from the end of the approach."""
    target: int | None
    """The number of the object that slides; None if only a part of one is meant to."""


class _Slide(NamedTuple):
    pushed: np.ndarray
    """The points behind which the fingertips go."""
    target: int | None
    offset: np.ndarray
    moved: set[int]


def plan_push(
    clouds: Mapping[int, np.ndarray],
    hand: AnyHand,
    fixed: Obstacles,
    area: Area,
    travelling: CollisionChecker,
    start: np.ndarray,
    tries: int = 0,
    settings: PushSettings = PushSettings(),
) -> Push:
    """The best push of the first cloud, or of one that crowds it. Raises `TaskError` without one.

    The keys of `clouds` are objects' numbers. `fixed` has none of them, and the obstacles of
    `travelling` have them all. `tries` is how many pushes the first has had.
    """
    arm, everything, problems = travelling.arm, travelling.obstacles, Counter[str]()
    pinches = (hand.pinches[name] for name in hand.model.pinches)
    pinch = min(pinches, key=lambda it: (it.openings[0], len(it.sides)))
    spheres = pinch.spheres(PUSHING_GAP)
    arriving = CollisionChecker(arm, everything, spheres)
    table = _Table(clouds, area, settings)
    slides = table.partings() or table.shears(tries)
    for pushed, target, offset, moved in slides:
        direction = unit(offset)
        if area.kind == "bin":
            frames = walled_starts(pushed, area, direction, pinch, everything, settings)
        else:
            frames = open_starts(pushed, area.floor, direction, pinch, settings)
        palms = frames @ inverse(pinch.in_palm)
        has_room = ~everything.touch_at(spheres, palms, CLOSE_MARGIN)
        if not has_room.any():
            continue
        # A face that is flush with a neighbour's is often given to that neighbour.
        still = [c[~over(c, pushed, -_OVERLAP)] for key, c in clouds.items() if key not in moved]
        staying = np.concatenate([np.zeros((0, 3)), *still])
        in_the_way = fixed.adding(np.column_stack([staying, np.full(len(staying), area.floor)]))
        passing = CollisionChecker(arm, in_the_way, spheres)
        travel = offset + settings.run_up * direction
        kept = np.flatnonzero(has_room)
        for share in np.linspace(1, 0, int(np.linalg.norm(travel) / _STROKE_STEP), endpoint=False):
            on_the_way = shifted(np.eye(4), share * travel) @ palms[kept]
            kept = kept[~in_the_way.touch_at(spheres, on_the_way, CLOSE_MARGIN)]
        for index in kept[:: len(kept) // _STARTS_TRIED | 1]:
            frame, palm = frames[index], palms[index]
            approach = find_approach(palm, frame[:3, 0], start, travelling, arriving)
            if isinstance(approach, str):
                problems[approach] += 1
            elif (stroke := arm.straight_line(approach[-1], travel)) is None:
                problems["it is out of the arm's reach"] += 1
            elif collision := passing.along(stroke, CLOSE_MARGIN):
                problems[collision] += 1
            else:
                if area.kind == "bin":
                    approach = from_the_open(approach, travelling, arriving)
                return Push(approach, pinch.name, stroke, target)
    if not slides:
        raise TaskError("no push would leave more room")
    raise TaskError(problems.most_common(1)[0][0] if problems else "there is no room for the hand")


class _Table:
    """The clouds as seen from above. The first is the one that needs room."""

    def __init__(
        self, clouds: Mapping[int, np.ndarray], area: Area, settings: PushSettings
    ) -> None:
        self._clouds, self._area, self._settings = clouds, area, settings
        self._flat = {key: columns_of(cloud, 0.008) * [1, 1, 0] for key, cloud in clouds.items()}
        self._tops = {key: cloud[:, 2].max() for key, cloud in clouds.items()}
        self._first = next(iter(clouds))

    def partings(self) -> list[_Slide]:
        """The slides that leave fewer points near to other objects, the best first."""
        flat, settings, found = self._flat, self._settings, []
        room = settings.finger_room
        beside = [key for key, each in flat.items() if near(each, flat[self._first], room).any()]
        angles = np.linspace(0, 2 * np.pi, settings.directions, endpoint=False)
        angles += np.arctan2(*self._area.box.pose[1::-1, 0])
        for pushed, angle, distance in itertools.product(beside, angles, settings.distances):
            offset = distance * np.array([np.cos(angle), np.sin(angle), 0])
            moved = self._carried(pushed, offset)
            going = np.concatenate([flat[key] for key in moved])
            staying = [each for key, each in flat.items() if key not in moved]
            if not self._stays_in_reach(going, offset):
                continue
            rest = np.concatenate([np.zeros((0, 3)), *staying])
            before, after = (self._crowding(points, rest) for points in (going, going + offset))
            if after < (1 - settings.least_gain) * before:
                gain = (before - after) * (1 - settings.cost_per_object) ** len(moved)
                gain *= 1 - settings.cost_per_distance * distance
                found.append((gain, _Slide(self._clouds[pushed], pushed, offset, moved)))
        return [slide for _, slide in sorted(found, key=lambda entry: -entry[0])]

    def shears(self, tries: int) -> list[_Slide]:
        """Slides of a strip along each side of the first cloud, if it is wide enough to be two.

        Boxes side by side can look like one. Each try starts with the other pair of sides.
        """
        cloud, settings, found = self._clouds[self._first], self._settings, []
        box = fit_box(cloud)
        first = int(abs(box.pose[0, 1]) > abs(box.pose[0, 0])) ^ tries % 2
        for axis, side, way in itertools.product((first, 1 - first), (1, -1), (1, -1)):
            aside = side * box.pose[:3, 1 - axis]
            offset = way * min(box.size[axis], settings.distances[-1]) * box.pose[:3, axis]
            strip = cloud[cloud @ aside > (cloud @ aside).max() - settings.strip]
            is_wide = box.size[1 - axis] > 2 * settings.strip
            if is_wide and self._stays_in_reach(self._flat[self._first], offset):
                found.append(_Slide(strip, None, offset, self._carried(self._first, offset)))
        return found

    def _crowding(self, flat: np.ndarray, others: np.ndarray) -> float:
        """The sum of the room that points lack from the others, and from a bin's walls."""
        settings = self._settings
        walls = np.maximum(settings.wall_room - self._area.insets(flat), 0).sum()
        lack = np.maximum(settings.finger_room - distances(flat, others), 0).sum()
        return float(lack + walls * (self._area.kind == "bin"))

    def _stays_in_reach(self, flat: np.ndarray, offset: np.ndarray) -> bool:
        """In a bin, what is at a wall already may go along it."""
        before, after = (self._area.insets(each).min(axis=0) for each in (flat, flat + offset))
        least = np.minimum(before - 1e-6, self._settings.border)
        return bool((after >= (least if self._area.kind == "bin" else self._settings.border)).all())

    def _carried(self, pushed: int, slide: np.ndarray) -> set[int]:
        flat, moved, pushing = self._flat, {pushed}, [pushed]
        while pushing:
            index = pushing.pop()
            swept = np.concatenate([flat[index], flat[index] + slide])
            for other in flat.keys() - moved:
                is_lower = self._tops[other] < self._tops[index]
                is_under = is_lower and over(flat[other], flat[index], _OVERLAP).any()
                if not is_under and over(flat[other], swept, _OVERLAP).any():
                    moved.add(other)
                    pushing.append(other)
        return moved
