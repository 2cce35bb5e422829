"""How an object turns and slips in the hand, for the referee. `fate` describes the records."""

import math
from typing import Any, NamedTuple

import numpy as np

from grasptree.jit import compiled
from grasptree.vectors import ZERO, across, dot, into, out_of, plus

_LIFTED = 0.03
"""Metres over where the hand first touched it, from which a gripped object counts as lifted."""
_LONGEST_HOP = 0.12
"""Seconds. A pad that slides fast chatters, and may be off the surface at several looks."""


class Truth(NamedTuple):
    """What the referee reads: views of MuJoCo's arrays of these names, and the cell."""

    geom_bodyid: np.ndarray
    xpos: np.ndarray
    xipos: np.ndarray
    xquat: np.ndarray
    xmat: np.ndarray
    qvel: np.ndarray
    is_hand: np.ndarray
    is_pad: np.ndarray
    bins: np.ndarray
    """A row for each: x and y, the cosine and sine of its yaw, and half its length and width."""
    palm: int


@compiled
def follow_turn(fate: Any, palm: np.ndarray, axes: np.ndarray, height: float) -> None:
    is_lift, trace = not fate.is_lifted and height > fate.start_height + _LIFTED, 0.0
    for column in range(3):
        in_palm = into(palm, axes[column::3])
        trace += dot(in_palm, fate.in_palm_at_lift[column])
        for row in range(3 if is_lift else 0):
            fate.in_palm_at_lift[column, row] = in_palm[row]
    if fate.is_lifted:
        fate.turned = math.acos(min(max((trace - 1) / 2, -1.0), 1.0))
    fate.is_lifted, fate.lifts = fate.is_lifted or is_lift, fate.lifts + is_lift


@compiled
def follow_slip(fate: Any, parts: np.ndarray, truth: Truth, time: float) -> None:
    """Two material points that met at the last look have since parted by what slid.

    Rolling parts them only along the normal.
    """
    axes, origin = truth.xmat[fate.body], truth.xpos[fate.body]
    for geom in range(len(parts)):
        pad, link = parts[geom], truth.geom_bodyid[geom]
        if not (truth.is_pad[geom] and pad.force > 0):
            continue
        if time - pad.anchored_at < _LONGEST_HOP:
            on_pad = plus(truth.xpos[link], 1.0, out_of(truth.xmat[link], pad.on_pad))
            parted = plus(on_pad, -1.0, plus(origin, 1.0, out_of(axes, pad.on_object)))
            slid = plus(pad.slid, 1.0, into(axes, across(parted, plus(ZERO, 1.0, pad.normal))))
            pad.slid[0], pad.slid[1], pad.slid[2] = slid
            fate.slip = max(fate.slip, math.sqrt(dot(slid, slid)))
        on_pad = into(truth.xmat[link], plus(pad.point, -1.0, truth.xpos[link]))
        on_object, pad.anchored_at = into(axes, plus(pad.point, -1.0, origin)), time
        for axis in range(3):
            pad.on_pad[axis], pad.on_object[axis] = on_pad[axis], on_object[axis]
