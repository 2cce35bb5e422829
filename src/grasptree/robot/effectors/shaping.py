"""Taking a hand's fingers to a posture."""

import numpy as np

from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks

_FINGER_SPEED = 3.0
"""Radians a second."""


class _Shaping:
    def __init__(self, cell: Cell, posture: np.ndarray, least_time: float) -> None:
        self._hand, self._start = cell.hand, cell.time
        self._from, self._to = cell.hand.read().positions, posture
        self.duration = max(np.abs(self._to - self._from).max() / _FINGER_SPEED, 0.12, least_time)

    def step(self, time: float) -> None:
        share = min((time - self._start) / self.duration, 1)
        self._hand.command(self._from + share * (self._to - self._from))


def shape_fingers(cell: Cell, posture: np.ndarray, least_time: float = 0.0) -> Ticks[None]:
    controller = _Shaping(cell, posture, least_time)
    cell.start("hand", controller)
    try:
        yield from cell.clock.wait(controller.duration + 0.06)
    finally:
        cell.halt("hand", controller)
