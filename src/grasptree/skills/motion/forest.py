"""The native planner's two trees as plain arrays, and the numbers that all planners share."""

from typing import NamedTuple

import numpy as np

from grasptree.skills.motion.packed import LANES

CAPACITY = 1 << 15
"""Nodes of each tree. A search that fills one starts again."""
LONGEST_PATH = 1024
"""Waypoints."""
ON_THE_LIMIT = 1e-4
"""Radians by which a goal may be past a joint's limit, as limits are often rounded."""
ANYWHERE = 4 * np.pi
"""Radians of room that take in the whole range of any joint that has limits."""
LEAST_GAIN = 0.005
"""Radians that moving a corner must save to be worth a check."""

PHASE, LENGTH, BUDGET, SEED, ROOTS, SIDE, NEAR, TARGET = range(8)
"""The items of `Forest.state`."""
STEP, LEAP, DOMAIN, MARGIN, ROOM, LEVER = range(6)
"""The items of `Forest.tuning`."""


class Forest(NamedTuple):
    """The start's tree has the nodes below `CAPACITY`, and the goals' tree those from there on."""

    angles: np.ndarray
    """A row for each node."""
    blocks: np.ndarray
    """The same as float32, a row for each joint of `LANES` nodes, to find the nearest at once."""
    parents: np.ndarray
    """-1 for a root."""
    domains: np.ndarray
    """Radians within which a sample must lie for a node to grow towards it."""
    counts: np.ndarray
    """Of each tree's nodes."""
    roots: np.ndarray
    """Rows of the start and the goals."""
    bounds: np.ndarray
    """Rows of the samples' least and greatest angles."""
    edge: np.ndarray
    """The two ends of the edge that is to be tested."""
    path: np.ndarray
    state: np.ndarray
    tuning: np.ndarray

    @staticmethod
    def make(joints: int) -> "Forest":
        """Memory is taken only as the trees reach it."""
        nodes = 2 * CAPACITY
        return Forest(
            np.empty((nodes, joints)),
            np.empty((nodes // LANES * joints, LANES), np.float32),
            np.empty(nodes, np.int64),
            np.empty(nodes),
            np.zeros(2, np.int64),
            np.empty((LONGEST_PATH, joints)),
            np.empty((2, joints)),
            np.empty((2, joints)),
            np.empty((LONGEST_PATH, joints)),
            np.zeros(8, np.int64),
            np.zeros(6),
        )
