"""The referee's look at every object, in one compiled call. `fate` describes the records."""

import math
from typing import Any

import numpy as np

from grasptree.devices.sim.hold_loops import Truth, follow_slip, follow_turn
from grasptree.jit import compiled
from grasptree.vectors import ZERO, dot, plus

_IN_THE_AIR = 0.01
"""Metres. From this height on, losing an object is a drop, even before it counts as lifted."""
_LONGEST_FALL = 0.1
_CRUSHING_TIME = 0.05
_GONE_TIME = 0.05
"""Seconds without any touch of the hand, after which the object has left it."""
_FOLLOWING_PERIOD = 0.035
"""Seconds between looks at how the object lies in the hand."""
_GRIPPED = 0.1
"""Newtons on each of two links, from which the object is between the fingers."""
_TOPPLED = math.cos(math.radians(30) / 2)
"""The dot product of two quaternions that are 30 degrees apart."""
_FALLING_SPEED = 0.3
"""Metres a second, which a free fall has after 5 mm."""


@compiled
def look(
    fates: np.ndarray,
    parts: np.ndarray,
    truth: Truth,
    period: float,
    time: float,
    commanded: float,
    opening: float,
    geoms: np.ndarray,
    points: np.ndarray,
    frames: np.ndarray,
    rows: np.ndarray,
    forces: np.ndarray,
) -> tuple[bool, int, bool]:
    """Bring the records up to date. `parts` has one for each object and each geom of the robot.

    Returns whether the hand presses on any object, a count of all lifts, drops and crushings so
    far, and whether any object `is_let_go`.
    """
    is_pressing, events, is_let_go = False, 0, False
    for index in range(len(fates)):
        fate, own = fates[index], parts[index]
        fate.toppled |= has_toppled(fate, truth.xquat[fate.body])
        is_touched = _meet(fate, own, truth, geoms, points, frames, rows, forces)
        fate.suction *= is_touched
        height, fate.is_let_go = truth.xipos[fate.body, 2], False
        if not fate.is_held:
            fate.dropped |= height < fate.released_at - _LONGEST_FALL
            if is_touched:
                _begin_hold(fate, own, height)
        if fate.is_held:
            _follow_hold(fate, own, truth, is_touched, period, time, commanded, opening)
        is_pressing, is_let_go = is_pressing or is_touched, is_let_go or fate.is_let_go
        events += fate.lifts + fate.dropped + fate.crushed
    return is_pressing, events, is_let_go


@compiled
def has_toppled(fate: Any, turn: np.ndarray) -> bool:
    """Whether it has turned far by itself, since the hand last held or pushed it."""
    alike = dot(turn, fate.left_at) + turn[3] * fate.left_at[3]
    return fate.may_topple and abs(alike) < _TOPPLED


@compiled
def _meet(
    fate: Any,
    parts: np.ndarray,
    truth: Truth,
    geoms: np.ndarray,
    points: np.ndarray,
    frames: np.ndarray,
    rows: np.ndarray,
    forces: np.ndarray,
) -> bool:
    """Note how each of the hand's geoms presses on the object, and return whether any does."""
    is_touched, first, fate.is_supported, fate.is_opposed = False, ZERO, False, False
    for geom in range(len(parts)):
        parts[geom].force = 0.0
    for index in range(2 * len(rows)):
        contact, side = index // 2, index % 2
        geom = geoms[contact, side]
        if truth.geom_bodyid[geoms[contact, 1 - side]] != fate.body:
            continue
        fate.is_supported |= not truth.is_hand[geom]
        if truth.is_hand[geom] and rows[contact] >= 0 and forces[rows[contact]] > 0:
            part, normal = parts[geom], plus(ZERO, 1.0 - 2 * side, frames[contact])
            part.force += forces[rows[contact]]
            for axis in range(3):
                part.point[axis], part.normal[axis] = points[contact, axis], normal[axis]
            first = first if is_touched else normal
            is_touched, fate.is_opposed = True, fate.is_opposed or dot(normal, first) < 0
    return is_touched


@compiled
def _begin_hold(fate: Any, parts: np.ndarray, height: float) -> None:
    fate.is_held, fate.start_height, fate.released_at = True, height, -np.inf
    fate.last_height, fate.last_followed, fate.gripped_opening = 0.0, -np.inf, np.inf
    fate.is_told_to_open = fate.is_carried = fate.is_lifted = False
    for geom in range(len(parts)):
        parts[geom].anchored_at = -np.inf
        for axis in range(3):
            parts[geom].slid[axis] = 0.0


@compiled
def _follow_hold(
    fate: Any,
    parts: np.ndarray,
    truth: Truth,
    is_touched: bool,
    period: float,
    time: float,
    commanded: float,
    opening: float,
) -> None:
    height = truth.xipos[fate.body, 2]
    is_gripped = _weigh(fate, parts, truth.geom_bodyid, period) >= 2 or fate.suction > _GRIPPED
    if is_gripped and (fate.suction > 0 or fate.is_opposed):  # It may just lean on two fingers.
        fate.gripped_opening = opening
    # A hand that is commanded wider than the object no longer asks its servos to squeeze.
    was_told, fate.is_told_to_open = fate.is_told_to_open, commanded > fate.gripped_opening
    is_falling = not is_gripped and truth.qvel[fate.first_dof + 2] < -_FALLING_SPEED
    fate.is_let_go = fate.is_told_to_open and not was_told and fate.is_carried and not is_falling
    if not is_touched:
        if time - fate.last_touch >= _GONE_TIME:
            fate.is_held = False
            if fate.is_carried:
                fate.dropped |= not fate.is_told_to_open
                fate.released_at = fate.last_height
        return
    fate.last_touch = time
    if fate.is_told_to_open:
        for geom in range(len(parts)):
            parts[geom].anchored_at = -np.inf
    else:
        for axis in range(4):
            fate.left_at[axis] = truth.xquat[fate.body, axis]
        fate.may_topple = not (fate.is_carried and _is_over(truth.bins, truth.xipos[fate.body]))
        if is_gripped:
            fate.last_height = height
            if time - fate.last_followed >= _FOLLOWING_PERIOD:
                fate.last_followed = time
                follow_turn(fate, truth.xmat[truth.palm], truth.xmat[fate.body], height)
                follow_slip(fate, parts, truth, time)
    fate.is_carried |= not fate.is_supported and height > fate.start_height + _IN_THE_AIR


@compiled
def _weigh(fate: Any, parts: np.ndarray, link_of: np.ndarray, period: float) -> int:
    """How many links of the hand press, noting peaks and crushing. A link's geoms are in a row."""
    pressing, force = 0, 0.0
    for geom in range(len(parts)):
        force += parts[geom].force
        if link_of[geom + 1] != link_of[geom]:
            last, squeeze = parts[geom], force - fate.suction
            last.overloaded_for = (last.overloaded_for + period) * (squeeze > fate.crush_force)
            fate.crushed |= last.overloaded_for > _CRUSHING_TIME - 1e-9
            fate.peak_force = max(fate.peak_force, squeeze)
            pressing, force = pressing + (squeeze > _GRIPPED), 0.0
    return pressing


@compiled
def _is_over(bins: np.ndarray, centre: np.ndarray) -> bool:
    for x, y, cos, sin, half_length, half_width in bins:
        dx, dy = centre[0] - x, centre[1] - y
        if abs(cos * dx + sin * dy) <= half_length and abs(cos * dy - sin * dx) <= half_width:
            return True
    return False
