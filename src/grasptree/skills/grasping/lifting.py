"""Taking a gripped object from its place: straight up, off a wall, or out from under a board."""

import functools
from collections.abc import Sequence

import numpy as np

from grasptree.config.layout import free_lengths, ground_under
from grasptree.geometry import UP, inverse, transform, unit
from grasptree.skills.grasping.goals import CLOSE_MARGIN, has_headroom
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.perception.walls import towards_walls
from grasptree.values import Box

CANNOT_LIFT = "the arm could not lift it"

_LEAST_LIFT = 0.12
_RISES = (0.03, 0.015)
"""Metres off its board, before the hand draws back."""
_RETREATS = (0.14, 0.2, 0.27, 0.35)
_SAMPLES = 200
_BESIDE, _LOW, _HIGHEST_WALL = 0.035, 0.02, 0.25
"""Metres: from an object to a wall that is lifted away from, and that wall's range of heights."""
_OFF_THE_WALL = 0.02


def lifting_line(
    arm: ArmKinematics,
    others: Obstacles,
    hand_in_palm: np.ndarray,
    start: np.ndarray,
    approach: np.ndarray,
    points: np.ndarray,
    margin: float,
) -> np.ndarray | str:
    """Joint angles that take an object clear of its own place, or what prevents that.

    It goes so far that the cameras can see both. Going up, only the solids count: the hand came
    in past its neighbours.

    Args:
        arm: The arm.
        others: All but the object.
        hand_in_palm: The gripping hand's spheres.
        start: The joint angles of the grasp.
        approach: The direction in which the hand came.
        points: The object's.
        margin: Metres that a free path keeps from everything.
    """
    boxes, some = others.boxes, points[:: len(points) // _SAMPLES + 1]
    ground = float(np.median(ground_under(boxes, some)))
    height = max(_LEAST_LIFT, points[:, 2].max() - ground)
    line = arm.straight_line(start, height * UP)
    headroom = float(np.quantile(free_lengths(boxes, some, UP).clip(0, 9), 0.05))
    fixed = CollisionChecker(arm, _solids(others), hand_in_palm)
    if line is None:
        problem = CANNOT_LIFT
    elif hit := fixed.at(line[1:], 0.0):
        problem = f"on the way up {hit}"
    elif headroom < height + 2 * CLOSE_MARGIN:
        problem = "there is no room over it"
    else:
        out = _over_the_walls(some, ground, height, boxes)
        higher = None if out is None or headroom < 2 * out[2] else arm.straight_line(start, out)
        return line if higher is None or fixed.at(higher[1:], 0.0) else higher
    if approach[2] < -0.95:
        return problem
    # Its foot may be unseen, and so its points go too as they would lie on the ground.
    foot = some * [1, 1, 0] + UP * (some[:, 2].min() + ground) / 2
    load = transform(inverse(arm.palm_in_world(start)), np.concatenate([some, foot]))
    load = np.column_stack([load, np.full(len(load), 0.001)])
    loaded = CollisionChecker(arm, others, hand_in_palm, load)
    for rise in (rise for rise in _RISES if rise + 2 * CLOSE_MARGIN < headroom):
        up = arm.straight_line(start, rise * UP)
        if up is not None and not fixed.at(up[1:], 0.0):
            for back in (-approach, unit(-approach * [1, 1, 0])):
                if (out := _retreat(loaded, up[-1], back, margin)) is not None:
                    return np.concatenate([up, out[1:]])
    return problem


@functools.lru_cache(maxsize=1)
def _solids(obstacles: Obstacles) -> Obstacles:
    """Every grasp of one search asks for the same."""
    return obstacles.solids()


def _over_the_walls(
    points: np.ndarray, ground: float, height: float, boxes: Sequence[Box]
) -> np.ndarray | None:
    """For an object beside a bin's wall: the x, y and z that take it off that, and over the rim.

    The wall hides a side of it and may drag it, so a free path beside the wall is unsafe.
    """
    middle, away, rim = points.mean(axis=0), np.zeros(3), ground
    for box in (each for each in boxes if _LOW < each.bounds[1, 2] - ground < _HIGHEST_WALL):
        if len(on_wall := towards_walls(points, [box], _BESIDE)):
            normal = box.pose[:3, box.size.argmin()]
            away += normal * np.sign(normal @ (middle - on_wall[0]))
            rim = max(rim, box.bounds[1, 2])
    if rim == ground:
        return None
    return _OFF_THE_WALL * away * [1, 1, 0] + UP * max(height, rim - ground + _OFF_THE_WALL)


def _retreat(
    loaded: CollisionChecker, start: np.ndarray, back: np.ndarray, margin: float
) -> np.ndarray | None:
    """Out into the open if it can, or else as far as a free path can start from."""
    found = None
    for length in _RETREATS:
        line = loaded.arm.straight_line(start, length * back)
        if line is None or loaded.at(line[2:], 0.0):
            break
        if not loaded.at(line[-1], margin + 2 * CLOSE_MARGIN):
            found = line
            if has_headroom(loaded, line[-1]):
                break
    return found
