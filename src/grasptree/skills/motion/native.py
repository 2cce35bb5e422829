"""The native planner, whose sampling, neighbours, edge checks and shortening are all compiled."""

import struct
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from grasptree.config.settings.motion import PlannerSettings
from grasptree.jit import exact
from grasptree.skills.motion import search_loops, tree_loops
from grasptree.skills.motion.collision import CollisionChecker, EdgeTest
from grasptree.skills.motion.forest import LENGTH, LONGEST_PATH, SEED, Forest

_STATE: Any = struct.Struct("5q").pack_into
_TUNING: Any = struct.Struct("6d").pack_into
_forests = threading.local()
"""Each thread's working memory, by the number of joints."""
_plan, _shorten, _advance = map(
    exact, (search_loops.plan, search_loops.shorten, tree_loops.advance)
)


def native_plan(
    checker: CollisionChecker,
    start: np.ndarray,
    goals: Sequence[np.ndarray],
    settings: PlannerSettings,
    seed: int,
) -> np.ndarray | None:
    """Rows from the start to one of the goals, or None. It is one call of compiled code."""
    chain = checker.arm.chain
    if len(start) != len(chain.lower):
        return None
    forest = _planted(start, goals, settings, settings.iterations, seed)
    near = min(settings.near_iterations, settings.iterations)
    count = _plan(checker.packed, forest, chain.lower, chain.upper, near)
    return forest.path[:count].copy() if count else None


def native_search(
    start: list[float],
    goals: list[list[float]],
    *,
    bounds: list[tuple[float, float]],
    is_free: EdgeTest,
    settings: PlannerSettings,
    iterations: int,
    seed: int,
) -> list[list[float]] | None:
    """As `ompl_search`, for a test of edges that is not the collision kernel's."""
    forest, verdict = _planted(start, goals, settings, iterations, seed), False
    forest.bounds.T[:] = bounds
    while _advance(forest, verdict):
        verdict = bool(is_free(*forest.edge.tolist()))
    return forest.path[: forest.state[LENGTH]].tolist() or None


def native_shorten(
    checker: CollisionChecker, path: np.ndarray, settings: PlannerSettings, seed: int
) -> np.ndarray:
    forest, attempts = _forest(path.shape[1]), settings.shortcuts * settings.native_effort
    forest.path[: len(path)], forest.state[SEED] = path, seed
    count = _shorten(checker.packed, forest, float(settings.margin), len(path), attempts)
    return forest.path[:count].copy()


def _planted(
    start: Any, goals: Sequence[Any], settings: PlannerSettings, iterations: int, seed: int
) -> Forest:
    forest, roots = _forest(len(start)), (start, *goals[: LONGEST_PATH - 1])
    for index, root in enumerate(roots):
        forest.roots[index] = root
    tuning = settings.step, settings.leap, settings.domain, settings.margin, settings.room
    # Most searches are over within 0.1 ms, in which numpy's conversions of lists would count.
    _STATE(forest.state, 0, 0, 0, iterations, seed, len(roots))
    _TUNING(forest.tuning, 0, *tuning, settings.lever)
    return forest


def _forest(joints: int) -> Forest:
    kept = vars(_forests)
    return kept.get(str(joints)) or kept.setdefault(str(joints), Forest.make(joints))
