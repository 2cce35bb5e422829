"""The compiled loop of `body`, which runs for each posture of the hand that is tried."""

import math

import numpy as np

from grasptree.jit import compiled
from grasptree.vectors import ZERO, dot, plus


@compiled
def pack_groups(
    spheres: np.ndarray, size: int, axes: np.ndarray, offsets: np.ndarray, rows: np.ndarray
) -> None:
    """Fill `rows` with a bound round each `size` of the spheres, and then with the spheres.

    After its centre and radius, a row says how far the centre can be from the axis of each joint
    that moves it, however the later ones turn. `axes` and `offsets` are those joints'.
    """
    groups = len(rows) - len(spheres)
    for group in range(groups):
        members, bound = spheres[group * size : (group + 1) * size], rows[group]
        for axis in range(3):
            low, high = np.inf, -np.inf
            for each in members:
                low, high = min(low, each[axis] - each[3]), max(high, each[axis] + each[3])
            bound[axis] = (low + high) / 2
        for each in members:
            apart = plus(each, -1.0, bound)
            bound[3] = max(bound[3], math.sqrt(dot(apart, apart)) + each[3])
    for index in range(len(rows)):
        for column in range(4 if index >= groups else 0):
            rows[index, column] = spheres[index - groups, column]
        point, beyond = plus(ZERO, 1.0, rows[index]), 0.0
        for joint in range(len(axes) - 1, -1, -1):
            squared = dot(point, point)
            across = math.sqrt(max(squared - dot(point, axes[joint]) ** 2, 0.0))
            rows[index, 4 + joint] = across + beyond
            point, beyond = plus(ZERO, 1.0, offsets[joint]), beyond + math.sqrt(squared)
