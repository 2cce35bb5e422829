"""Counting what the robot runs into: the referee's collisions and bumps."""

import math
from collections import Counter

import numpy as np

from grasptree.devices.sim.physics import Physics

_SAME_KNOCK = 0.25
"""Seconds. Touches closer together than this count as one."""
_BUMP_FORCE = 20.0
"""Newtons from one finger on the table, a bin or a fixture."""


class _Tally:
    def __init__(self) -> None:
        self.count, self._last = 0, -math.inf

    def note(self, time: float) -> None:
        self.count += time - self._last > _SAME_KNOCK
        self._last = time


class Knocks:
    def __init__(self, physics: Physics) -> None:
        self.collisions, self.bumps = _Tally(), _Tally()
        self._physics = physics
        model, is_object = physics.model, physics.is_object
        body = model.geom_bodyid
        arm_or_palm = (body > 0) & (body <= physics.palm)
        self._is_station, self._is_finger = body == 0, physics.is_hand & ~arm_or_palm
        self._kinds = [
            np.outer(one, other) | np.outer(other, one)
            for one, other in (
                (arm_or_palm, ~is_object),
                (arm_or_palm, is_object),
                (self._is_finger, self._is_station),
            )
        ]
        self._finger_of = {model.body(name).id: of for name, of in physics.hand.finger_of.items()}
        self._touching: np.ndarray | None = None
        self._colliding = self._shoving = self._pressing = False

    def watch(self, time: float) -> None:
        """Call after every step of the physics."""
        if (geoms := self._physics.touching) is not self._touching:
            self._touching = geoms
            self._colliding, self._shoving, self._pressing = (
                bool(kind[geoms[:, 0], geoms[:, 1]].any()) for kind in self._kinds
            )
        if self._colliding:
            self.collisions.note(time)
        if self._shoving or (self._pressing and self._hardest_press() > _BUMP_FORCE):
            self.bumps.note(time)

    def _hardest_press(self) -> float:
        forces, bodies = Counter[str](), self._physics.model.geom_bodyid
        for contact in self._physics.contacts(self._is_finger):
            if self._is_station[contact.other_geom]:
                forces.update({self._finger_of[bodies[contact.geom]]: contact.normal_force})
        return max(forces.values())
