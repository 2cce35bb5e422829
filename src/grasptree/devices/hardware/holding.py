"""Stopping an arm whose joints servo to their last set point by themselves."""

import numpy as np

from grasptree.values import JointState

_SAG = 0.03
"""A joint within these radians of its set point keeps it, so as not to sink at each stop."""


class Holding:
    """Holds a stopped arm at its last set point, and backs that off if the arm is blocked.

    The judgement waits for a later reading: an earlier one would send a moving arm backwards.
    """

    def __init__(self, lag: float) -> None:
        self._lag, self._stopped_at = lag, np.inf
        self._set_point: np.ndarray | None = None

    def command(self, positions: np.ndarray) -> None:
        self._set_point, self._stopped_at = positions.copy(), np.inf

    def stop(self, now: float) -> np.ndarray | None:
        """The set point to hold, unless it is holding already."""
        if self._stopped_at < np.inf:
            return None
        self._stopped_at = now
        return self._set_point

    def relief(self, state: JointState) -> np.ndarray | None:
        """Once after a stop: a nearer set point, if the held one presses on something."""
        if self._set_point is None or state.time < self._stopped_at + self._lag:
            return None
        held, self._set_point = self._set_point, None
        nearer = held.clip(state.positions - _SAG, state.positions + _SAG)
        return None if np.array_equal(nearer, held) else nearer
