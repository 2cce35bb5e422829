"""Closing a pinch until every fingertip touches (Ji et al., section 4: the pre-grasp stage)."""

from dataclasses import dataclass

import numpy as np

from grasptree.errors import TaskError
from grasptree.skills._grasping.hand import PinchKinematics


@dataclass(frozen=True)
class ClosingSettings:
    speed: float = 0.035
    """Metres a second for each fingertip; slow enough that meeting a rigid object is a tap."""
    touch_force: float = 0.2
    """Newtons: well above the sensors' noise, and far below what harms anything."""
    settling_time: float = 0.04
    narrowest: float = 0.008
    """Metres between the pads, below which they are touching each other and not an object."""


class Closing:
    """Each finger advances while it feels nothing, so the pinch centres itself on the object."""

    def __init__(
        self, pinch: PinchKinematics, opening: float, settings: ClosingSettings = ClosingSettings()
    ) -> None:
        self._pinch, self._settings = pinch, settings
        self._reaches = np.full(len(pinch.fingers), opening / 2)
        self._touching_for = 0.0

    @property
    def touching(self) -> bool:
        return self._touching_for >= self._settings.settling_time

    def step(self, forces: np.ndarray, period: float) -> np.ndarray:
        """The next posture, given each fingertip's force. Raises `TaskError` on a miss."""
        settings = self._settings
        free = forces < settings.touch_force
        all_touch = (forces > settings.touch_force / 2).all()
        self._touching_for = self._touching_for + period if all_touch else 0.0
        self._reaches -= free * settings.speed * period
        if self._reaches[0] + self._reaches[1:].min() < settings.narrowest:
            raise TaskError("the grasp missed: the fingers closed on nothing")
        if not all_touch and self._reaches.min() < self._pinch.reaches[0]:
            finger = self._pinch.finger_names[self._reaches.argmin()]
            raise TaskError(f"the grasp missed: the {finger} fingertip found nothing")
        return self._pinch.posture(self._reaches)
