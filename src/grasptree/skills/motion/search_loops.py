"""The native planner's search and shortening, with the collision kernel as their test of edges."""

from typing import cast

import numpy as np

from grasptree.jit import compiled
from grasptree.skills.motion.collision_loops import first_collision
from grasptree.skills.motion.forest import (
    ANYWHERE,
    BUDGET,
    LEAST_GAIN,
    LENGTH,
    LEVER,
    MARGIN,
    ON_THE_LIMIT,
    PHASE,
    ROOM,
    ROOTS,
    Forest,
)
from grasptree.skills.motion.packed import FREE, Robot, Scratch, Surroundings
from grasptree.skills.motion.tree_loops import advance, copy, distance, uniform

Scene = tuple[Robot, Surroundings, Scratch]

_YES, _NO = cast(tuple[bool, bool], (np.True_, np.False_))
"""For Python's own True and False, numba would compile the whole kernel once each."""


@compiled
def plan(scene: Scene, forest: Forest, lower: np.ndarray, upper: np.ndarray, near: int) -> int:
    """All that `plan_path` does before it shortens, with `near` iterations for the first search.

    Returns the number of rows of `forest.path`, or 0 without a path.
    """
    state, roots, margin, kept = forest.state, forest.roots, forest.tuning[MARGIN], 0
    for root in range(state[ROOTS]):
        if not np.isfinite(distance(roots[root], roots[0])):
            return 0
    all_are_clear = _is_clear(scene, roots[: state[ROOTS]], margin, _NO)
    for root in range(state[ROOTS]):
        is_valid = all_are_clear or _is_clear(scene, roots[root : root + 1], margin, _NO)
        for joint in range(len(lower) if root else 0):
            beyond = max(lower[joint] - roots[root, joint], roots[root, joint] - upper[joint])
            is_valid &= beyond <= ON_THE_LIMIT
        if not (is_valid or root):
            return 0
        copy(roots[root], roots[kept])
        kept += is_valid
    state[ROOTS], iterations = kept, state[BUDGET]
    for root in range(1, kept):
        if _joins(scene, forest, margin, roots[0], roots[root]):
            copy(roots[0], forest.path[0])
            copy(roots[root], forest.path[1])
            return 2
    near_search = forest.tuning[ROOM], forest.tuning[LEVER], near
    for room, lever, budget in (near_search, (ANYWHERE, 0.0, iterations - near)):
        if kept > 1 and not state[LENGTH]:
            _bound(scene[0], forest, (lower, upper), room, lever)
            state[PHASE], state[BUDGET], is_free = 0, budget, _NO
            while advance(forest, is_free):
                is_free = _is_clear(scene, forest.edge, margin, _YES)
    return state[LENGTH]


@compiled
def _bound(
    robot: Robot, forest: Forest, limits: tuple[np.ndarray, np.ndarray], room: float, lever: float
) -> None:
    """A joint that swings the robot by less than `lever` of what the first does gets less room."""
    (lower, upper), full = limits, lever * _reach(robot, 0)
    for joint in range(len(lower)):
        low = high = forest.roots[0, joint]
        for root in range(1, forest.state[ROOTS]):
            low, high = min(low, forest.roots[root, joint]), max(high, forest.roots[root, joint])
        own = room * _reach(robot, joint) / full if _reach(robot, joint) < full else room
        forest.bounds[0, joint] = max(low - own, min(lower[joint], low))
        forest.bounds[1, joint] = min(high + own, max(upper[joint], high))


@compiled
def _reach(robot: Robot, joint: int) -> float:
    """The farthest that any sphere gets from a joint's axis."""
    farthest = 0.0
    for index in range(len(robot.spheres)):
        farthest = max(farthest, robot.spheres[index, 4 + joint])
    return farthest


@compiled
def _is_clear(scene: Scene, rows: np.ndarray, margin: float, between: bool) -> bool:
    return first_collision(scene[0], scene[1], scene[2], rows, margin, between)[0] == FREE


@compiled
def shorten(scene: Scene, forest: Forest, margin: float, count: int, attempts: int) -> int:
    """Pull in the corners of `count` rows of `forest.path`. Returns how many are left."""
    path, state, moved = forest.path, forest.state, forest.bounds[0]
    count = _prune(scene, forest, margin, count)
    for attempt in range(attempts):
        if count < 3:
            break
        index, along = 1 + int(uniform(state) * (count - 2)), uniform(state)
        boldness = 1 - 0.7 * attempt / attempts
        before, corner, after = path[index - 1], path[index], path[index + 1]
        for joint in range(len(corner)):
            on_the_line = before[joint] + along * (after[joint] - before[joint])
            moved[joint] = corner[joint] + boldness * uniform(state) * (on_the_line - corner[joint])
        gain = distance(before, corner) + distance(corner, after)
        gain -= distance(before, moved) + distance(moved, after)
        is_better = gain > LEAST_GAIN and _joins(scene, forest, margin, before, moved)
        if is_better and _joins(scene, forest, margin, moved, after):
            copy(moved, corner)
        if attempt % 32 == 31 or attempt == attempts - 1:
            count = _prune(scene, forest, margin, count)
    return count


@compiled
def _prune(scene: Scene, forest: Forest, margin: float, count: int) -> int:
    """From each waypoint that is kept, go straight to the last one that can be reached."""
    path, kept, at = forest.path, 0, 0
    while at < count - 1:
        reached = count - 1
        while reached > at + 1 and not _joins(scene, forest, margin, path[kept], path[reached]):
            reached -= 1
        kept, at = kept + 1, reached
        copy(path[at], path[kept])
    return kept + 1


@compiled
def _joins(
    scene: Scene, forest: Forest, margin: float, first: np.ndarray, last: np.ndarray
) -> bool:
    copy(first, forest.edge[0])
    copy(last, forest.edge[1])
    return _is_clear(scene, forest.edge, margin, _YES)
