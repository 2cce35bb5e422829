"""Choosing grasps that leave the lower end of an object free."""

import numpy as np

from grasptree.behaviours.core import Ticks, port
from grasptree.behaviours.grasping.plan_grasps import PlanGrasps
from grasptree.errors import TaskError
from grasptree.robot import Candidate

_CLEARANCE = 0.003
"""Metres between the fingers and the mouth of the hole, once the object is in."""
_SQUARE = np.cos(0.15)
"""The pads close this near to square with its sides. Across its corners its yaw is lost."""


class PlanPegGrasps(PlanGrasps):
    """As PlanGrasps, but only for grasps from above with which the object can go into a hole."""

    INPUT_PORTS = PlanGrasps.INPUT_PORTS | {
        "depth": port(float, "Metres of its lower end that must stay free.", minimum=0, maximum=1)
    }

    def run(self) -> Ticks[None]:
        item, depth = self.read("object"), self.read("depth")
        self._lowest = item.floor + depth + _CLEARANCE
        self._sides = item.box.pose[:3, :2]
        self._were_too_low, self._were_high_enough = False, False
        try:
            yield from super().run()
        except TaskError:
            if self._were_high_enough or not self._were_too_low:
                raise
            tall, free = 1000 * (item.top - item.floor), 1000 * depth
            cause = f"{item} is {tall:.0f} mm tall, and no grasp leaves {free:g} mm of it free"
            raise TaskError(cause) from None

    def _suits(self, candidate: Candidate) -> bool:
        approach, _, closing = candidate.pinch_in_world[:3, :3].T
        if approach[2] > -0.9999 or np.abs(closing @ self._sides).max() < _SQUARE:
            return False
        heights = (candidate.pinch_in_world @ np.linalg.inv(candidate.pinch.in_palm))[2]
        spheres = candidate.pinch.spheres(candidate.width)
        is_high = (spheres[:, :3] @ heights[:3] + heights[3] - spheres[:, 3]).min() > self._lowest
        self._were_high_enough |= is_high
        self._were_too_low |= not is_high
        return bool(is_high)
