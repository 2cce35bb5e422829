"""Collision checks of the arm, with its hand and what that holds."""

import functools
import struct
from collections.abc import Callable, Sequence

import numpy as np

from grasptree.config.settings.motion import PlannerSettings
from grasptree.skills.motion import packed
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.motion.spheres import moved

EdgeTest = Callable[[Sequence[float], Sequence[float]], bool]


class CollisionChecker:
    """Says what is within a margin of what, or None. The hand keeps one posture throughout.

    It has working memory of its own, so each thread needs its own checker.
    """

    def __init__(
        self,
        arm: ArmKinematics,
        obstacles: Obstacles,
        hand_in_palm: np.ndarray | None = None,
        held_in_palm: np.ndarray | None = None,
        planner: PlannerSettings = PlannerSettings(),
    ) -> None:
        self.arm, self.obstacles = arm, obstacles
        self.hand_in_palm = np.zeros((0, 4)) if hand_in_palm is None else hand_in_palm
        self.path_margin = planner.margin
        """Metres that a free path keeps from everything, for whoever chooses its ends."""
        carried = {
            name: moved(arm.palm_in_last_link, spheres)
            for name, spheres in (("hand", hand_in_palm), ("held object", held_in_palm))
            if spheres is not None
        }
        robot, self._names = arm.packed.carrying(carried | {"camera": arm.housings})
        self._joints = len(arm.chain.axes)
        self.packed = robot, obstacles.compiled, packed.Scratch.make(self._joints, len(self._names))
        """The first arguments of the collision kernel."""

    def at(self, states: np.ndarray, margin: float) -> str | None:
        """A collision in one state, or in any of rows of them."""
        return self._check(states, margin, between=False)

    def along(self, path: np.ndarray, margin: float) -> str | None:
        """A collision on the straight joint-space lines between the rows of `path`.

        Without one, half the margin is kept everywhere, however thin an obstacle is.
        """
        return self.at(path, margin) or self._check(path, margin, between=True)

    def path_test(self, margin: float) -> Callable[[np.ndarray], bool]:
        """Whether a path is free and within the joints' limits, as a rounded corner must be."""
        lower, upper = self.arm.chain.lower, self.arm.chain.upper

        def is_free(path: np.ndarray) -> bool:
            is_within = bool(((lower <= path) & (path <= upper)).all())
            return is_within and not self._check(path, margin, between=True)

        return is_free

    def edge_test(self, margin: float) -> EdgeTest:
        """Whether the line between two states is free, at the least cost for each call."""
        kernel, ends, margin = self._kernel, np.zeros((2, self._joints)), float(margin)
        fill, memory = struct.Struct(f"{ends.size}d").pack_into, ends.data

        def is_free(start: Sequence[float], end: Sequence[float]) -> bool:
            fill(memory, 0, *start, *end)  # Four times as quick as assigning lists to an array.
            return kernel(ends, margin, True)[0] == packed.FREE

        return is_free

    @functools.cached_property
    def _kernel(self) -> Callable[[np.ndarray, float, bool], tuple[int, int, int]]:
        from grasptree.jit import bound

        kernel, no_states = packed.loops("collision").first_collision, np.zeros((0, self._joints))
        return bound(kernel, self.packed, no_states, 0.0, False)

    def _check(self, states: np.ndarray, margin: float, *, between: bool) -> str | None:
        rows = np.array(states, dtype=float, order="C", ndmin=2)
        if rows.shape[1:] != (self._joints,) or not np.isfinite(rows).all():
            raise ValueError(f"a state of this arm is {self._joints} finite joint angles")
        kind, group, other = self._kernel(rows, float(margin), between)
        if kind == packed.FREE:
            return None
        is_own = kind == packed.ROBOT
        obstacle = f"the {self._names[other]}" if is_own else self.obstacles.name_of(kind, other)
        return f"the {self._names[group]} would touch {obstacle}"
