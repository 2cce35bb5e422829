"""Moves that are steered by force. Each turns the force on the hand into a velocity of the tool."""

import math
from dataclasses import dataclass

import numpy as np

from grasptree.config.settings.motion import ComplianceSettings
from grasptree.errors import TaskError
from grasptree.geometry import frame_with_z, unit
from grasptree.skills.motion.spiral import Spiral

_PRESSING = 0.6
"""The share of the wanted force from which the tool counts as blocked."""
_ARRIVED = 2e-5
_CATCHING_UP, _SPARE_SPEED = 0.02, 1.2
"""Seconds in which the tool catches up with the spiral, and how much faster it may go."""
_WALLED_IN = 1.5
"""Turns of the spiral along a wall, after which the tool is in a hole that it cannot go down."""


class ForceMove:
    """A move by an offset, shape (3,). Vectors are along the world's axes, and units are SI."""

    def __init__(self, by: np.ndarray, settings: ComplianceSettings) -> None:
        self.axis, self.length = unit(by), float(np.linalg.norm(by))
        self.offset = np.zeros(3)
        """Of the tool, from where it began."""
        self.twist = 0.0
        """Radians that it has turned about the axis."""
        self.is_done = False
        self._settings, self._time = settings, 0.0

    @property
    def travel(self) -> float:
        """Metres gone along the axis."""
        return float(self.offset @ self.axis)

    def step(self, force: np.ndarray, period: float) -> None:
        """Move `offset` on, for a force on the hand. Raises `TaskError` if the move has failed."""
        self._time += period
        velocity = self._velocity(force, period)
        self.is_done |= self.length - self.travel < _ARRIVED
        if not self.is_done:
            self.offset = self.offset + velocity * period

    def _velocity(self, force: np.ndarray, period: float) -> np.ndarray:
        raise NotImplementedError

    def _ramp(self) -> float:
        """The most m/s at which it starts and ends so gently that inertia is not felt."""
        acceleration, left = self._settings.acceleration, max(self.length - self.travel, 0)
        return min(acceleration * self._time, math.sqrt(2 * acceleration * left))


class Probing(ForceMove):
    """Goes at a steady speed until it meets a force. It may start out pressed on something."""

    def __init__(
        self, by: np.ndarray, force: float, speed: float, settings: ComplianceSettings
    ) -> None:
        super().__init__(by, settings)
        self.has_touched = False
        self._force, self._speed, self._least = force, speed, math.inf

    def _velocity(self, force: np.ndarray, period: float) -> np.ndarray:
        size = math.hypot(*force)
        self._least = min(self._least, size)
        self.is_done = self.has_touched = max(-force @ self.axis, size - self._least) >= self._force
        return self.axis * min(self._speed, self._ramp())


class Pressing(ForceMove):
    """Pushes along its axis with a force, and yields to the side, as a damper would.

    While it is blocked it follows a `Spiral` of this radius and twist, until it sinks in.
    """

    def __init__(
        self,
        by: np.ndarray,
        force: float,
        max_force: float,
        search: tuple[float, float],
        settings: ComplianceSettings,
    ) -> None:
        super().__init__(by, settings)
        self._force, self._max_force, self._search = force, max_force, search
        self._across, self._felt = frame_with_z(self.axis)[:, :2], np.zeros(3)
        self._block: _Block | None = None

    def _velocity(self, force: np.ndarray, period: float) -> np.ndarray:
        settings = self._settings
        if (size := math.hypot(*force)) > self._max_force:
            raise TaskError(f"the hand met {size:.0f} N, with {self._left()}")
        self._felt = self._felt + (force - self._felt) * period / (settings.smoothing + period)
        pressing = -float(self._felt @ self.axis)
        is_blocked = pressing > _PRESSING * self._force
        self.is_done = is_blocked and self.length - self.travel < settings.tolerance
        if self._block and self.travel > self._block.offset @ self.axis + settings.entered:
            self._block = None
        if is_blocked and not self._block:
            spiral = Spiral(*self._search, settings) if self._search[0] else None
            self._block = _Block(self.offset, self.twist, self._time, spiral)

        side = self._felt + pressing * self.axis
        excess, velocity = math.hypot(*side) - settings.dead_band, np.zeros(3)
        if (block := self._block) and block.spiral and is_blocked:
            excess -= settings.friction * pressing  # Only a wall pushes harder than friction.
            velocity = self._searching(block, block.spiral, excess > 0, period)
        elif block and is_blocked and self._time - block.time > settings.patience:
            raise TaskError(f"it is stuck, with {self._left()}")
        velocity += self.axis * min((self._force - pressing) / settings.damping, self._ramp())
        return velocity + unit(side) * max(excess, 0) / settings.damping

    def _searching(
        self, block: "_Block", spiral: Spiral, is_at_a_wall: bool, period: float
    ) -> np.ndarray:
        """The velocity towards the spiral's point, which goes on even if an edge holds the tool."""
        if not spiral.advance(period):
            raise TaskError(f"it found no way in within {1000 * self._search[0]:g} mm")
        if not is_at_a_wall:
            block.free_at = spiral.turns
        if spiral.turns - block.free_at > _WALLED_IN:
            raise TaskError(f"it is stuck, with {self._left()}")
        self.twist = block.twist + spiral.twist
        wanted = (spiral.point - (self.offset - block.offset) @ self._across) / _CATCHING_UP
        fastest = _SPARE_SPEED * self._settings.search_speed
        return self._across @ unit(wanted) * min(math.hypot(*wanted), fastest)

    def _left(self) -> str:
        return f"{1000 * (self.length - self.travel):.1f} mm to go"


@dataclass
class _Block:
    """Where and when a move was blocked. It lasts until the tool is well past that."""

    offset: np.ndarray
    twist: float
    time: float
    spiral: Spiral | None
    free_at: float = 0.0
    """The spiral's turns when the tool last felt no wall."""
