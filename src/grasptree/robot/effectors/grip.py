"""What every kind of hand keeps of one closing on an object."""

import enum
from collections.abc import Callable

import numpy as np

from grasptree.devices.cell import Cell


class GripState(enum.Enum):
    """What a hand carries. No check changes it."""

    EMPTY = "empty"
    HOLDING = "holding"
    TROUBLE = "holding in trouble"
    """The object is felt, and has slipped at the limit of force."""
    UNKNOWN = "unknown"
    """The sensors cannot tell. Whatever depends on it must take the hand to be holding."""


class Grip:
    """The controller that has the hand from closing to opening. It outlives its node."""

    def __init__(self, cell: Cell, opened: np.ndarray, on_loss: Callable[[], None]) -> None:
        self.cell, self.on_loss = cell, on_loss
        self.opened = opened
        """The motors' positions to which the hand opens again."""
        self.closed_at = np.eye(4)
        """The palm in the world when the object last stood on a support."""
        self.force = 0.0
        """Newtons on the most loaded pad."""
        self.load = 0.0
        """Newtons of weight and inertia that the pads bear, if the hand can feel that."""
        self.slipping = False
        self.problem = ""
        """Why the hand holds nothing. From then on the fingers stay as they are."""
        self.fault = ""
        """Which sensor has failed, and how. Until it is cleared the fingers stay as they are."""
        self.overload = ""
        """Set once the object has slipped at the limit of force."""
        self.alarm = ""
        """A fault or an overload that has not yet stopped a node. `state` does not depend on it."""

    @property
    def has_contact(self) -> bool:
        """Whether the closing has ended on an object."""
        raise NotImplementedError

    @property
    def target(self) -> float | None:
        """Newtons that it aims for, once it holds."""
        raise NotImplementedError

    @property
    def limit(self) -> float | None:
        raise NotImplementedError

    @property
    def slips(self) -> int:
        """How many slips it has felt."""
        return 0

    def step(self, time: float) -> None:
        raise NotImplementedError

    @property
    def state(self) -> GripState:
        if self.problem or not self.has_contact:
            return GripState.EMPTY
        if self.fault or self.cell.owner("hand") is None:
            return GripState.UNKNOWN
        return GripState.TROUBLE if self.overload else GripState.HOLDING

    def stop_closing(self) -> None:
        """It was halted before any contact. A hand that closes by itself must be told."""

    def lose(self, cause: str) -> None:
        self.problem = cause
        self.on_loss()
