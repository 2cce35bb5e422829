"""The pattern on which a peg searches for its hole."""

import math

import numpy as np

from grasptree.config.settings.motion import ComplianceSettings


class Spiral:
    """An Archimedean spiral of up to `radius` metres, gone along at a steady speed.

    With a `twist`, in radians, it is then gone along in and out again at other yaws: a step to one
    side, a step to the other, two steps, and so on. A peg with corners fits only near one yaw.
    """

    def __init__(self, radius: float, twist: float, settings: ComplianceSettings) -> None:
        self._settings, self._rise = settings, settings.pitch / (2 * math.pi)
        self._angle, self._last_angle, self._pass = 0.0, radius / self._rise, 0
        steps = range(1, round(twist / settings.twist_step) + 1)
        self._yaws = [
            0.0,
            *(side * step * settings.twist_step for step in steps for side in (1, -1)),
        ]
        self.twist = 0.0
        self.turns = 0.0
        """How often it has gone round, in either direction."""

    @property
    def point(self) -> np.ndarray:
        """Metres from the centre, shape (2,)."""
        return self._rise * self._angle * np.array([math.cos(self._angle), math.sin(self._angle)])

    def advance(self, period: float) -> bool:
        """Go on for these seconds. Returns False once the last pass has ended."""
        settings = self._settings
        if self._pass == len(self._yaws):
            return False
        most, askew = settings.twist_rate * period, self._yaws[self._pass] - self.twist
        self.twist += min(max(askew, -most), most)
        if abs(askew) <= most:
            rate = settings.search_speed / (self._rise * math.hypot(1, self._angle))
            step = min(rate, settings.search_rate) * period
            self._angle += -step if self._pass % 2 else step
            self.turns += step / (2 * math.pi)
            if not 0 <= self._angle <= self._last_angle:
                self._angle, self._pass = min(max(self._angle, 0), self._last_angle), self._pass + 1
        return True
