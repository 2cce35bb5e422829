"""Collision-free paths to any of several goals, by RRT-Connect (Ji et al., section 3.2)."""

import functools
import importlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from grasptree.config.settings.motion import OMPL_PLANNERS, PlannerSettings
from grasptree.errors import TaskError
from grasptree.optional import installed
from grasptree.skills.motion.collision import CollisionChecker, EdgeTest
from grasptree.skills.motion.forest import ANYWHERE, LEAST_GAIN, ON_THE_LIMIT

_TURNS_TO_ROOM = (0.05, 0.1, 0.2)
"""Radians. They are small, as such a turn keeps no margin."""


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
    edge_test: EdgeTest | None = None,
) -> JointPath:
    """A shortened path that ends exactly at one of the goals. Raises `TaskError` without one.

    An `edge_test` takes the place of the checker's, for edges that are not straight lines.
    """
    goals = [checker.arm.wound(goal, start) for goal in goals]
    is_compiled = not (edge_test or _ompl_planner(settings.method))
    if is_compiled:  # If that finds no path, what follows only finds out why.
        rows = _native().native_plan(checker, start, goals, settings, _seed(random))
        if rows is not None:
            reached = len(goals) > 1 and [each.tolist() for each in goals].index(rows[-1].tolist())
            return JointPath(shorten(checker, rows, random, settings), int(reached))
    if collision := checker.at(start, settings.margin):
        raise TaskError(f"no path: at the start {collision}")
    # Most searches are over within a millisecond, in which numpy's calls would count.
    first, ends = start.tolist(), [goal.tolist() for goal in goals]
    limits = list(
        zip(checker.arm.chain.lower.tolist(), checker.arm.chain.upper.tolist(), strict=True)
    )
    problems = [
        checker.at(goal, settings.margin) or _past_a_limit(end, limits, checker.arm.link_names[1:])
        for goal, end in zip(goals, ends, strict=True)
    ]
    free = [end for end, problem in zip(ends, problems, strict=True) if not problem]
    if not free:
        raise TaskError(f"no path: at the goal {problems[0]}" if goals else "no path: no goal")
    is_free = edge_test or checker.edge_test(settings.margin)
    for end in free:
        if is_free(first, end):
            return JointPath(np.array([first, end], dtype=float), ends.index(end))

    waypoints = None if is_compiled else _search(first, free, limits, is_free, random, settings)
    if waypoints is None:
        cause = checker.along(np.array([first, free[0]]), settings.margin) or "it would tilt"
        raise TaskError(
            f"no path to any of {len(free)} goals in {settings.iterations} iterations: "
            f"on the straight way {cause}"
        )
    shortened = shorten(checker, np.array(waypoints), random, settings, edge_test)
    return JointPath(shortened, ends.index(waypoints[-1]))


def turn_to_room(checker: CollisionChecker, start: np.ndarray) -> np.ndarray | None:
    """The least turn of one joint that touches nothing, and ends where a path can start."""
    is_free, joints = checker.path_test(0.0), np.eye(len(start))[::-1]
    for angle, joint, sign in itertools.product(_TURNS_TO_ROOM, joints, (1, -1)):
        line = np.linspace(start, start + sign * angle * joint, 8)
        if not checker.at(line[-1], checker.path_margin) and is_free(line):
            return line
    return None


def _search(
    start: list[float],
    goals: list[list[float]],
    limits: list[tuple[float, float]],
    is_free: EdgeTest,
    random: np.random.Generator,
    settings: PlannerSettings,
) -> list[list[float]] | None:
    """First near the start and the goals, which is quick and keeps the arm tidy; then anywhere."""
    search: Callable[..., list[list[float]] | None]
    if name := _ompl_planner(settings.method):
        from grasptree.skills.motion.ompl_search import ompl_search

        search = functools.partial(ompl_search, is_free=is_free, name=name, step=settings.step)
    else:
        search = functools.partial(_native().native_search, is_free=is_free, settings=settings)

    spans = [(min(angles), max(angles)) for angles in zip(start, *goals, strict=True)]
    near = min(settings.near_iterations, settings.iterations)
    for room, iterations in ((settings.room, near), (ANYWHERE, settings.iterations - near)):
        bounds = [
            (max(low - room, min(lower, low)), min(high + room, max(upper, high)))
            for (low, high), (lower, upper) in zip(spans, limits, strict=True)
        ]
        if found := search(start, goals, bounds=bounds, iterations=iterations, seed=_seed(random)):
            return found
    return None


@functools.cache
def _ompl_planner(method: str) -> str | None:
    """The name of its class, or None for the native planner."""
    if method.lower() == "auto":
        method = "ompl" if installed("ompl.geometric") else "native"
    return OMPL_PLANNERS.get(method.lower())


@functools.cache
def _native() -> ModuleType:
    """It loads on first use, as numba is slow to import."""
    return importlib.import_module(f"{__package__}.native")


def _seed(random: np.random.Generator) -> int:
    return 1 + int(random.random() * 2**30)


def shorten(
    checker: CollisionChecker,
    path: np.ndarray,
    random: np.random.Generator,
    settings: PlannerSettings,
    edge_test: EdgeTest | None = None,
) -> np.ndarray:
    """Drop the waypoints that add nothing, and pull the others in. With no attempts, do neither."""
    if not (attempts := settings.shortcuts) or len(path) < 3:
        return path
    if not (edge_test or _ompl_planner(settings.method)):
        return _native().native_shorten(checker, path, settings, _seed(random))
    is_free = edge_test or checker.edge_test(settings.margin)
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
        if gain > LEAST_GAIN and is_free(before, moved) and is_free(moved, after):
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


def _past_a_limit(
    angles: list[float], limits: list[tuple[float, float]], names: list[str]
) -> str | None:
    for angle, (lower, upper), name in zip(angles, limits, names, strict=True):
        if (beyond := max(lower - angle, angle - upper)) > ON_THE_LIMIT:
            return f"the {name} is {beyond:.2g} rad past its limit"
    return None
