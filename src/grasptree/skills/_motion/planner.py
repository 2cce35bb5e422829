"""Collision-free paths to any of several goals, by OMPL's RRTConnect (Ji et al., section 3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.errors import TaskError
from grasptree.skills._motion.collision import CollisionChecker


@dataclass(frozen=True)
class PlannerSettings:
    margin: float = 0.014
    """Metres kept from everything; half of it covers noise, tracking and a held object's base."""
    step: float = 0.7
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
    from grasptree.skills._motion.rrt_connect import rrt_connect

    if collision := checker.at(start, settings.margin):
        raise TaskError(f"no path: at the start {collision}")
    collisions = [checker.at(goal, settings.margin) for goal in goals]
    free = [index for index, collision in enumerate(collisions) if not collision]
    if not free:
        raise TaskError(f"no path: at the goal {collisions[0]}" if goals else "no path: no goal")

    ends = np.array([goals[index] for index in free], dtype=float)
    lower = np.maximum(np.vstack([start, ends]).min(0) - settings.room, checker.arm.chain.lower)
    upper = np.minimum(np.vstack([start, ends]).max(0) + settings.room, checker.arm.chain.upper)
    waypoints = rrt_connect(
        start,
        ends,
        bounds=(np.minimum(lower, start), np.maximum(upper, start)),
        is_free=lambda path: not checker.along(path, settings.margin),
        step=settings.step,
        iterations=settings.iterations,
        seed=int(random.integers(1, 2**31)),
    )
    if waypoints is None:
        raise TaskError(f"no path to any of {len(free)} goals in {settings.iterations} iterations")
    reached = free[int(np.linalg.norm(ends - waypoints[-1], axis=1).argmin())]
    return JointPath(_shorten(waypoints, checker, random, settings), reached)


def _shorten(
    path: np.ndarray,
    checker: CollisionChecker,
    random: np.random.Generator,
    settings: PlannerSettings,
) -> np.ndarray:
    """Cut corners between random points of the path, and drop the waypoints that add nothing."""

    def free(*points: np.ndarray) -> bool:
        return not checker.along(np.array(points), settings.margin)

    def prune(path: np.ndarray) -> np.ndarray:
        kept = [0]
        while kept[-1] < len(path) - 1:
            beyond = range(len(path) - 1, kept[-1] + 1, -1)
            reachable = (index for index in beyond if free(path[kept[-1]], path[index]))
            kept.append(next(reachable, kept[-1] + 1))
        return path[kept]

    path = prune(path)
    for _ in range(settings.shortcuts if len(path) > 2 else 0):
        # The arm stops at every waypoint, so move one towards its neighbours rather than add any.
        index = random.integers(1, len(path) - 1)
        before, after = path[index - 1], path[index + 1]
        between = before + random.random() * (after - before)
        moved = path[index] + random.random(len(before)) * (between - path[index])
        shorter = _length(before, moved, after) < _length(before, path[index], after)
        if shorter and free(before, moved, after):
            path[index] = moved
    return prune(path)


def _length(*points: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
