"""What the hands' drivers share: a set point that keeps within limits of position and speed."""

from typing import Any, ClassVar

import numpy as np

from grasptree.config.schema import KeyProblem
from grasptree.devices.hardware.driver import Driver

_LONGEST_STEP = 0.02
"""Longest time step of the set point in seconds, so that it does not jump after a stall."""


class HandDriver(Driver):
    SERVES: ClassVar[tuple[str, ...]] = ("hand",)
    MOVES = True

    _lower: np.ndarray
    _upper: np.ndarray

    def command(self, positions: np.ndarray) -> None:
        self._require_up()
        if np.shape(positions) != self._lower.shape or not np.isfinite(positions).all():
            raise ValueError(f"{self.name} takes {len(self._lower)} finite angles")
        self._wanted = np.minimum(np.maximum(positions, self._lower), self._upper)
        self._is_commanded = True

    def _start_at(self, positions: np.ndarray) -> None:
        """Start a session with the set point at `positions`, so no stale command is replayed."""
        self._wanted = self._set_point = positions
        self._moved_at, self._is_commanded = self._now, False

    def _move_set_point(self) -> np.ndarray:
        step = self.options.max_speed * min(self._now - self._moved_at, _LONGEST_STEP)
        nearest = np.maximum(self._wanted, self._set_point - step)
        self._set_point, self._moved_at = np.minimum(nearest, self._set_point + step), self._now
        return self._set_point


def require_model(part: Any, model: str) -> None:
    if getattr(part, "model", model) != model:
        raise KeyProblem(f"the {part.driver} driver needs 'model: {model}'", "model")
