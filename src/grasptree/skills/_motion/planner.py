"""Collision-free paths to any of several goals, by OMPL's RRTConnect (Ji et al., section 3.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.errors import TaskError
from grasptree.skills._motion.collision import CollisionChecker, EdgeTest

_ON_THE_LIMIT = 1e-4
"""Radians by which a goal may be past a joint's limit, as limits are often rounded."""


@dataclass(frozen=True)
class PlannerSettings:
    margin: float = 0.014
    """Metres kept from everything; half of it covers noise, tracking and a held object's base."""
    step: float = 1.1
    """Radians by which a tree grows."""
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
        if is_free(start, goals[index]):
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
    reached = free[int(np.linalg.norm(ends[1:] - waypoints[-1], axis=1).argmin())]
    return JointPath(shorten(waypoints, is_free, random, settings.shortcuts), reached)


def shorten(
    path: np.ndarray, is_free: EdgeTest, random: np.random.Generator, attempts: int
) -> np.ndarray:
    """Drop the waypoints that add nothing, and pull the others in. With no attempts, do neither."""
    if not attempts:
        return path
    path = _prune(path, is_free)
    for shares in random.random((attempts if len(path) > 2 else 0, path.shape[1] + 2)):
        # Every corner costs the arm time, so move one towards its neighbours rather than add any.
        index = 1 + int(shares[0] * (len(path) - 2))
        before, corner, after = path[index - 1 : index + 2]
        moved = corner + shares[2:] * (before + shares[1] * (after - before) - corner)
        shorter = _length(before, moved, after) < _length(before, corner, after)
        if shorter and is_free(before, moved) and is_free(moved, after):
            path[index] = moved
    return _prune(path, is_free)


def _prune(path: np.ndarray, is_free: EdgeTest) -> np.ndarray:
    kept = [0]
    while kept[-1] < len(path) - 1:
        beyond = range(len(path) - 1, kept[-1] + 1, -1)
        reachable = (index for index in beyond if is_free(path[kept[-1]], path[index]))
        kept.append(next(reachable, kept[-1] + 1))
    return path[kept]


def _length(before: np.ndarray, corner: np.ndarray, after: np.ndarray) -> float:
    middle = corner.tolist()
    return math.dist(before.tolist(), middle) + math.dist(middle, after.tolist())


def _past_a_limit(checker: CollisionChecker, goal: np.ndarray) -> str | None:
    arm = checker.arm
    beyond = np.maximum(arm.chain.lower - goal, goal - arm.chain.upper)
    if beyond.max() <= _ON_THE_LIMIT:
        return None
    return f"the {arm.link_names[beyond.argmax() + 1]} is {beyond.max():.2g} rad past its limit"
