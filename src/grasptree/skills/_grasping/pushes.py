"""Choosing a push that leaves more room between objects.

A pushed object is taken to slide straight on, with whatever is in its way or on it.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from grasptree._geometry import UP, inverse, pose
from grasptree._values import Box
from grasptree.errors import TaskError
from grasptree.skills._grasping.goals import CLOSE_MARGIN, Goal, find_approach
from grasptree.skills._grasping.hand import HandKinematics, PinchKinematics
from grasptree.skills._grasping.landing import columns_of
from grasptree.skills._grasping.nearness import near, over
from grasptree.skills._motion.collision import CollisionChecker
from grasptree.skills._motion.obstacles import Obstacles

PUSHING_GAP = 0.008
"""Metres between the pads of a pinch that pushes, so that they feel only the object."""


@dataclass(frozen=True)
class PushSettings:
    """Lengths are in metres."""

    directions: int = 16
    distance: float = 0.055
    """Enough to free a face for two fingertips."""
    run_up: float = 0.008
    lean: float = 0.4
    """Radians by which the fingertips lead the hand, so that they touch first, and feel it."""
    heights: tuple[float, ...] = (0.4, 0.65, 0.85)
    """Shares of the object's height. A low push topples least."""
    finger_room: float = 0.03
    """Objects that are nearer than this crowd each other."""
    cost_per_object: float = 0.15
    """The share of a push's gain that is lost for each further object that it moves."""


@dataclass(frozen=True, eq=False)
class Push(Goal):
    pinch: str
    stroke: np.ndarray = field(repr=False)
    """Rows of joint angles, from the end of the approach."""


def plan_push(
    clouds: Sequence[np.ndarray],
    hand: HandKinematics,
    fixed: Obstacles,
    workspace: Box,
    travelling: CollisionChecker,
    start: np.ndarray,
    settings: PushSettings = PushSettings(),
) -> Push:
    """The best push of the first cloud, or of one that crowds it. Raises `TaskError` without one.

    `fixed` has none of the clouds, and the obstacles of `travelling` have them all.
    """
    arm, problems = travelling.arm, Counter[str]()
    pinch = hand.pinches[min(hand.model.pinches, key=lambda n: len(hand.model.pinches[n].fingers))]
    spheres = pinch.spheres(PUSHING_GAP)
    arriving = CollisionChecker(arm, travelling.obstacles, spheres)
    for _, pushed, direction, moved in sorted(
        _slides(clouds, workspace, settings), key=lambda s: -s[0]
    ):
        still = [cloud for index, cloud in enumerate(clouds) if index not in moved]
        passing = CollisionChecker(
            arm, Obstacles(fixed.boxes, np.concatenate([fixed.points, *still])), spheres
        )
        for frame in _starts(clouds[pushed], direction, pinch, settings):
            palm = frame @ inverse(pinch.in_palm)
            if travelling.obstacles.touch(spheres, palm, CLOSE_MARGIN):
                problems["there is no room for the hand"] += 0
            elif isinstance(
                approach := find_approach(palm, frame[:3, 0], start, travelling, arriving), str
            ):
                problems[approach] += 1
            elif (
                stroke := arm.straight_line(
                    approach[-1], (settings.run_up + settings.distance) * direction
                )
            ) is None:
                problems["it is out of the arm's reach"] += 1
            elif collision := passing.along(stroke, CLOSE_MARGIN):
                problems[collision] += 1
            else:
                return Push(approach, pinch.name, stroke)
    raise TaskError(problems.most_common(1)[0][0] if problems else "no push would leave more room")


def _slides(
    clouds: Sequence[np.ndarray], workspace: Box, settings: PushSettings
) -> Iterator[tuple[float, int, np.ndarray, set[int]]]:
    """The gain, the cloud, the direction and the clouds that move, of each slide that helps."""
    flat = [columns_of(cloud, 0.008) * [1, 1, 0] for cloud in clouds]
    beside = [i for i, each in enumerate(flat) if near(each, flat[0], settings.finger_room).any()]
    angles = np.linspace(0, 2 * np.pi, settings.directions, endpoint=False)
    for pushed, angle in itertools.product(beside, angles):
        direction = np.array([np.cos(angle), np.sin(angle), 0])
        slide = settings.distance * direction
        moved = _carried(pushed, slide, clouds, flat)
        going = np.concatenate([flat[index] for index in moved])
        staying = [each for index, each in enumerate(flat) if index not in moved]
        if not staying or not workspace.contains(going + slide + UP * workspace.centre[2]).all():
            continue
        rest = np.concatenate(staying)
        before, after = (
            sum(
                near(going + offset, rest, share * settings.finger_room).sum() for share in (0.5, 1)
            )
            for offset in (0, slide)
        )
        if after < before:
            yield (
                (before - after) * (1 - settings.cost_per_object) ** len(moved),
                pushed,
                direction,
                moved,
            )


def _carried(
    pushed: int, slide: np.ndarray, clouds: Sequence[np.ndarray], flat: Sequence[np.ndarray]
) -> set[int]:
    moved, pushing = {pushed}, [pushed]
    while pushing:
        index = pushing.pop()
        swept, bottom = (
            np.concatenate([flat[index], flat[index] + slide]),
            clouds[index][:, 2].min(),
        )
        for other in set(range(len(clouds))) - moved:
            is_under = clouds[other][:, 2].max() < bottom + 0.01
            if not is_under and over(flat[other], swept, 0.006).any():
                moved.add(other)
                pushing.append(other)
    return moved


def _starts(
    points: np.ndarray, direction: np.ndarray, pinch: PinchKinematics, settings: PushSettings
) -> Iterator[np.ndarray]:
    """Poses of the pinch just behind an object, with its fingertips abreast."""
    radius, sideways = pinch.hand.model.tip_radius, np.cross(UP, direction)
    approach = np.sin(settings.lean) * direction - np.cos(settings.lean) * UP
    middle = columns_of(points).mean(axis=0) * [1, 1, 0]
    in_the_way = points[np.abs((points - middle) @ sideways) < 3 * radius]
    behind = ((in_the_way - middle) @ direction).min(initial=0) - radius - settings.run_up
    bottom, top = max(points[:, 2].min() - 0.01, 0), points[:, 2].max()
    for share, sign in itertools.product(settings.heights, (1, -1)):
        height = max(bottom + share * (top - bottom), bottom + radius + 0.006)
        axes = np.column_stack([approach, np.cross(sign * sideways, approach), sign * sideways])
        yield pose(middle + behind * direction + height * UP, axes)
