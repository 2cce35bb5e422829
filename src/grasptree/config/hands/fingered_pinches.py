"""Finding where a thumb and fingers can pinch, by least squares over the pinch and its postures.

A good pinch opens wide, keeps each fingertip on a straight line with its pad towards the object,
and leaves that object room between the links and under the palm.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.cache import Arrays, cached, progress
from grasptree.config.hands.fingered_fit import PinchFit, PinchGoal
from grasptree.config.robot import Block, Finger, Pinch, PinchFinger

_STARTS = 6
_ROUGH, _FINE = 4, 12
"""How many openings are solved for: while searching, and for the result."""
_BANDS = {"wide_": 0.06, "medium_": 0.04, "narrow_": 0.02, "small_": 0.0}
_BAND = 0.05
"""A thumb with a short stroke cannot both open wide and reach the middle. It gets several pinches,
with these least openings in metres, which each aim to open this much farther."""


@dataclass(frozen=True)
class PinchSearch:
    """The search for a hand's pinches.

    For one hand, in its palm's frame. The thumb comes first, and then the nearest fingers.
    """

    fingers: Mapping[str, Finger]
    palm: Sequence[Block]
    tip_radius: float
    rest: Mapping[str, np.ndarray]
    """The angles of each finger's motors, which it keeps while it is outside a pinch."""

    def pinches(self, goal: PinchGoal) -> dict[str, Pinch]:
        """A tripod and a two-finger pinch, as far as the hand can make them."""
        names = list(self.fingers)
        kinds = {"tripod": names[:3]} if len(names) > 2 else {}
        kinds["two_finger"] = names[:2]
        with progress("Finding the hand's pinches, which is done once"):
            found = {kind: self.find(fingers, goal) for kind, fingers in kinds.items()}
            if not any(found.values()) and goal.position is None:
                kind, fingers = next(iter(kinds.items()))
                for size, least in _BANDS.items():
                    band = goal._replace(least=least, most=least + _BAND)
                    found[size + kind] = self.find(fingers, band)
        return {name: pinch for name, pinch in found.items() if pinch}

    def find(self, names: Sequence[str], goal: PinchGoal) -> Pinch | None:
        """The best pinch of these fingers, the thumb first; None if their pads cannot meet."""
        fingers = [self.fingers[name] for name in names]
        fit = PinchFit(fingers, self.palm, self.tip_radius, goal)

        def solve() -> Arrays:
            random = np.random.default_rng(0)
            rough = [fit.improve(fit.guess(random, _ROUGH), 40) for _ in range(_STARTS)]
            best = fit.improve(min(rough, key=lambda each: each.cost).with_openings(_FINE), 25)
            return (
                {k: np.array(v) for k, v in best._asdict().items()} if fit.is_usable(best) else {}
            )

        if not (best := cached("pinches", (fingers, self.palm, self.tip_radius, goal), solve)):
            return None
        moved = dict(zip(names, np.split(best["angles"], fit.splits, axis=1), strict=True))
        postures = [moved.get(name, np.tile(it, (_FINE, 1))) for name, it in self.rest.items()]
        offsets = zip(names, (fit.lanes * best["spacing"]).round(4).tolist(), strict=True)
        return Pinch.of(
            best["in_palm"],
            fingers={
                name: PinchFinger(side=-1 if name == names[0] else 1, across=across)
                for name, across in offsets
            },
            openings=[goal.least, float(best["opening"])],
            postures=np.hstack(postures).round(4).tolist(),
        )
