"""Placing a weak pinch so that a joint's stop bears the squeeze, and not its motor.

Within its driver's torque caps, an Allegro's thumb gives under 3 N. If it meets the object where
its weakest joint is about straight, the fingers press it onto that joint's stop, and it gives 6 N.
So the hand goes to a narrow object off its middle, with the thumb wide and the fingers near.
"""

import functools

import numpy as np

from grasptree.geometry import pose
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.hand import HandKinematics, PinchKinematics

_STEP = 0.004
"""Metres to which a shift is rounded, so that there are few pinches to work out."""
_AT_STOP = 0.0025
"""Metres of a fingertip's travel."""
_LONGEST_SHIFT = 0.028
_TO_OPEN = 0.012
"""Metres by which the thumb must still be able to open from where it rests."""


def braced(candidate: Candidate, weak: float) -> list[Candidate]:
    """The same contacts with the palm shifted, the best first, or none if the thumb is not weak.

    `weak` is in newtons. Each one's pinch is named for its shift in millimetres: `tripod+12`.
    """
    pinch = candidate.pinch
    if not isinstance(pinch, PinchKinematics) or not (reach := _resting_reach(pinch.hand, weak)):
        return []
    steps = round(min(max(reach - candidate.width / 2, 0), _LONGEST_SHIFT) / _STEP)
    shifts = [_STEP * each for each in (steps, steps - 1) if each >= 0]
    return [candidate._replace(pinch=_shifted(pinch, shift)) for shift in shifts]


def _shifted(pinch: PinchKinematics, shift: float) -> PinchKinematics:
    hand, name = pinch.hand, f"{pinch.name}+{1000 * shift:.0f}"
    if name not in hand.pinches:
        first = next(iter(hand.pinches.values())).in_palm
        # At the depth of the first pinch, the thumb has the postures that it has there.
        deeper = (first - pinch.in_palm)[:3, 3] @ pinch.in_palm[:3, 0]
        hand.pinches[name] = moved = PinchKinematics(name, hand.model.pinches[pinch.name], hand)
        moved.in_palm = pinch.in_palm @ pose([min(deeper, 0), 0, pinch.sides[0] * shift])
        moved.is_braced = True
    return hand.pinches[name]


@functools.lru_cache(maxsize=8)
def _resting_reach(hand: HandKinematics, weak: float) -> float | None:
    """The least reach at which a weak thumb's weakest joint is on its stop, in the first pinch."""
    name, pinch = next(iter(hand.pinches.items()))
    if hand.model.synergy or hand.model.pinches[name].postures:
        return None
    thumb, closing = pinch.fingers[0], -pinch.sides[0] * pinch.in_palm[:3, 2]
    limits = hand.torque_limits[thumb.joints]
    for reach in np.arange(0.0, pinch.reaches[-1] - _TO_OPEN, _STEP / 2).tolist():
        angles = pinch.posture(reach)[thumb.joints]
        levers = thumb.tip(angles)[2] @ closing
        joint = int((np.abs(levers) / limits).argmax())
        if limits[joint] > weak * abs(levers[joint]):
            return None
        stop = (thumb.lower if levers[joint] > 0 else thumb.upper)[joint]
        if (angles[joint] - stop) * levers[joint] < _AT_STOP:
            return reach
    return None
