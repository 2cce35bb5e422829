"""Opening a hand: for a grasp, on the way to one, and to let go."""

import abc
import contextlib
import itertools
import math
from collections.abc import Iterable

import numpy as np

from grasptree.devices.clock import Ticks
from grasptree.robot.effectors.grip import GripState
from grasptree.robot.effectors.hand_senses import HandSenses
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.grasping.push_starts import PUSHING_GAP
from grasptree.skills.grasping.pushes import Push
from grasptree.skills.motion.collision import CollisionChecker

_SWEEP, _STRIDE = 5, 10
"""The postures that stand for an opening hand, and the control steps between checks of a path."""


class HandOpening(HandSenses, abc.ABC):
    """The part of `EndEffector` that moves a hand to a posture, and so ends its grip."""

    _is_at_any_width = False
    """Whether no planned grasp or push has set its opening, so that `release` opens it fully."""

    _shaped_for: Grasp | None = None
    """The grasp that `pre_shape` has opened it for, until it moves again."""

    def prepare(self, goal: Grasp | Push) -> Ticks[None]:
        """Open for a grasp, or shut for a push. Raises `TaskError` if that could drop something."""
        self.check_empty()
        self._is_at_any_width = False
        self.world.arrive(None)
        if isinstance(goal, Grasp) and (item := self.world.find(goal.target)):
            self.world.note_grasp(item, goal)
        shaped_for, self._shaped_for = self._shaped_for, None
        if shaped_for is not goal:
            yield from self.shape(self._posture_for(goal))
        if self.wrist.is_present:
            yield from self.wrist.zero()

    def pre_shape(self, goal: Grasp) -> Ticks[None]:
        """Open for a grasp, once the rest of the arm's path has room for every posture between.

        Without such a time or a path, or with a hand that has closed, that is left to `prepare`.
        """
        is_free = self.state is GripState.EMPTY and not (self.grip or self.world.held)
        if not is_free or not (motion := self.arm.moving()):
            return
        posture, margin = self._posture_for(goal), self.cell.config.settings.planner.margin
        sweep = self._checker(np.linspace(self.cell.hand.read().positions, posture, _SWEEP))
        if sweep.at(motion.end, margin):
            return
        while self.arm.moving() is motion:
            if not sweep.along(motion.rest().positions[::-_STRIDE], margin):
                yield from self.shape(posture)
                self._shaped_for = goal
                return
            yield

    def shape(self, posture: np.ndarray, speed: float | None = None) -> Ticks[None]:
        """Move the motors to these positions, which ends any grip."""
        if motion := self.arm.braking():
            # The path was planned for the fingers as they are, and an object must not be thrown.
            margin = self.cell.config.settings.planner.margin / 2
            if self.grip or self._checker([posture]).along(motion.rest().positions, margin):
                yield from self.arm.come_to_rest()
        self.grip, self._has_moved, self._shaped_for = None, True, None
        yield from self._move(posture, speed)

    def release(self, then: Ticks[None] | None = None) -> Ticks[None]:
        """Open where it is, whatever the state. Anything that it holds falls.

        The step `then` starts as soon as the pads are well clear, while they finish opening.
        """
        if then is None:
            return (yield from self._open())
        clear = math.inf
        if self.grip:
            now, opened = self.width(), self._width_at(self.grip.opened)
            clear = now + max((opened - now) / 2, self.cell.config.settings.pace.let_go)
        with contextlib.closing(opening := self._open()), contextlib.closing(then):
            for _ in opening:
                yield
                if self.width() > clear:
                    break
            for _ in itertools.zip_longest(opening, then):
                yield

    def _open(self) -> Ticks[None]:
        grasp, grip = self.world.grasp, self.grip
        is_unknown = grip is None and self.state is GripState.UNKNOWN
        self.world.detach()
        self.world.arrive(None)
        if grip or is_unknown:
            yield from self.shape(grip.opened if grip else self.kinematics.rest)
        elif grasp:
            yield from self.shape(self.kinematics.pinches[grasp.pinch].posture(grasp.opening / 2))
        elif self._is_at_any_width:
            yield from self.shape(self.kinematics.rest)

    def _posture_for(self, goal: Grasp | Push) -> np.ndarray:
        gap = goal.opening if isinstance(goal, Grasp) else PUSHING_GAP
        return self.kinematics.pinches[goal.pinch].posture(gap / 2)

    def _checker(self, postures: Iterable[np.ndarray]) -> CollisionChecker:
        """For the empty hand in all of these postures at once."""
        spheres = np.concatenate([*map(self.kinematics.spheres, postures)])
        return CollisionChecker(self.arm.kinematics, self.world.obstacles(), spheres)

    def _time_to(self, posture: np.ndarray, speed: float | None) -> float:
        return abs(self._width_at(posture) - self.width()) / speed if speed else 0.0

    @abc.abstractmethod
    def _move(self, posture: np.ndarray, speed: float | None) -> Ticks[None]: ...
