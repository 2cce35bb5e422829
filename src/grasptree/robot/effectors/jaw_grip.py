"""The controller that watches a grip by its width alone."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from grasptree.config.hands.gripper import Drive
from grasptree.devices.cell import Cell
from grasptree.devices.interfaces import Gripper
from grasptree.errors import DeviceError
from grasptree.robot.effectors.grip import Grip

_POLL_PERIOD = 0.008
_STILL_FOR, _STILL = 0.04, 0.00015
"""Seconds for which blocked jaws must stay within these metres. A report lags a command."""
_LEAST_SLIP = 0.004
_OF_A_THIN_WALL = 0.06
"""The share of a rim's or a blade's expected width, under which the jaws have missed it."""
_PATIENCE = 2.0
"""Seconds without moving or being blocked, after which a gripper is taken to have failed."""


class Jaws(NamedTuple):
    """A gripper, or a hand that is driven like one."""

    device: Gripper
    drive: Drive
    least_width: float


class JawGrip(Grip):
    """It closes towards a width. The gripper itself then keeps the force."""

    def __init__(
        self,
        cell: Cell,
        jaws: Jaws,
        opened: np.ndarray,
        on_loss: Callable[[], None],
        goal: float,
        expected: float = math.inf,
    ) -> None:
        """`goal` is the width that it closes towards, and `expected` the object's, in metres."""
        super().__init__(cell, opened, on_loss)
        self.width = math.nan
        """Metres between the pads, when they last came to rest on the object."""
        self.first_width, self.expected = math.nan, expected
        """The same at the first touch, and as it was planned."""
        self.is_settled = False
        """Whether they have done so since the force was last changed."""
        self.most_force = jaws.drive.max_force
        self._jaws, self._settings = jaws, cell.config.settings.gripper
        self._goal = max(goal, jaws.least_width)
        shut = min(self._settings.shut, max(_OF_A_THIN_WALL * expected, jaws.drive.resolution))
        self.empty_at = max(goal + jaws.drive.resolution, jaws.least_width + shut)
        """The width from which on the jaws count as having nothing between them."""
        self._polled_at, self._rest = -math.inf, (cell.time, math.inf)
        self._blocked_at = -math.inf

    @property
    def has_contact(self) -> bool:
        return not math.isnan(self.width)

    @property
    def target(self) -> float:
        return self.force

    @property
    def limit(self) -> float:
        return self.most_force

    @property
    def _most_loss(self) -> float:
        """A thin wall loses a large share of its width just by lying flat between the pads."""
        return max(self._settings.slipped * self.width, _LEAST_SLIP)

    def press(self, force: float, speed: float | None = None) -> None:
        """Once it has the object it closes at full speed, so that a loss shows at once."""
        drive = self._jaws.drive
        self.force = min(max(force, drive.min_force), drive.max_force)
        self.is_settled, self._rest = False, (self.cell.time, math.inf)
        speed = drive.max_speed if self.has_contact else speed or self._settings.speed
        self._jaws.device.move(self._goal, speed, self.force)

    def stop_closing(self) -> None:
        if not self.problem:
            self.problem = "the closing was halted"
            with contextlib.suppress(DeviceError):
                device, drive, _ = self._jaws
                device.move(device.status().width, drive.max_speed, self.force)

    def step(self, time: float) -> None:
        if self.problem or time - self._polled_at < _POLL_PERIOD - 1e-9:
            return
        self._polled_at, (_, width, blocked) = time, self._jaws.device.status()
        if width <= self.empty_at:
            missed = "the grasp missed: the fingers closed on nothing"
            self.lose("the object slipped out of the fingers" if self.has_contact else missed)
            return
        if abs(width - self._rest[1]) > max(_STILL, 1.01 * self._jaws.drive.resolution):
            self._rest = time, width
        still_for = time - self._rest[0]
        if blocked:
            self._blocked_at = time
        elif min(still_for, time - self._blocked_at) > _PATIENCE:
            raise DeviceError(f"hand: it stays at {1000 * width:.0f} mm, and is not blocked")
        if blocked and still_for >= _STILL_FOR:
            if not self.is_settled:
                self.first_width = self.first_width if self.has_contact else width
                self.width, self.is_settled = width, True
            elif min(self.width, self.expected) - width > self._most_loss and not self.overload:
                widths = f"from {1000 * self.width:.0f} to {1000 * width:.0f} mm"
                self.overload = self.alarm = f"the object has slipped: the jaws closed {widths}"
