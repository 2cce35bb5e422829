"""What stands in `cell.hand` for a suction cup, which is worked through the cell's lines."""

from collections.abc import Callable

import numpy as np

from grasptree.errors import DeviceError
from grasptree.values import JointState


class Stem:
    """A `Hand` whose one joint has neither a motor nor a sensor."""

    identity = "a suction cup on the cell's lines"

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock

    def read(self) -> JointState:
        return JointState(self._clock(), np.zeros(1))

    def command(self, positions: np.ndarray) -> None:
        raise DeviceError("hand: a suction cup has no motor")
