"""Paths that keep an axis of the hand upright.

The planner searches as usual, but each of its edges stands for the curve that is left once every
state on it has been righted. So it samples no posture in vain, however small the tilt.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from grasptree.config.settings.motion import PlannerSettings
from grasptree.errors import TaskError
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.packed import loops
from grasptree.skills.motion.planner import plan_path

_STEP, _LEAST_STEPS = 0.05, 4
"""Radians between the states of an edge that are righted, and how many an edge has at least."""
_STRETCH = 2.5
"""The factor by which righting may part two states. Beyond it the curve jumps."""


class Upright:
    """Keeps `up_in_palm`, a unit vector, within `max_tilt` radians of the vertical."""

    def __init__(self, checker: CollisionChecker, up_in_palm: np.ndarray, max_tilt: float) -> None:
        self._checker, self._chain, self.max_tilt = checker, checker.arm.chain, max_tilt
        self._up = checker.arm.palm_in_last_link[:3, :3] @ up_in_palm
        self._poses = self._chain.poses(np.zeros(len(self._chain.axes)))

    def tilt(self, states: np.ndarray) -> float:
        """The most radians from the vertical, in a state or in any of rows of them."""
        height = min(self._chain.poses(row)[-1, 2, :3] @ self._up for row in np.atleast_2d(states))
        return math.acos(min(max(height, -1), 1))

    def plan(
        self,
        start: np.ndarray,
        goals: Sequence[np.ndarray],
        random: np.random.Generator,
        settings: PlannerSettings,
    ) -> tuple[list[np.ndarray], int]:
        """Smooth curves, as evenly spaced rows of joint angles, and the index of their goal.

        Raises `TaskError` without them.
        """
        for name, states in (("start", [start]), ("goal", goals)):
            if (least := min(map(self.tilt, states), default=0)) > self.max_tilt:
                raise TaskError(f"no upright path: the {name} is tilted by {least:.2f} rad")
        fitting = [index for index, goal in enumerate(goals) if self.tilt(goal) <= self.max_tilt]
        ends = [self._checker.arm.wound(goals[index], start) for index in fitting]
        fixed = {tuple(each) for each in (start, *ends)}
        is_clear = self._checker.path_test(settings.margin)

        def is_free(first: Sequence[float], last: Sequence[float]) -> bool:
            curve = self._curve(first, last, fixed)
            if curve is None or not is_clear(curve):
                return False
            return (
                fixed.isdisjoint([tuple(first), tuple(last)]) or self.tilt(curve) <= self.max_tilt
            )

        path = plan_path(self._checker, start, ends, random, settings, edge_test=is_free)
        curves = [self._curve(*edge, fixed) for edge in itertools.pairwise(path.waypoints)]
        return [curve for curve in curves if curve is not None], fitting[path.goal]

    def _curve(
        self, first: Sequence[float], last: Sequence[float], fixed: set[tuple[float, ...]]
    ) -> np.ndarray | None:
        """The righted edge. It is bent to meet those of its ends that are `fixed`."""
        length = math.dist(first, last)
        count = max(math.ceil(length / _STEP), _LEAST_STEPS)
        shares = np.linspace(0, 1, count + 1)[:, None]
        rows = (1 - shares) * first + shares * last
        chain = self._chain
        if not loops("upright").right(chain.compiled, chain.axes, self._up, rows, self._poses):
            return None
        for row, end, share in ((0, first, 1 - shares), (-1, last, shares)):
            if tuple(end) in fixed:
                rows += share * (end - rows[row])
                rows[row] = end
        longest = np.linalg.norm(np.diff(rows, axis=0), axis=1).max()
        return rows if longest <= _STRETCH * max(length / count, _STEP / _LEAST_STEPS) else None
