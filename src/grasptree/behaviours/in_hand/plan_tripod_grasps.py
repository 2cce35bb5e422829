"""Choosing grasps in which an object can be turned."""

import math

import numpy as np

from grasptree.behaviours.core import Ticks, port, three_numbers
from grasptree.behaviours.grasping.plan_grasps import PlanGrasps
from grasptree.errors import TaskError
from grasptree.robot import Candidate, Grasp

_AS_NARROW = 0.01
_CLOSING_TOLERANCE = 0.1
"""Radians between a grasp's closing direction and the one that is asked for."""


class PlanTripodGrasps(PlanGrasps):
    """As PlanGrasps, but only for grasps from above in which RotateInHand can turn the object."""

    INPUT_PORTS = PlanGrasps.INPUT_PORTS | {
        "closing": port(
            list,
            "The direction from thumb to fingers in the world, or `[]` for any.",
            [],
            check=lambda closing, cell: three_numbers(closing, cell) if closing else None,
        )
    }

    def run(self) -> Ticks[None]:
        if not self.robot.hand.can_turn():
            raise TaskError("the hand has no tripod of fingers that move on their own")
        self._closing = np.array(self.read("closing") or (0, 0, 0), float)
        yield from super().run()

    def _preferred(self, grasps: list[Grasp]) -> list[Grasp]:
        """The narrowest, with which the fingers turn it farthest."""
        least = min(grasp.width for grasp in grasps)
        return [grasp for grasp in grasps if grasp.width < least + _AS_NARROW]

    def _suits(self, candidate: Candidate) -> bool:
        least = math.cos(_CLOSING_TOLERANCE) * np.linalg.norm(self._closing)
        is_aligned = candidate.pinch_in_world[:3, 2] @ self._closing >= least
        can_turn = self.robot.hand.can_turn(candidate.pinch.name)
        return bool(is_aligned) and candidate.kind == "top" and can_turn
