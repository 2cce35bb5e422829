"""Places for the arm to go: plain ones, grasps and placements."""

import itertools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.layout import free_lengths
from grasptree.geometry import UP, unit
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.values import Box

CLOSE_MARGIN = 0.003
"""Metres kept from obstacles on the slow, straight moves to and from an object."""

OUT_OF_REACH = "it is out of the arm's reach"

_STAND_OFFS = (0.06, 0.1, 0.15, 0.22)
_SOLUTIONS_TRIED = 2
_FARTHER_OUT = (0.3, 0.38)
"""Further stand-offs under a board. A free path is slow to find its way in there."""
_HEADROOM = 0.3
"""Metres over the hand within which a solid covers it."""
_OPEN = 0.04
"""Metres round the hand, with which it is in the open."""
_HAND = 0.12
"""About the metres from a palm to its pads."""


@dataclass(frozen=True, eq=False)
class Goal:
    """Somewhere for PlanPath to go. `Robot.goal_at` makes one from a pose of the tool."""

    approach: np.ndarray = field(repr=False)
    """Rows of joint angles: a free path ends at the first, and a straight move does the rest."""

    @staticmethod
    def at_angles(angles: ArrayLike) -> "Goal":
        """The goal of these joint angles, in radians."""
        return Goal(np.array([angles], dtype=float))


@dataclass(frozen=True, eq=False)
class Grasp(Goal):
    """A way to take an object. `Robot.grasp_at` makes one. Lengths are in metres."""

    target: int
    """The number of the object."""
    kind: str
    """'top' or 'side'."""
    pinch: str
    """The name of the hand's pinch."""
    pinch_in_world: np.ndarray = field(repr=False)
    """4x4, between the pads, with x along the approach and z along the closing."""
    width: float
    """Of the object between the pads."""
    opening: float
    """The gap between the pads on the way in."""
    quality: float
    """Ferrari and Canny's measure."""
    up: np.ndarray = field(default_factory=UP.copy, repr=False)
    """The axis of the object that should be vertical when it is put down, in the world now."""
    mass_centre: np.ndarray | None = field(default=None, repr=False)
    """Of a grasp that was tried: where its lift showed the weight to be, if not under the pads."""


@dataclass(frozen=True, eq=False)
class Placement(Goal):
    """A way to put the held object down. `Robot.placement_at` makes one."""

    bin: str | None
    onto: int
    """The number of the object to stand on, or 0."""
    floor: float
    """The height of what it will stand on."""
    region: Box = field(repr=False)
    """Where the object should be found afterwards."""


def find_approach(
    palm_in_world: np.ndarray,
    direction: np.ndarray,
    start: np.ndarray,
    travelling: CollisionChecker,
    arriving: CollisionChecker,
) -> np.ndarray | str:
    """The shortest straight move to a pose from where a free path can end, or what prevents it.

    The two checkers have the hand as it is on the way there, and as it is during this move.
    """
    arm, problems = arriving.arm, list[str]()
    is_covered = _is_covered(arriving, palm_in_world[:3, 3] + np.outer([0, _HAND], direction))
    # Keeping the elbow and wrist as they are keeps the hand level on the way, so that comes first.
    ends = sorted(arm.solutions(palm_in_world, start), key=lambda q: np.abs(q - start)[1:-1].sum())
    for end in ends if is_covered else ends[:_SOLUTIONS_TRIED]:
        found = None
        for stand_off in _STAND_OFFS + _FARTHER_OUT * is_covered:
            back = arm.straight_line(end, -stand_off * direction)
            if back is None:
                break
            if collision := arriving.along(back, CLOSE_MARGIN):
                problems.append(collision)
                break
            if collision := travelling.at(back[-1], travelling.path_margin + CLOSE_MARGIN):
                problems.append(collision)
                continue
            found = back[::-1]
            if not is_covered or direction[2] < -0.95 or has_headroom(travelling, back[-1]):
                break
        if found is not None:
            return found
    return problems[0] if problems else OUT_OF_REACH  # The first is that of the usual posture.


def from_the_open(
    approach: np.ndarray, travelling: CollisionChecker, arriving: CollisionChecker
) -> np.ndarray:
    """The approach, begun farther back or higher if it starts between walls.

    A free path is slow to find a goal that has little room round it.
    """
    arm, walls = arriving.arm, arriving.obstacles.solids()
    first, last = (arm.palm_in_world(angles)[:3, 3] for angles in approach[[0, -1]])

    def is_open(angles: np.ndarray) -> bool:
        return not walls.touch(arriving.hand_in_palm, arm.palm_in_world(angles), _OPEN)

    if is_open(approach[0]):
        return approach
    for direction, length in itertools.product((unit(first - last), UP), _STAND_OFFS):
        line = arm.straight_line(approach[0], length * direction)
        if line is None or not is_open(line[-1]) or arriving.along(line, CLOSE_MARGIN):
            continue
        if not travelling.at(line[-1], travelling.path_margin + CLOSE_MARGIN):
            return np.concatenate([line[:0:-1], approach])
    return approach


def has_headroom(checker: CollisionChecker, angles: np.ndarray) -> bool:
    """Whether the hand is out from under every solid."""
    line = checker.arm.straight_line(angles, _HAND * UP)
    return line is not None and not checker.at(line, 0.0)


def _is_covered(checker: CollisionChecker, points: np.ndarray) -> bool:
    return bool(free_lengths(checker.obstacles.boxes, points, UP).min() < _HEADROOM)
