"""Taking a gripped object from its place: straight up, or out from under a board."""

import numpy as np

from grasptree.config.layout import free_lengths, ground_under
from grasptree.geometry import UP, inverse, transform, unit
from grasptree.skills.grasping.goals import CLOSE_MARGIN, has_headroom
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles

CANNOT_LIFT = "the arm could not lift it"

_LEAST_LIFT = 0.12
_RISES = (0.03, 0.015)
"""Metres off its board, before the hand draws back."""
_RETREATS = (0.14, 0.2, 0.27, 0.35)
_SAMPLES = 200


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
    fixed = CollisionChecker(arm, others.solids(), hand_in_palm)
    if line is None:
        problem = CANNOT_LIFT
    elif hit := fixed.at(line[1:], 0.0):
        problem = f"on the way up {hit}"
    elif headroom < height + 2 * CLOSE_MARGIN:
        problem = "there is no room over it"
    else:
        return line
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
