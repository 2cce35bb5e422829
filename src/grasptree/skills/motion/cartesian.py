"""Lines of the tool point through several poses, with rounded corners."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from grasptree.errors import TaskError
from grasptree.geometry import inverse, pose, rotation_about, rotation_angle, rotation_vector
from grasptree.skills.motion.arm import JOINT_TURN_PER_METRE, ArmKinematics

_STEP, _LEAST_STEPS = 0.005, 8
"""Metres between the poses that are solved, and how many a line or a corner has at least."""
_LEVER = 0.2
"""Metres of path that a radian of turning counts as."""
_SAME = 1e-4
"""Metres within which two poses are one."""


class Curve(NamedTuple):
    """A smooth stretch of a path, from one stop to the next."""

    along: np.ndarray
    """Increasing, shape (n,). Without rounding or turning, it is the metres travelled."""
    angles: np.ndarray
    """Shape (n, joints)."""
    targets: np.ndarray
    """For each row, the number of the pose that it leads to, from 1."""


def between(first: np.ndarray, last: np.ndarray, share: float) -> np.ndarray:
    """The pose at a share of the way: along the straight line, and the shortest turn."""
    turn = share * rotation_vector(last[:3, :3] @ first[:3, :3].T)
    position = first[:3, 3] + share * (last[:3, 3] - first[:3, 3])
    return pose(position, rotation_about(turn, math.hypot(*turn)) @ first[:3, :3])


def curves_through(
    arm: ArmKinematics,
    tool_in_palm: np.ndarray,
    start: np.ndarray,
    poses: Sequence[np.ndarray],
    radius: float = 0.0,
) -> list[Curve]:
    """The arm's way from `start`, with its tool on straight lines through 4x4 poses.

    Each corner is cut from `radius` metres before it, or from the middle of a shorter line. With
    no radius the arm stops at every pose. Raises `TaskError` if it cannot keep to the lines.
    """
    corners, palm_in_tool = [(0, arm.palm_in_world(start) @ tool_in_palm)], inverse(tool_in_palm)
    for number, each in enumerate(poses, 1):
        if not len(arm.solutions(each @ palm_in_tool, start)):
            raise TaskError(f"pose {number}, at {_where(each)}, is out of the arm's reach")
        if _length(corners[-1][1], each) > _SAME:
            corners.append((number, each))
    stretches = [corners] if radius > _SAME and corners[1:] else itertools.pairwise(corners)
    curves, angles = [], start
    for stretch in stretches:
        along, rows, targets = [0.0], [angles], [stretch[1][0]]
        for step, tool, number in _samples(stretch, radius):
            palm, before = tool @ palm_in_tool, angles
            if (found := arm.solution_near(palm, before)) is not None:
                angles = found
            if found is None or np.abs(angles - before).max() > JOINT_TURN_PER_METRE * step + 1e-3:
                cause = _obstruction(arm, palm, before)
                raise TaskError(f"the line to pose {number} {cause} at {_where(tool)}")
            along.append(along[-1] + step)
            rows.append(angles)
            targets.append(number)
        curves.append(Curve(np.array(along), np.array(rows), np.array(targets)))
    return curves


def _samples(
    corners: Sequence[tuple[int, np.ndarray]], radius: float
) -> Iterator[tuple[float, np.ndarray, int]]:
    """Steps along the path: each one's length, the pose that it ends at, and the next corner."""
    numbers, poses = zip(*corners, strict=True)
    lengths = [_length(*line) for line in itertools.pairwise(poses)]
    cuts = [0, *(min(radius, *np.divide(pair, 2)) for pair in itertools.pairwise(lengths)), 0]

    def stepped(length: float, at: Callable[[float], np.ndarray], number: int) -> Iterator:
        count = max(math.ceil(length / _STEP), _LEAST_STEPS) if length > _SAME / 10 else 0
        return ((length / count, at(step / count), number) for step in range(1, count + 1))

    for index, length in enumerate(lengths):
        (first, corner), (before, cut) = poses[index : index + 2], cuts[index : index + 2]
        ends = between(first, corner, before / length), between(first, corner, 1 - cut / length)
        yield from stepped(length - before - cut, _line(*ends), numbers[index + 1])
        if cut:
            out = between(corner, poses[index + 2], cut / lengths[index + 1])
            yield from stepped(2 * cut, _parabola(ends[1], corner, out), numbers[index + 1])


def _line(first: np.ndarray, last: np.ndarray) -> Callable[[float], np.ndarray]:
    return lambda share: between(first, last, share)


def _parabola(
    first: np.ndarray, corner: np.ndarray, last: np.ndarray
) -> Callable[[float], np.ndarray]:
    """The quadratic Bezier curve, which leaves and joins the two lines without a kink."""
    return lambda s: between(between(first, corner, s), between(corner, last, s), s)


def _length(first: np.ndarray, last: np.ndarray) -> float:
    turn = rotation_angle(last[:3, :3] @ first[:3, :3].T)
    return math.hypot(math.dist(first[:3, 3], last[:3, 3]), _LEVER * turn)


def _obstruction(arm: ArmKinematics, palm: np.ndarray, angles: np.ndarray) -> str:
    room = np.minimum(angles - arm.chain.lower, arm.chain.upper - angles)
    if room.min() < JOINT_TURN_PER_METRE * _STEP:
        return f"takes the {arm.link_names[room.argmin() + 1]} to its limit"
    return "passes a singularity" if len(arm.solutions(palm, angles)) else "leaves the arm's reach"


def _where(tool: np.ndarray) -> list[float]:
    return (tool[:3, 3].round(3) + 0.0).tolist()
