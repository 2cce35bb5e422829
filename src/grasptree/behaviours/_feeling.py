"""Straight moves that end early on what the fingertips feel."""

import math
from collections.abc import Callable

import numpy as np

from grasptree.behaviours._context import Context
from grasptree.behaviours._grip import GripState
from grasptree.behaviours._steps import STRAIGHT_PACE, follow, follow_line, joint_limits
from grasptree.behaviours.core.action import Ticks
from grasptree.errors import DeviceError, TaskError
from grasptree.skills.motion.timing import time_curve

_SETTLING_TICKS = 4
_LANDING_FORCE, _STILL_CARRIED = 0.5, 0.3
"""An object has landed once the fingertips are pushed up by these newtons, less this share of
its weight. The arm's own acceleration takes off less than that."""
_NEAR_THE_END, _STILL_LANDED = 0.008, 0.4
"""Metres within which a landing is expected, and what is left of one once the arm has stopped."""
_LINK_LEVER = 0.5
"""The share of a fingertip's lever with which a push on a link is taken to act."""


class _FeltError(Exception):
    """Ends a move from inside its guard."""


def fingertip_forces(context: Context) -> np.ndarray:
    """A row for each fingertip that has a sensor: the force on it, in the world's frame."""
    angles, forces = context.cell.hand.read().positions, [np.zeros(3)]
    for name, sensor in context.cell.force.items():
        finger, force = context.hand.fingers[name], sensor.read().force
        if not np.isfinite(force).all():
            raise DeviceError(f"force.{name}: it reads NaN or infinity")
        forces.append(finger.tip(angles[finger.joints])[1] @ force)
    return np.array(forces) @ context.palm_in_world()[:3, :3].T


def link_force_gauge(context: Context) -> Callable[[], float]:
    """Estimates the most newtons on the links of a finger, while the hand keeps its posture.

    A link has no sensor, but a push on it bends the servos more than the fingertip's explains.
    """
    cell, hand = context.cell, context.hand
    unloaded, fingers = cell.hand.read().positions, []
    for name, sensor in cell.force.items():
        joints = hand.fingers[name].joints
        _, axes, jacobian = hand.fingers[name].tip(unloaded[joints])
        fingers.append((joints, sensor, jacobian @ axes, _LINK_LEVER * np.linalg.norm(jacobian, 2)))

    def gauge() -> float:
        torques = hand.stiffness * (cell.hand.read().positions - unloaded)
        for joints, sensor, torques_per_newton, _ in fingers:
            torques[joints] -= torques_per_newton @ sensor.read().force
        return max(float(np.linalg.norm(torques[joints]) / lever) for joints, *_, lever in fingers)

    return gauge


def support_gauge(context: Context) -> Ticks[Callable[[], float]]:
    """Measures how far a support has since taken over what hangs from the fingertips.

    It reads 0 for an object in the air, 1 or more for a landing, and NaN once a sensor has failed.
    """

    def upward_force() -> float:
        is_unfelt = context.grip and context.grip.state is GripState.UNKNOWN
        return math.nan if is_unfelt else float(fingertip_forces(context)[:, 2].sum())

    hanging = upward_force()
    is_chattering = context.grip and context.grip.state is GripState.TROUBLE
    for _ in range(_SETTLING_TICKS if is_chattering else 0):
        yield
        hanging = max(hanging, upward_force())
    landing = _LANDING_FORCE + (1 - _STILL_CARRIED) * max(-hanging, 0)
    return lambda: (upward_force() - hanging) / landing


def lower(
    context: Context, line: np.ndarray, pace: float, guard: Callable[[], None] = lambda: None
) -> Ticks[tuple[np.ndarray, bool]]:
    """Follow a line until the held object lands. Returns the waypoints passed, and whether it did.

    The vibration of a slip can feel like a landing, so one short of the end must last.
    """
    support, gone = (yield from support_gauge(context)), line[:1]

    def has_landed() -> bool:
        guard()
        return support() > 1

    while len(line) > 1:
        part = yield from follow_until(context, line, has_landed, pace)
        gone = np.concatenate([gone, part[1:]])
        if part is line:
            return gone, False
        here, end = (context.arm.palm_in_world(q)[:3, 3] for q in (context.arm_angles(), line[-1]))
        if math.dist(here, end) < _NEAR_THE_END or (yield from _lasts(support)):
            break
        if (rest := context.arm.straight_line(context.arm_angles(), end - here)) is None:
            raise TaskError("the arm cannot go on straight down")
        line = rest
    return gone, True


def _lasts(support: Callable[[], float]) -> Ticks[bool]:
    for _ in range(_SETTLING_TICKS):
        if not support() > _STILL_LANDED:
            return False
        yield
    return True


def follow_until(
    context: Context, line: np.ndarray, felt: Callable[[], bool], pace: float = STRAIGHT_PACE
) -> Ticks[np.ndarray]:
    """Follow rows of joint angles to their end, or until `felt`. Returns those that were gone."""

    def guard() -> None:
        if felt():
            raise _FeltError

    try:
        yield from follow(context, time_curve(line, joint_limits(context, pace)), guard)
    except _FeltError:
        return (yield from stopped_on(context, line))
    return line


def stopped_on(context: Context, line: np.ndarray) -> Ticks[np.ndarray]:
    """Wait for an arm that was stopped on a line to settle. Returns the rows that were gone."""
    for _ in range(_SETTLING_TICKS):
        yield
    here = context.arm_angles()
    nearest = int(np.linalg.norm(line - here, axis=1).argmin())
    return np.vstack([line[:nearest], here]) if nearest else line[:1]


def follow_back(context: Context, gone: np.ndarray, *, run_on: bool = False) -> Ticks[None]:
    if len(gone) > 1:
        yield from follow_line(context, gone[::-1], run_on=run_on)
