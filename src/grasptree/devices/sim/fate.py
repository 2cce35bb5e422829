"""What physically becomes of each object: the referee's record of its holds."""

import math
from typing import Any

import mujoco
import numpy as np

from grasptree.config.scene import SceneObject
from grasptree.devices.sim.cup_hand import CupHand
from grasptree.devices.sim.fate_loops import has_toppled, look
from grasptree.devices.sim.hold_loops import Truth
from grasptree.devices.sim.physics import Physics
from grasptree.jit import unchecked

_FARTHEST_SUPPORT = 1.0

_OUTCOME: list[Any] = [
    ("lifts", int),
    ("dropped", bool),
    ("crushed", bool),
    ("toppled", bool),
    ("peak_force", float),  # Newtons from one link.
    ("slip", float),  # Metres under one pad.
    ("turned", float),  # Radians in the hand since the lift.
]
_STATE: list[Any] = [
    ("body", int),
    ("first_dof", int),
    ("crush_force", float),
    ("left_at", float, 4),  # Its orientation when the hand last held or pushed it.
    ("may_topple", bool),  # False once the hand has left it in a bin.
    ("released_at", float),  # The height from which it may be falling.
    # At the last look:
    ("is_supported", bool),  # Anything but the hand touches it.
    ("is_opposed", bool),  # The hand presses on it from two sides.
    ("is_let_go", bool),  # The hand that carries it has just been told to open.
    ("suction", float),  # Newtons with which a cup pulls it to its lip, which do not squeeze it.
    # Of the hold, which lasts from the hand's first touch until it has left:
    ("is_held", bool),
    ("is_carried", bool),
    ("is_lifted", bool),
    ("is_told_to_open", bool),
    ("start_height", float),
    ("last_height", float),
    ("last_touch", float),
    ("last_followed", float),
    ("gripped_opening", float),
    ("in_palm_at_lift", float, (3, 3)),  # A row for each of its axes.
]
_PART: list[Any] = [
    ("force", float),  # Newtons with which a geom presses on the object now,
    ("point", float, 3),  # where in the world,
    ("normal", float, 3),  # and which way.
    ("overloaded_for", float),  # Seconds for which its link has pressed hard enough to crush.
    ("anchored_at", float),  # When a pad was last seen to touch,
    ("on_pad", float, 3),  # and where, in its link's frame
    ("on_object", float, 3),  # and in the object's.
    ("slid", float, 3),
]


class Fates(list["Fate"]):
    """One for each object of the scene. Call `look` every `period` seconds."""

    def __init__(self, physics: Physics, period: float) -> None:
        model, data, items = physics.model, physics.data, physics.scene.objects
        records = np.zeros(len(items), np.dtype(_OUTCOME + _STATE, align=True))
        parts = np.zeros((len(items), np.count_nonzero(~physics.is_object)), np.dtype(_PART))
        super().__init__(
            Fate(physics, model.body(f"object{index}").id, item, records[index])
            for index, item in enumerate(items)
        )
        is_pad = np.isin(np.arange(model.ngeom), [model.geom(n).id for n in physics.hand.pads])
        bins = [
            [*it.position[:2], math.cos(it.yaw), math.sin(it.yaw), it.size[0] / 2, it.size[1] / 2]
            for it in physics.cell.bins.values()
        ]
        views = model.geom_bodyid, data.xpos, data.xipos, data.xquat, data.xmat, data.qvel
        truth = Truth(*views, physics.is_hand, is_pad, np.reshape(bins, (-1, 6)), physics.palm)
        self._look = unchecked(
            look, (records, parts, truth, period), 0.0, 0.0, 0.0, *physics.solved_contacts()
        )
        self._physics, self._suctions = physics, records["suction"]
        self._cup = physics.hand if isinstance(physics.hand, CupHand) else None
        self.lifts = self._events = 0

    def look(self, time: float, commanded_opening: float, opening: float) -> bool:
        """Follow every object, and return whether the hand presses on any."""
        if self._cup:
            self._suctions[:] = [self._cup.pull_on(fate.body) for fate in self]
        is_pressing, events, is_let_go = self._look(
            time, commanded_opening, opening, *self._physics.solved_contacts()
        )
        if events != self._events:
            for fate in self:
                fate.refresh()
            self._events, self.lifts = events, sum(fate.lifts for fate in self)
        for fate in self if is_let_go else ():
            if fate.is_let_go:
                fate.let_go_from = max(fate.let_go_from, fate.gap(self._physics.data))
        return bool(is_pressing)


class Fate:
    """The fields of its record, such as `slip` and `is_carried`, are read as attributes."""

    def __init__(self, physics: Physics, body: int, item: SceneObject, record: Any) -> None:
        self.body, self.item = body, item
        self.let_go_from = 0.0
        """Metres: the widest gap to any support at which the hand was told to open on it."""
        self._physics, self._record = physics, record
        record["body"], record["first_dof"] = body, physics.model.body_dofadr[body]
        record["crush_force"] = item.crush_force or np.inf
        self.start_again()
        self.refresh()

    def refresh(self) -> None:
        """Copy out the fields that are asked for on every tick."""
        fields = self._record[["lifts", "dropped", "crushed"]]
        self.lifts, self.dropped, self.crushed = fields.item()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._record.dtype.fields:
            raise AttributeError(name)
        return self._record[name].tolist()

    def start_again(self) -> None:
        """It has been put back on the table, which is no fall. Its earlier mishaps stand."""
        record = self._record
        record["left_at"] = self._physics.data.xquat[self.body]
        record["may_topple"], record["is_held"], record["released_at"] = True, False, -np.inf

    def has_toppled(self, data: mujoco.MjData) -> bool:
        """Whether it has, or has by the state in `data`, turned far by itself."""
        return bool(self.toppled or has_toppled(self._record, data.xquat[self.body]))

    def gap(self, data: mujoco.MjData, geoms: np.ndarray | None = None) -> float:
        """Metres to the nearest geom in a mask: by default the table, a bin or another object."""
        model = self._physics.model
        bodies, is_solid = model.geom_bodyid, (model.geom_contype | model.geom_conaffinity) > 0
        geoms = self._physics.is_object | (bodies == 0) if geoms is None else geoms
        own, nearest = np.flatnonzero(is_solid & (bodies == self.body)), _FARTHEST_SUPPORT
        for other in np.flatnonzero(geoms & is_solid & (bodies != self.body)):
            for geom in own:
                nearest = mujoco.mj_geomDistance(model, data, geom, other, nearest, None)
                if nearest <= 0:
                    return 0.0
        return nearest
