"""What a hand feels of its load and its surroundings."""

import abc
import functools
import math
from collections.abc import Callable

import numpy as np

from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.geometry import inverse, transform
from grasptree.robot.arm_drive import Guard
from grasptree.robot.effectors.balance import Balance
from grasptree.robot.effectors.grip import GripState
from grasptree.robot.effectors.hand_state import HandState
from grasptree.robot.effectors.wrist import Wrist
from grasptree.skills.grasping.shapes import classify_shape
from grasptree.skills.perception.view import View

_UNFELT_PACE = 0.4
"""Speed scale while the grip cannot be felt, and so cannot tighten for the arm's acceleration."""


class HandSenses(HandState, abc.ABC):
    """The part of `EndEffector` that measures. By default it feels only through a wrist sensor."""

    @functools.cached_property
    def wrist(self) -> Wrist:
        return Wrist(self)

    @functools.cached_property
    def balance(self) -> Balance:
        return Balance(self.arm, self.world, self.wrist)

    def weigh(self) -> Ticks[float]:
        """Kilograms of the held object, once the arm is at rest."""
        self.check_grip()
        mass = yield from (self.wrist.weigh() if self.wrist.is_present else self._weigh_by_touch())
        self.check_grip()  # Or else it is the weight of an empty hand.
        return float(mass)

    def trial_height(self) -> float:
        """Metres to lift the gripped object before `check_balance`; 0 if there is no need."""
        return self.balance.trial_height(self.grip) if self.grip else 0.0

    def check_balance(self, view: View) -> Ticks[None]:
        """After a trial lift and a look: raise `OffBalance` if it needs another grasp."""
        if self.grip:
            yield from self.balance.check(self.carried(), self.grip, view)
        self.check_grip()

    def keeps(self, width: float, is_seen_gone: bool = False) -> Ticks[bool]:
        """Whether the opened hand, drawn back, feels that an object so wide has stuck in it."""
        yield from ()
        return False

    @property
    def is_steady(self) -> bool:
        """Whether the held object cannot swing, as it can on a cup or below two pads."""
        settings, pinch, held = self.cell.config.settings.pace, self._pinch(), self.world.held
        if self.pads != 2 or not (held and self.grip):
            return self.pads > 2
        below = transform(inverse(pinch.in_palm), held.box_in_palm.corners)[:, 0].max()
        spare = float(self.grip.force / (settings.steady_grip * max(below, settings.least_lever)))
        if not 1 <= spare < settings.curved_grip:
            return spare >= 1
        shape = classify_shape(
            held.object.points, held.object.floor, self.cell.config.settings.shape
        )
        return shape.name in ("cuboid", "sphere")  # A ball's swing moves no part of it outwards.

    def carrying_pace(self) -> float:
        """The speed scale that what it holds can stand."""
        is_unfelt = self.world.held and self.grip and self.grip.state is GripState.UNKNOWN
        return _UNFELT_PACE if is_unfelt else 1.0

    def touched(self, newtons: float) -> str:
        """The name of a part that feels more than this force, or nothing."""
        return "the hand" if np.linalg.norm(self._wrist_gauge(from_now=False)()) > newtons else ""

    def force_guard(self, newtons: float) -> Guard:
        """A guard that stops a move when the force on the hand changes by more than this."""
        gauge = self._wrist_gauge()

        def guard() -> None:
            if (change := np.linalg.norm(gauge())) > newtons:
                raise TaskError(f"the hand met {change:.1f} N on the straight move")

        return guard

    def push_gauge(self, with_links: bool = False) -> Callable[[], float]:
        """Measures the most newtons on a pad, or also on a link, while the posture is kept."""
        gauge, pads = self._wrist_gauge(), self.pads
        return lambda: float(np.linalg.norm(gauge())) / pads

    def support_gauge(self) -> Ticks[Callable[[], float]]:
        """Measures how far a support has since taken over the held object's weight.

        It reads 0 in the air, 1 or more for a landing, and NaN if the hand cannot feel that.
        """
        yield from ()
        if not self.wrist.is_present:
            return lambda: math.nan
        gauge, least = self.wrist.gauge(), self.cell.config.settings.wrist.least_force
        return lambda: gauge()[2] / least

    def _weigh_by_touch(self) -> Ticks[float]:
        raise TaskError("the cell has no force sensor at its wrist or in its fingertips")

    def _wrist_gauge(self, from_now: bool = True) -> Callable[[], np.ndarray]:
        return self.wrist.gauge(from_now) if self.wrist.is_present else lambda: np.zeros(3)
