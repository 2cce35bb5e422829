"""RRT-Connect (Kuffner and LaValle), with balanced trees and a dynamic domain (Yershova et al.).

The search tests no edge itself. `advance` takes the verdict on the last edge and asks for the next,
so compiled code and Python can both drive it.
"""

import numpy as np

from grasptree.jit import compiled
from grasptree.skills.motion.forest import (
    BUDGET,
    CAPACITY,
    DOMAIN,
    LEAP,
    LENGTH,
    LONGEST_PATH,
    NEAR,
    PHASE,
    ROOTS,
    SEED,
    SIDE,
    STEP,
    TARGET,
    Forest,
)
from grasptree.skills.motion.lanes import lane, load
from grasptree.skills.motion.packed import LANES

_STARTING, _EXTENDING, _CONNECTING = range(3)
_NOWHERE = 1e9
"""The place in `Forest.blocks` of a node that is not there yet."""
_DRAWS = 200
"""Samples outside every domain after which one is taken anyway."""


@compiled
def advance(forest: Forest, is_free: bool) -> bool:
    """Whether `forest.edge` is to be tested. If not, the path is `state[LENGTH]` rows long."""
    state = forest.state
    if state[PHASE] == _STARTING:
        _plant(forest)
    elif state[PHASE] == _EXTENDING and not is_free:
        # The node is near an obstacle, so from now on it takes only samples that are near it.
        forest.domains[state[NEAR]] = forest.tuning[DOMAIN]
    if is_free and _connect(forest):
        return True
    if state[LENGTH] or state[BUDGET] <= 0:
        return False
    _extend(forest)
    return True


@compiled
def _plant(forest: Forest) -> None:
    forest.counts[0] = forest.counts[1] = 0
    for root in range(forest.state[ROOTS]):
        _add(forest, min(root, 1), forest.roots[root], -1)


@compiled
def _extend(forest: Forest) -> None:
    """Draw a sample, and ask for a step towards it from the smaller tree."""
    state, sample, box = forest.state, forest.edge[1], forest.bounds
    if max(forest.counts[0], forest.counts[1]) >= CAPACITY - 1:
        _plant(forest)
    side, near = int(forest.counts[1] <= forest.counts[0]), 0
    for _ in range(_DRAWS):
        for joint in range(len(sample)):
            sample[joint] = box[0, joint] + uniform(state) * (box[1, joint] - box[0, joint])
        near = _nearest(forest, side, sample)
        if distance(forest.angles[near], sample) < forest.domains[near]:
            break
    state[PHASE], state[SIDE] = _EXTENDING, side
    state[BUDGET] -= 1
    _step(forest, near, sample, forest.tuning[STEP])


@compiled
def _connect(forest: Forest) -> bool:
    """Keep the free edge. Returns whether a further step between the trees is to be tested."""
    state = forest.state
    new = _add(forest, state[SIDE], forest.edge[1], state[NEAR])
    if state[PHASE] == _EXTENDING:
        state[PHASE], state[TARGET] = (
            _CONNECTING,
            _nearest(forest, 1 - state[SIDE], forest.angles[new]),
        )
    target = forest.angles[state[TARGET]]
    if distance(forest.angles[new], target) == 0:
        _trace(forest, min(new, state[TARGET]), max(new, state[TARGET]))
        return False
    _step(forest, new, target, forest.tuning[LEAP])
    return forest.counts[state[SIDE]] < CAPACITY


@compiled
def _step(forest: Forest, near: int, towards: np.ndarray, step: float) -> None:
    first, edge = forest.angles[near], forest.edge
    share = step / distance(first, towards)
    for joint in range(len(first)):
        stepped = first[joint] + share * (towards[joint] - first[joint])
        edge[0, joint], edge[1, joint] = first[joint], stepped if share < 1 else towards[joint]
    forest.state[NEAR] = near


@compiled
def _trace(forest: Forest, of_start: int, of_goal: int) -> None:
    """Write the path through two nodes that are at one place, unless it is too long to keep."""
    before, after = _depth(forest, of_start), _depth(forest, of_goal)
    if before + after < LONGEST_PATH:
        for index in range(before, -1, -1):
            copy(forest.angles[of_start], forest.path[index])
            of_start = forest.parents[of_start]
        for index in range(before, before + after + 1):
            copy(forest.angles[of_goal], forest.path[index])
            of_goal = forest.parents[of_goal]
        forest.state[LENGTH] = before + after + 1


@compiled
def _depth(forest: Forest, node: int) -> int:
    depth = 0
    while forest.parents[node] >= 0:
        node, depth = forest.parents[node], depth + 1
    return depth


@compiled
def _add(forest: Forest, side: int, angles: np.ndarray, parent: int) -> int:
    node = side * CAPACITY + forest.counts[side]
    forest.counts[side] += 1
    first = node // LANES * len(angles)
    for joint in range(len(angles)):
        for index in range(0 if node % LANES else LANES):
            forest.blocks[first + joint, index] = _NOWHERE
        forest.angles[node, joint] = forest.blocks[first + joint, node % LANES] = angles[joint]
    forest.parents[node], forest.domains[node] = parent, np.inf
    return node


@compiled
def _nearest(forest: Forest, side: int, point: np.ndarray) -> int:
    """By brute force, which at `LANES` nodes a step beats a tree for some thousands of them."""
    first, joints = side * CAPACITY, len(point)
    best, least = first, np.float32(_NOWHERE)
    for block in range(first // LANES, (first + forest.counts[side] + LANES - 1) // LANES):
        off = load(forest.blocks, block * joints) - point[0]
        squared = off * off
        for joint in range(1, joints):
            off = load(forest.blocks, block * joints + joint) - point[joint]
            squared = squared + off * off
        for index in range(LANES if squared < least else 0):
            if lane(squared, index) < least:
                best, least = block * LANES + index, lane(squared, index)
    return best


@compiled
def uniform(state: np.ndarray) -> float:
    """From 0 to 1, by the upper bits of Knuth's linear congruential generator."""
    state[SEED] = np.uint64(state[SEED]) * np.uint64(6364136223846793005) + np.uint64(1)
    return ((state[SEED] >> 24) & (2**40 - 1)) / 2**40


@compiled
def distance(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for joint in range(len(first)):
        total += (first[joint] - second[joint]) ** 2
    return np.sqrt(total)


@compiled
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for joint in range(len(source)):
        target[joint] = source[joint]
