"""The referee reads the simulator's true state and scores the run. The robot cannot ask it."""

import copy
from collections import defaultdict
from typing import Any

import mujoco
import numpy as np

from grasptree.config.classes import class_of
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.cup_hand import CupHand
from grasptree.devices.sim.fate import Fate, Touch
from grasptree.devices.sim.knocks import Knocks
from grasptree.devices.sim.physics import Contact, Physics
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
        model, self._hand, self._palm = physics.model, physics.hand, physics.palm
        self._pads = {model.geom(name).id for name in self._hand.pads}
        bodies = [model.body(f"object{index}").id for index in range(len(physics.scene.objects))]
        self.fates = [
            Fate(physics, *each) for each in zip(bodies, physics.scene.objects, strict=True)
        ]
        self._bodies, self._is_hand = model.geom_bodyid, physics.is_hand
        self._knocks = Knocks(physics)

        self.attempts = 0
        self._empty: dict[int, bool] = {}
        """By attempt: whether the fingers last met each other, and no object."""
        self._lifts_before = 0
        self._refills: list[int] = []
        self._steps = 0
        self._touching: np.ndarray | None = None
        self._supported = set[int]()
        self._narrowest = self._widest = self._hand.opening()
        self._attempting = False

    @property
    def collisions(self) -> int:
        return self._knocks.collisions.count

    @property
    def lifts(self) -> int:
        return sum(fate.lifts for fate in self.fates)

    def watch(self) -> None:
        """Call after every step of the physics."""
        self._steps += 1
        time = self._steps * CONTROL_PERIOD
        geoms = self.physics.touching
        if geoms is not self._touching:
            self._touching = geoms
            self._supported = set(self._bodies[geoms[~self._is_hand[geoms].any(axis=1)]].flat)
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
        on_object: dict[int, list[Contact]] = defaultdict(list)
        for contact in self.physics.contacts(self._is_hand):
            if self.physics.is_object[contact.other_geom] and contact.normal_force > 0:
                on_object[self._bodies[contact.other_geom]].append(contact)

        commanded, actual = self._hand.commanded_opening(), self._hand.opening()
        is_shut = actual < self._hand.shut
        self._count_attempts(commanded, closed=bool(on_object) or is_shut)
        # Fingers that shut to push then touch an object, and those that lose one have lifted it.
        if self._attempting and is_shut and self.lifts == self._lifts_before:
            self._empty[self.attempts] = self._empty.get(self.attempts, True) and not on_object
        untouched = Touch([], [], True, commanded, actual)
        for fate in self.fates:
            touch = untouched
            if contacts := on_object.get(fate.body):
                tips = [contact for contact in contacts if contact.geom in self._pads]
                touch = Touch(contacts, tips, fate.body in self._supported, commanded, actual)
                if isinstance(self._hand, CupHand):
                    touch = touch._replace(suction=self._hand.pull_on(fate.body))
            fate.follow(time, _STEPS_PER_LOOK * CONTROL_PERIOD, touch, self._palm)

    def _count_attempts(self, commanded: float, closed: bool) -> None:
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
                self._lifts_before = self.lifts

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
            "toppled": fate.toppled or fate.has_toppled(settled),
            "peak_force": round(fate.peak_force, 3),
            "slip": round(fate.slip, 5),
            "turned": round(fate.turned, 4),
            "true_class": stiffness_class,
            "sorted": resting_in == stiffness_class and not (fate.dropped or fate.crushed),
        }
