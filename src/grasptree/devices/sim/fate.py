"""What physically becomes of one object: the referee's record of its holds."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import mujoco
import numpy as np

from grasptree.config.scene import SceneObject
from grasptree.devices.sim.physics import Contact, Physics
from grasptree.geometry import rotation_angle

_IN_THE_AIR = 0.01
"""Metres. From this height on, losing an object is a drop, even before it counts as lifted."""
_LIFTED = 0.03
_LONGEST_FALL = 0.1
_CRUSHING_TIME = 0.05
_GONE_TIME = 0.05
"""Seconds without any touch of the hand, after which the object has left it."""
_FOLLOWING_PERIOD = 0.035
"""Seconds between looks at how the object lies in the hand."""
_LONGEST_HOP = 0.12
"""Seconds. A pad that slides fast chatters, and may be off the surface at several looks."""
_GRIPPED = 0.1
"""Newtons on each of two links, from which the object is between the fingers."""
_TOPPLED = math.cos(math.radians(30) / 2)
"""The dot product of two quaternions that are 30 degrees apart."""
_FARTHEST_SUPPORT = 1.0
_FALLING_SPEED = 0.3
"""Metres a second, which a free fall has after 5 mm."""


class Touch(NamedTuple):
    """How the hand meets an object at one moment."""

    contacts: list[Contact]
    tip_contacts: list[Contact]
    supported: bool
    """Whether anything but the hand touches it."""
    commanded_opening: float
    opening: float
    suction: float = 0.0
    """Newtons with which a cup pulls it against its lip, which do not squeeze it."""


@dataclass
class _Hold:
    start_height: float
    last_touch: float = 0.0
    last_followed: float = -np.inf
    last_height: float = 0.0
    gripped_opening: float = np.inf
    told_to_open: bool = False
    carried: bool = False
    in_palm_at_lift: np.ndarray | None = None
    anchors: dict[int, tuple[float, np.ndarray, np.ndarray]] = field(default_factory=dict)
    """For each tip, when it last touched, and where: in its frame, and in the object's."""
    slid: dict[int, np.ndarray] = field(default_factory=dict)


class Fate:
    def __init__(self, physics: Physics, body: int, item: SceneObject) -> None:
        self.body, self.item = body, item
        self.lifts = 0
        self.dropped = self.crushed = self.toppled = False
        self.peak_force = self.slip = self.turned = 0.0
        self.let_go_from = 0.0
        """Metres: the widest gap to any support at which the hand was told to open on it."""
        self._physics = physics
        self._left_at = physics.data.xquat[body].copy()
        """Its orientation when the hand last held or pushed it."""
        self._may_topple = True
        """False once the hand has left it in a bin."""
        self._links = physics.model.geom_bodyid.tolist()
        self._centre = physics.data.xipos[body]
        self._hold: _Hold | None = None
        self._released_at = -np.inf
        self._overloaded_for: dict[int, float] = {}

    def start_again(self) -> None:
        """It has been put back on the table, which is no fall. Its earlier mishaps stand."""
        self._left_at = self._physics.data.xquat[self.body].copy()
        self._may_topple, self._hold, self._released_at = True, None, -np.inf

    def follow(self, time: float, period: float, touch: Touch, palm: int) -> None:
        height = float(self._centre[2])
        if not self.toppled:
            self.toppled = self.has_toppled(self._physics.data)
        if self._hold is None:
            self.dropped |= height < self._released_at - _LONGEST_FALL
            if not touch.contacts:
                return
            self._hold, self._released_at = _Hold(height), -np.inf
        hold, link_forces = self._hold, self._weigh(touch, period)
        gripped = sum(force > _GRIPPED for force in link_forces.values()) >= 2
        gripped |= touch.suction > _GRIPPED
        # A released object may lean on two fingers.
        if gripped and (touch.suction or _are_opposed(touch.contacts)):
            hold.gripped_opening = touch.opening
        # A hand that is commanded wider than the object no longer asks its servos to squeeze.
        was_told, hold.told_to_open = (
            hold.told_to_open,
            touch.commanded_opening > hold.gripped_opening,
        )
        if hold.told_to_open and not was_told and hold.carried and not self._is_falling(gripped):
            self.let_go_from = max(self.let_go_from, self.gap(self._physics.data))
        if touch.contacts and not hold.told_to_open:
            self._left_at = self._physics.data.xquat[self.body].copy()
            self._may_topple = not (hold.carried and self._is_over_a_bin())
        if touch.contacts:
            hold.last_touch = time
            if gripped and not hold.told_to_open:
                hold.last_height = height
                if time - hold.last_followed >= _FOLLOWING_PERIOD:
                    hold.last_followed = time
                    self._follow_grip(hold, touch, height, palm)
            elif hold.told_to_open:
                hold.anchors = {}
            if not touch.supported and height > hold.start_height + _IN_THE_AIR:
                hold.carried = True
        elif time - hold.last_touch >= _GONE_TIME:
            if hold.carried:
                self.dropped |= not hold.told_to_open
                self._released_at = hold.last_height
            self._hold = None

    def has_toppled(self, data: mujoco.MjData) -> bool:
        """Whether it has turned far by itself, since the hand last held or pushed it."""
        return self._may_topple and bool(abs(data.xquat[self.body].dot(self._left_at)) < _TOPPLED)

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

    def _is_falling(self, gripped: bool) -> bool:
        first = self._physics.model.body_dofadr[self.body]
        return not gripped and bool(self._physics.data.qvel[first + 2] < -_FALLING_SPEED)

    def _is_over_a_bin(self) -> bool:
        x, y = self._centre[:2].tolist()
        return any(each.covers(x, y) for each in self._physics.cell.bins.values())

    def _weigh(self, touch: Touch, period: float) -> dict[int, float]:
        """The force with which each link of the hand presses, noting peaks and crushing."""
        forces: dict[int, float] = defaultdict(lambda: -touch.suction)
        for contact in touch.contacts:
            forces[self._links[contact.geom]] += contact.normal_force
        self.peak_force = max([self.peak_force, *forces.values()])
        self._overloaded_for = {
            link: self._overloaded_for.get(link, 0.0) + period
            for link, force in forces.items()
            if force > (self.item.crush_force or np.inf)
        }
        self.crushed |= max(self._overloaded_for.values(), default=0) > _CRUSHING_TIME - 1e-9
        return forces

    def _follow_grip(self, hold: _Hold, touch: Touch, height: float, palm: int) -> None:
        data = self._physics.data
        axes = data.xmat[self.body].reshape(3, 3)
        in_palm = data.xmat[palm].reshape(3, 3).T @ axes
        if hold.in_palm_at_lift is not None:
            self.turned = rotation_angle(hold.in_palm_at_lift.T @ in_palm)
        elif height > hold.start_height + _LIFTED:
            hold.in_palm_at_lift = in_palm
            self.lifts += 1

        # Two material points that met at the last look have since parted by what slid.
        # Rolling parts them only along the normal.
        time, origin = hold.last_followed, data.xpos[self.body]
        earlier = {
            tip: at for tip, (then, *at) in hold.anchors.items() if time - then < _LONGEST_HOP
        }
        for contact in touch.tip_contacts:
            tip = contact.geom
            tip_axes, tip_centre = data.geom_xmat[tip].reshape(3, 3), data.geom_xpos[tip]
            if tip in earlier:
                on_tip, on_object = earlier.pop(tip)
                parted = tip_axes @ on_tip + tip_centre - axes @ on_object - origin
                parted -= (parted @ contact.normal) * contact.normal
                hold.slid[tip] = slid = hold.slid.get(tip, 0.0) + parted @ axes
                self.slip = max(self.slip, float(slid @ slid) ** 0.5)
            point = contact.position
            hold.anchors[tip] = time, (point - tip_centre) @ tip_axes, (point - origin) @ axes


def _are_opposed(contacts: list[Contact]) -> bool:
    return any(contact.normal @ contacts[0].normal < 0 for contact in contacts[1:])
