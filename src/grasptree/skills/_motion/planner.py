"""Collision-free paths to any of several goals, by OMPL's RRTConnect (Ji et al., section 3.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.errors import TaskError
from grasptree.skills._motion.collision import CollisionChecker, EdgeTest

_ON_THE_LIMIT = 1e-4
"""Radians by which a goal may be past a joint's limit, as limits are often rounded."""
_LEAST_GAIN = 0.005
"""Radians that moving a corner must save to be worth a check."""


@dataclass(frozen=True)
class PlannerSettings:
    margin: float = 0.014
    """Metres kept from everything; half of it covers noise, tracking and a held object's base."""
    step: float = 1.49
    """Radians by which a tree grows: as far as three rounds of the collision kernel go."""
    iterations: int = 3000
    """The budget. One of time would make the result depend on the machine."""
    shortcuts: int = 40
    room: float = 1.6
    """Radians that a joint may stray beyond the start and the goals, which keeps the arm tidy."""


@dataclass(frozen=True, eq=False)
class JointPath:
    waypoints: np.ndarray
    goal: int
    """The index of the goal that it reaches."""


def plan_path(
    checker: CollisionChecker,
    start: np.ndarray,
    goals: Sequence[np.ndarray],
    random: np.random.Generator,
    settings: PlannerSettings = PlannerSettings(),
) -> JointPath:
    """A shortened path that ends exactly at one of the goals. Raises `TaskError` without one."""
    if collision := checker.at(start, settings.margin):
        raise TaskError(f"no path: at the start {collision}")
    problems = [_past_a_limit(checker, goal) or checker.at(goal, settings.margin) for goal in goals]
    free = [index for index, problem in enumerate(problems) if not problem]
    if not free:
        raise TaskError(f"no path: at the goal {problems[0]}" if goals else "no path: no goal")
    is_free = checker.edge_test(settings.margin)
    for index in free:
        if is_free(start.tolist(), goals[index].tolist()):
            return JointPath(np.array([start, goals[index]], dtype=float), index)

    from grasptree.skills._motion.rrt_connect import rrt_connect

    ends, chain = np.array([start, *(goals[index] for index in free)]), checker.arm.chain
    lowest, highest = ends.min(axis=0), ends.max(axis=0)
    lower = np.maximum(lowest - settings.room, np.minimum(chain.lower, lowest))
    upper = np.minimum(highest + settings.room, np.maximum(chain.upper, highest))
    waypoints = rrt_connect(
        ends[0],
        ends[1:],
        bounds=(lower, upper),
        is_free=is_free,
        step=settings.step,
        iterations=settings.iterations,
        seed=int(random.integers(1, 2**31)),
    )
    if waypoints is None:
        raise TaskError(
            f"no path to any of {len(free)} goals in {settings.iterations} iterations: "
            f"on the straight way {checker.along(ends[:2], settings.margin)}"
        )
    reached = free[ends[1:].tolist().index(waypoints[-1].tolist())]
    return JointPath(shorten(waypoints, is_free, random, settings.shortcuts), reached)


def shorten(
    path: np.ndarray, is_free: EdgeTest, random: np.random.Generator, attempts: int
) -> np.ndarray:
    """Drop the waypoints that add nothing, and pull the others in. With no attempts, do neither."""
    if not attempts:
        return path
    points = _prune(path.tolist(), is_free)
    draws = random.random((attempts if len(points) > 2 else 0, path.shape[1] + 2))
    for which, along, *shares in draws.tolist():
        # Every corner costs the arm time, so move one towards its neighbours rather than add any.
        index = 1 + int(which * (len(points) - 2))
        before, corner, after = points[index - 1 : index + 2]
        moved = [
            now + share * (first + along * (last - first) - now)
            for first, now, last, share in zip(before, corner, after, shares, strict=True)
        ]
        gain = _length(before, corner, after) - _length(before, moved, after)
        if gain > _LEAST_GAIN and is_free(before, moved) and is_free(moved, after):
            points[index] = moved
    return np.array(_prune(points, is_free))


def _prune(points: list[list[float]], is_free: EdgeTest) -> list[list[float]]:
    kept = [0]
    while kept[-1] < len(points) - 1:
        beyond = range(len(points) - 1, kept[-1] + 1, -1)
        reachable = (index for index in beyond if is_free(points[kept[-1]], points[index]))
        kept.append(next(reachable, kept[-1] + 1))
    return [points[index] for index in kept]


def _length(before: list[float], corner: list[float], after: list[float]) -> float:
    return math.dist(before, corner) + math.dist(corner, after)


def _past_a_limit(checker: CollisionChecker, goal: np.ndarray) -> str | None:
    arm = checker.arm
    beyond = np.maximum(arm.chain.lower - goal, goal - arm.chain.upper)
    if beyond.max() <= _ON_THE_LIMIT:
        return None
    return f"the {arm.link_names[beyond.argmax() + 1]} is {beyond.max():.2g} rad past its limit"
