"""The referee reads the simulator's true state and scores the run. The robot cannot ask it."""

import copy
from typing import Any

import mujoco

from grasptree.config.classes import class_of
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.fate import Fate, Fates
from grasptree.devices.sim.knocks import Knocks
from grasptree.devices.sim.physics import Physics
from grasptree.geometry import rpy_of

_STEPS_PER_LOOK = 5
_STROKE = 0.002
"""Metres that the commanded opening must change by, to be closing or opening."""
_SETTLING_TIME = 1.0
_ON_THE_RIM = 0.003
"""Metres within which an object rests on a bin's rim, or on another object."""


class Referee:
    def __init__(self, physics: Physics) -> None:
        self.physics = physics
        self._hand, self.fates = physics.hand, Fates(physics, _STEPS_PER_LOOK * CONTROL_PERIOD)
        self._bodies, self._is_hand = physics.model.geom_bodyid, physics.is_hand
        self._knocks = Knocks(physics)

        self.attempts = 0
        self._empty: dict[int, bool] = {}
        """By attempt: whether the fingers last met each other, and no object."""
        self._lifts_before = 0
        self._refills: list[int] = []
        self._steps = 0
        self._narrowest = self._widest = self._hand.opening()
        self._attempting = False

    @property
    def collisions(self) -> int:
        return self._knocks.collisions.count

    @property
    def lifts(self) -> int:
        return self.fates.lifts

    def watch(self) -> None:
        """Call after every step of the physics."""
        self._steps += 1
        time = self._steps * CONTROL_PERIOD
        if len(self.physics.touching):
            self._knocks.watch(time)
        if self._steps % _STEPS_PER_LOOK == 0:
            self._look(time)

    def note_refill(self) -> None:
        """Call before the objects are put back."""
        self._refills.append(sum(item["bin"] is not None for item in self.verdict()["objects"]))

    def verdict(self) -> dict[str, Any]:
        """What happened, as in the `referee` field of a run's result."""
        settled = copy.copy(self.physics.data)
        mujoco.mj_step(self.physics.model, settled, round(_SETTLING_TIME / CONTROL_PERIOD))
        return {
            "attempts": self.attempts,
            "lifts": self.lifts,
            "collisions": self.collisions,
            "bumps": self._knocks.bumps.count,
            "empty_grasps": sum(self._empty.values()),
            "objects": [self._report(fate, settled) for fate in self.fates],
            **({"refills": self._refills.copy()} if self._refills else {}),
        }

    def _look(self, time: float) -> None:
        commanded, actual, lifts = self._hand.commanded_opening(), self._hand.opening(), self.lifts
        is_pressing, is_shut = self.fates.look(time, commanded, actual), actual < self._hand.shut
        self._count_attempts(commanded, is_pressing or is_shut, lifts)
        # Fingers that shut to push then touch an object, and those that lose one have lifted it.
        if self._attempting and is_shut and lifts == self._lifts_before:
            self._empty[self.attempts] = self._empty.get(self.attempts, True) and not is_pressing

    def _count_attempts(self, commanded: float, closed: bool, lifts: int) -> None:
        """An attempt is a closing that ends on an object or on nothing, after an opening."""
        if self._attempting:
            self._narrowest = min(self._narrowest, commanded)
            if not closed and commanded > self._narrowest + _STROKE:
                self._attempting, self._widest = False, commanded
        else:
            self._widest = max(self._widest, commanded)
            if closed and commanded < self._widest - _STROKE:
                self.attempts += 1
                self._attempting, self._narrowest = True, commanded
                self._lifts_before = lifts

    def _report(self, fate: Fate, settled: mujoco.MjData) -> dict[str, Any]:
        pairs = settled.contact.geom
        in_hand = self._is_hand[pairs[(self._bodies[pairs] == fate.body).any(axis=1)]].any()
        is_table = self.physics.model.geom_type == mujoco.mjtGeom.mjGEOM_PLANE
        on_an_object = fate.gap(settled, self.physics.is_object) < _ON_THE_RIM
        stands_at = 0.0 if on_an_object else fate.gap(settled, is_table)
        centre = settled.xipos[fate.body]
        bins = [
            (container.floor, name)
            for name, container in self.physics.cell.bins.items()
            if container.covers(*centre[:2])
            and container.floor < centre[2]
            and stands_at < container.floor + container.size[2] - _ON_THE_RIM
        ]
        resting_in = max(bins, key=lambda each: each[0])[1] if bins and not in_hand else None
        stiffness_class = class_of(fate.item.stiffness, self.physics.cell.stiffness_classes)
        return {
            "name": fate.item.name,
            "position": settled.xpos[fate.body].round(4).tolist(),
            "rpy": rpy_of(settled.xmat[fate.body].reshape(3, 3)).round(4).tolist(),
            "bin": resting_in,
            "lifted": fate.lifts > 0,
            "dropped": fate.dropped,
            "crushed": fate.crushed,
            "toppled": fate.has_toppled(settled),
            "peak_force": round(fate.peak_force, 3),
            "slip": round(fate.slip, 5),
            "turned": round(fate.turned, 4),
            "true_class": stiffness_class,
            "sorted": resting_in == stiffness_class and not (fate.dropped or fate.crushed),
        }
