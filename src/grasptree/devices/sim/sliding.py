"""The referee's measure of how fast an object slides under a fingertip."""

import collections
import math

import numpy as np

from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.model import PAD_TWIST_RADIUS
from grasptree.devices.sim.physics import Physics
from grasptree.geometry import inverse, pose, transform

_STEPS = 2
_LONGEST_HOP = 10
"""Steps for which a pad that chatters may be off the surface and still count as on it."""


class SlideMeter:
    """It compares poses. The solver's velocities are off by half a step's acceleration."""

    def __init__(self, physics: Physics, finger: str, body: int) -> None:
        self._physics, self._body = physics, body
        tip = physics.model.geom(f"{finger}_tip")
        self._link, self._is_tip = tip.bodyid[0], np.arange(physics.model.ngeom) == tip.id
        self._links_in_object: collections.deque[np.ndarray] = collections.deque(maxlen=_STEPS + 1)
        self._point = self._normal = np.zeros(3)
        self._steps_apart = math.inf

    def speed(self) -> float:
        """Metres a second, twist at the pad's radius included. Call it after every step."""
        world_in_object = inverse(self._pose(self._body))
        self._links_in_object.append(world_in_object @ self._pose(self._link))
        self._steps_apart += 1
        for contact in self._physics.contacts(self._is_tip):
            if self._physics.model.geom_bodyid[contact.other_geom] == self._body:
                self._point = transform(world_in_object, contact.position)
                self._normal, self._steps_apart = world_in_object[:3, :3] @ contact.normal, 0
        if self._steps_apart > _LONGEST_HOP:
            return 0.0
        motion = self._links_in_object[-1] @ inverse(self._links_in_object[0])
        moved = transform(motion, self._point) - self._point
        moved -= (moved @ self._normal) * self._normal
        twist = (motion - motion.T)[[2, 0, 1], [1, 2, 0]] @ self._normal / 2
        return math.hypot(*moved, PAD_TWIST_RADIUS * twist) / (_STEPS * CONTROL_PERIOD)

    def _pose(self, body: int) -> np.ndarray:
        return pose(self._physics.data.xpos[body], self._physics.data.xmat[body].reshape(3, 3))
