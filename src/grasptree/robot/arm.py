"""The arm with its hand: straight lines, and the moves that end on what the hand feels."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.geometry import UP
from grasptree.robot.arm_drive import LEAD, SETTLING_TICKS, ArmDrive, Guard
from grasptree.robot.effectors.end_effector import EndEffector
from grasptree.robot.effectors.kinds import effector_for
from grasptree.skills.grasping.lifting import lifting_line
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.spheres import cover_held
from grasptree.skills.motion.timing import RAMP_TIME, JointLimits, time_curve
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World
from grasptree.values import Trajectory

STRAIGHT_PACE = 0.6
"""The speed scale at which the hand goes to and from an object."""

_MAX_FORCE = 6.0
"""Newtons on the empty hand at which any straight move stops."""
_NEAR_THE_END, _STILL_LANDED = 0.008, 0.4
"""Metres within which a landing is expected, and the share of one that outlasts the arm's stop."""
_KNOCK = 2.0
"""So many times a landing, felt before the arm is on its line, is no effect of its own braking."""


class _FeltError(Exception):
    """Ends a move from inside its guard."""


class Arm(ArmDrive):
    """The arm's own steps, as `robot.arm`.

    A *line* is joint angles of shape (n, joints), along which the hand slides without turning.
    A `pace` is a speed scale from 0 to 1. A `guard` is called on every tick, and stops the move
    by raising `TaskError`. With `run_on`, a move under a `Blend` returns while the arm brakes, by
    `lead` seconds. `briskly` raises a line's acceleration by `settings.pace.briskness`.
    """

    def __init__(self, cell: Cell, world: World) -> None:
        super().__init__(cell)
        self._world = world

    @functools.cached_property
    def hand(self) -> EndEffector:
        return effector_for(self, self._world)

    def collision_checker(self, taking: bool = False) -> CollisionChecker:
        """For the hand as it is now, with whatever it holds, among all that the world knows.

        With `taking`, an object that is gripped where it stands is no obstacle.
        """
        held, planner = self._world.held, self.cell.config.settings.planner
        load = cover_held(held.box_in_palm) if held else None
        obstacles = self._world.obstacles(self.hand.gripped if taking else None)
        return CollisionChecker(self.kinematics, obstacles, self.hand.spheres(), load, planner)

    def limits(self, pace: float, *, gently: bool = True) -> JointLimits:
        """Joint speed and acceleration at a pace. `gently` lowers it for a heavy held object."""
        arm = self.cell.config.arm
        pace *= self.hand.carrying_pace() if gently else 1
        return JointLimits(arm.max_speed, arm.max_acceleration).scaled(pace)

    def timed(
        self,
        line: np.ndarray,
        pace: float = STRAIGHT_PACE,
        *,
        gently: bool = True,
        briskly: bool = False,
    ) -> Trajectory:
        """A trajectory from rest to rest through evenly spaced rows of joint angles."""
        config, limits = self.cell.config, self.limits(pace, gently=gently)
        if briskly and self.hand.carrying_pace() == 1:
            raised = limits.acceleration * max(config.settings.pace.briskness, 1)
            limits = limits.at_the_same_jerk(min(raised, config.arm.max_acceleration))
            if not self._needs_soft_ends():
                limits = replace(limits, ramp=RAMP_TIME)
        return time_curve(np.asarray(line, float), limits)

    def _needs_soft_ends(self) -> bool:
        """A hand that feels needs time to react, and a load that can swing must not be jerked."""
        hand = self.hand
        feels = hand.has_touch or hand.wrist.is_present or self.cell.config.hand.is_cup
        return feels or bool(self._world.held and not hand.is_steady)

    def line_by(self, offset: ArrayLike, checker: CollisionChecker | None = None) -> np.ndarray:
        """The line that slides the hand by x, y and z in the world, in metres.

        Raises `TaskError` if it is out of reach, passes a singularity or meets something known.
        """
        line = self.kinematics.straight_line(self.angles(), np.asarray(offset, float))
        if line is None:
            raise TaskError("the line is out of the arm's reach, or passes a singularity")
        if collision := (checker or self.collision_checker(True)).along(line, 0.0):
            raise TaskError(f"on the line {collision}")
        return line

    def line_up(self, height: float, start: np.ndarray | None = None) -> np.ndarray:
        """The line that raises the hand out from among objects. Only fixed things count."""
        start = self.angles() if start is None else start
        if (line := self.kinematics.straight_line(start, height * UP)) is None:
            raise TaskError(f"the arm cannot reach {height:.2f} m straight up from here")
        fixed = self._world.fixed()
        if hit := CollisionChecker(self.kinematics, fixed, self.hand.spheres()).at(line[1:], 0.0):
            raise TaskError(f"on the way up {hit}")
        return line

    def line_out(self, offset: ArrayLike) -> np.ndarray:
        """As `line_by`, for a hand that lets go and draws back. Only fixed things count."""
        hand = self.hand.spheres(and_opened=True)
        return self.line_by(offset, CollisionChecker(self.kinematics, self._world.fixed(), hand))

    def line_lifting(self, item: TrackedObject) -> np.ndarray:
        """The line that takes an object clear of its own place, so that the cameras see both.

        It goes straight up, or out from under a board.
        """
        start, margin = self.angles(), self.cell.config.settings.planner.margin
        approach = (self.palm_in_world(start) @ self.hand.tool_in_palm)[:3, 2]
        others, hand = self._world.obstacles(item), self.hand.spheres()
        line = lifting_line(self.kinematics, others, hand, start, approach, item.points, margin)
        if isinstance(line, str):
            raise TaskError(line)
        return line

    def line_down(self, start: np.ndarray, most: float, free: float = 0.0) -> np.ndarray:
        """The line that lowers the hand by `free` metres, and up to `most` more if it has room.

        A held object is left out, as it is meant to land. With no room, the line has one row.
        """
        hand = self.hand.spheres(and_opened=True)
        checker = CollisionChecker(self.kinematics, self._world.obstacles(), hand)
        for share in (1, 0.75, 0.5, 0.25):
            line = self.kinematics.straight_line(start, -(free + share * most) * UP)
            if line is not None and not checker.at(line[-1] if free else line, 0.0):
                return line
        return start[None]

    def follow(
        self,
        path: Trajectory,
        guard: Guard = lambda: None,
        *,
        run_on: bool = False,
        lead: float = LEAD,
    ) -> Ticks[None]:
        margin = self.cell.config.settings.planner.margin / 2
        return self.drive(
            path, guard, lead * run_on, lambda: self.collision_checker().path_test(margin)
        )

    def follow_line(
        self,
        line: np.ndarray,
        guard: Guard = lambda: None,
        *,
        run_on: bool = False,
        lead: float = LEAD,
        pace: float = STRAIGHT_PACE,
        briskly: bool = False,
    ) -> Ticks[None]:
        """Follow a line. An open hand also stops at a hard push, whatever `guard` says."""
        if len(line) > 1:
            pushed = (lambda: None) if self.hand.is_closed else self.hand.force_guard(_MAX_FORCE)
            path = self.timed(line, pace, briskly=briskly)
            yield from self.follow(path, lambda: (guard(), pushed()), run_on=run_on, lead=lead)

    def follow_until(
        self,
        line: np.ndarray,
        felt: Callable[[], bool],
        pace: float = STRAIGHT_PACE,
        *,
        briskly: bool = False,
    ) -> Ticks[np.ndarray]:
        """Follow a line until `felt()`. Returns the waypoints passed: `line` itself at its end."""

        def guard() -> None:
            if felt():
                raise _FeltError

        try:
            yield from self.follow(self.timed(line, pace, briskly=briskly), guard)
        except _FeltError:
            return (yield from self.stopped_on(line))
        return line

    def lower(
        self,
        line: np.ndarray,
        pace: float = STRAIGHT_PACE,
        guard: Guard = lambda: None,
        *,
        briskly: bool = False,
    ) -> Ticks[tuple[np.ndarray, bool]]:
        """Follow a line until the held object lands.

        Returns the waypoints passed, and whether it landed. The vibration of a slip can feel like
        a landing, so one short of the end counts only if it lasts.
        """
        support, gone = (yield from self.hand.support_gauge()), line[:1]

        def has_landed() -> bool:
            guard()
            if not ((motion := self.moving()) and (motion.runs_on or motion.is_joining)):
                return support() > 1
            if support() > _KNOCK:
                raise TaskError("the object met something on the way to its place")
            return False

        while len(line) > 1:
            part = yield from self.follow_until(line, has_landed, pace, briskly=briskly)
            gone = np.concatenate([gone, part[1:]])
            if part is line:
                return gone, False
            here, end = (self.palm_in_world(q)[:3, 3] for q in (self.angles(), line[-1]))
            if math.dist(here, end) < _NEAR_THE_END or (yield from _lasts(support)):
                break
            if (rest := self.kinematics.straight_line(self.angles(), end - here)) is None:
                raise TaskError("the arm cannot go on straight down")
            line = rest
        return gone, True


def _lasts(support: Callable[[], float]) -> Ticks[bool]:
    for _ in range(SETTLING_TICKS):
        if not support() > _STILL_LANDED:
            return False
        yield
    return True
