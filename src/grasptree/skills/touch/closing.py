"""Adaptive closing (Machado and McGinnity, algorithms 1 and 2).

A finger moves in by its gain while it feels no contact, within its joints' limits. The first gain
closes the pinch. The second follows the object with any finger that loses it during the hold.
"""

import numpy as np

from grasptree.config.settings.touch import ClosingSettings
from grasptree.errors import TaskError
from grasptree.skills.grasping.hand import PinchKinematics


class Closing:
    """Each finger stops by itself, so the pinch centres itself on the object."""

    def __init__(
        self, pinch: PinchKinematics, opening: float, settings: ClosingSettings = ClosingSettings()
    ) -> None:
        self._pinch, self._settings = pinch, settings
        self._reaches = np.full(len(pinch.fingers), opening / 2)
        self._clamps = np.full(len(pinch.fingers), pinch.reaches[0])
        self._touching_for = 0.0

    @property
    def touching(self) -> bool:
        return self._touching_for >= self._settings.settling_time

    def step(self, touching: np.ndarray, period: float) -> np.ndarray:
        """The next posture, given which fingertips touch. Raises `TaskError` on a miss."""
        settings = self._settings
        self._touching_for = self._touching_for + period if touching.all() else 0.0
        self._reaches -= ~touching * settings.speed * period
        if self._reaches[0] + self._reaches[1:].min() < settings.narrowest:
            raise TaskError("the grasp missed: the fingers closed on nothing")
        if not touching.all() and self._reaches.min() < self._pinch.reaches[0]:
            finger = self._pinch.finger_names[self._reaches.argmin()]
            raise TaskError(f"the grasp missed: the {finger} fingertip found nothing")
        if self.touching:
            self._clamps = np.maximum(self._clamps, self._reaches - settings.farthest_adaptation)
        return self._pinch.posture(self._reaches)

    def adapt(self, touching: np.ndarray, period: float) -> np.ndarray:
        """During the hold: the change of posture that takes the free fingertips further in."""
        before = self._pinch.posture(self._reaches)
        further = self._reaches - ~touching * self._settings.adapting_speed * period
        self._reaches = np.maximum(further, np.minimum(self._clamps, self._reaches))
        return self._pinch.posture(self._reaches) - before
