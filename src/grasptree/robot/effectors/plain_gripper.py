"""A gripper without touch. All that it knows is its width, and whether it is blocked."""

import math
from typing import cast

import numpy as np

from grasptree.config.classes import StiffnessClass, are_bounded, class_of
from grasptree.devices.clock import Ticks
from grasptree.devices.interfaces import Gripper
from grasptree.errors import DeviceError, TaskError
from grasptree.robot.effectors.end_effector import EndEffector, Stiffness
from grasptree.robot.effectors.grip import GripState
from grasptree.robot.effectors.jaw_grip import JawGrip, Jaws
from grasptree.skills.touch.force_control import carrying_pace

_WITHIN_LIMIT = 0.9
"""The share of a class's limit that is used, as nothing measures the force."""
_WORTH_RAISING = 1.15
_TOPPING_UP = 1.3
"""A last rise of the force by less than this factor is not waited for: nothing depends on it."""
_ARRIVED, _SPARE_TIME = 0.001, 1.5
"""Metres within which a move has ended, and the seconds that it may be late."""
_TO_LET_GO = 0.008
"""Metres by which the jaws open past an object, at the least."""
_MAY_HAVE_SLID = 2.0
"""An object that would be of another class if it were so many times stiffer is felt again."""
_ASLANT = -0.85
"""The z of an approach from which the weight turns an object about the pads as it is drawn out."""
_RIGID = 1e6
_SEATINGS, _FIRMER = 2, 1.3
"""Times that Hold feels a yielding object again, while that finds it so many times stiffer."""
_FORCED = 0.003
_MAY_WEDGE = 0.012
"""Metres of spare stroke within which a box that tips on release jams across the open jaws."""
_UNSEEN = 0.002
"""Metres by which an object may be wider than the cameras showed it."""
_FEELING_TIME = 0.15
_OPENING_FORCE = 0.25
"""The share of its full force with which it opens."""


class PlainGripper(EndEffector):
    grip: JawGrip | None
    _is_at_any_width = _has_jaws = True
    _left_at = math.nan
    """The width at which the last move of the open jaws ended."""

    def hold(self, kind: StiffnessClass | None, force: float = 0.0) -> Ticks[JawGrip]:
        grip = yield from self._touch()
        if kind or force:
            grip.most_force = max(kind.limit, grip.force) if kind else grip.most_force
            yield from self._press(grip, min(force or (kind.hold if kind else 0), grip.most_force))
            return grip
        strongest = self._force_for_the_load()
        least, *_ = yield from self._squeeze(grip, strongest)
        for _ in range(_SEATINGS):
            if self._class_of(least) == self._class_of(_RIGID) or not self._is_standing():
                break
            before = least
            least, *_ = yield from self._squeeze(
                grip := (yield from self._touch_again()), strongest
            )
            if least < _FIRMER * before:
                break
        return grip

    def hold_by_feel(self, kind: StiffnessClass, friction: float) -> Ticks[JawGrip]:
        """It cannot feel the load, so it grips as hard as the class allows."""
        return self.hold(kind, _WITHIN_LIMIT * kind.limit)

    def measure_stiffness(self) -> Ticks[Stiffness]:
        """From the travel between two forces. The second rises as far as the object bears."""
        grip = yield from self._touch()
        if grip.force > max(
            self._jaws().drive.min_force, self.cell.config.settings.gripper.touch_force
        ):
            raise TaskError("the object is already squeezed: measure before Hold, and only once")
        least, likely, most = yield from self._squeeze(grip)
        is_unsure = self._class_of(_MAY_HAVE_SLID * likely) != self._class_of(likely)
        if is_unsure and self._is_standing():
            least, likely, most = yield from self._squeeze(grip := (yield from self._touch_again()))
        kinds = [self._class_of(each) for each in (least, likely, most)]
        return Stiffness(likely, kinds[1], kinds.count(kinds[1]) / len(kinds), grip.force)

    def keeps(self, width: float, is_seen_gone: bool = False) -> Ticks[bool]:
        """It half closes. It does so in any case for one that leaves little of the stroke."""
        if not self._has_jaws or (is_seen_gone and self.max_opening - width > _MAY_WEDGE):
            return False
        if width < 2 * _TO_LET_GO:  # The jaws would have to meet.
            return False
        yield from self.arm.come_to_rest()
        device, drive, _ = self._jaws()
        opened, closer = self.cell.hand.read().positions, max(width - _TO_LET_GO, 0.0)
        device.move(closer, drive.max_speed, drive.min_force)
        yield from self.cell.clock.wait((self.width() - closer) / drive.max_speed + _FEELING_TIME)
        before = math.inf  # With so little force, free jaws may be slower than they were told.
        while closer + _TO_LET_GO / 2 < (now := device.status().width) < before - _TO_LET_GO / 4:
            before = now
            yield from self.cell.clock.wait(_FEELING_TIME)
        if now > closer + _TO_LET_GO / 2:
            return True
        yield from self._move(opened, None)
        return False

    def carrying_pace(self) -> float:
        """It slows down for a weight or a lever that leaves the grip little to spare."""
        pace = super().carrying_pace()
        if self.world.held and self.grip and self.grip.force:
            return min(pace, carrying_pace(self.balance.shear() / (2 * self.grip.force)))
        return pace

    def touched(self, newtons: float) -> str:
        """It also notices open jaws that something forces from their width."""
        if self._has_jaws and self.grip is None and abs(self.width() - self._left_at) > _FORCED:
            return "a jaw"
        return super().touched(newtons)

    def _jaws(self, _pinch: str | None = None) -> Jaws:
        model = self.kinematics.model
        return Jaws(cast(Gripper, self.cell.hand), model.drive, model.min_opening)

    def _new_grip(self, pinch: str, opening: float, width: float, speed: float | None) -> JawGrip:
        opened = self.kinematics.pinches[pinch].posture(opening / 2)
        expected = self.world.grasp.width + _UNSEEN if self.world.grasp else math.inf
        grip = JawGrip(self.cell, self._jaws(pinch), opened, self.world.detach, width, expected)
        grip.press(self.cell.config.settings.gripper.touch_force, speed)
        return grip

    def _move(self, posture: np.ndarray, speed: float | None) -> Ticks[None]:
        (device, drive, _), width = self._jaws(), float(posture[0])
        self.cell.halt("hand", self.cell.owner("hand"))
        self._left_at = math.nan
        speed, start = min(speed or math.inf, drive.max_speed), device.status()
        device.move(width, speed, _OPENING_FORCE * drive.max_force)
        for _ in self.cell.clock.wait(abs(width - start.width) / speed + _SPARE_TIME):
            yield
            status = device.status()
            # What leans on a jaw may force it wider than it was told to open.
            is_past = status.width > width > start.width
            if is_past or abs(status.width - width) < max(_ARRIVED, drive.resolution):
                self._left_at = width
                return
        if status.blocked:
            self._has_moved = status.width < width  # Or else it may carry what is between them.
            raise TaskError(f"the jaws are blocked at {1000 * status.width:.0f} mm")
        raise DeviceError(f"hand: it stays at {1000 * status.width:.0f} mm, and is not blocked")

    def _presses(self) -> bool:
        device, _, least = self._jaws()
        status = device.status()
        return status.blocked and status.width > least + self.cell.config.settings.gripper.shut

    def _touch(self) -> Ticks[JawGrip]:
        yield from self.acquire()
        assert self.grip
        yield from self._settle(self.grip)
        if self._width_at(self.grip.opened) < (enough := self.grip.width + _TO_LET_GO):
            self.grip.opened = self._pinch().posture(enough / 2)  # It is wider than it looked.
        return self.grip

    def _force_for_the_load(self) -> float:
        """By the estimated weight. It is the most after a failure, and with the hand aslant."""
        settings, grasp, item = self.cell.config.settings, self.world.grasp, self.gripped
        most = settings.gripper.force
        if not (grasp and item) or item.failures or grasp.pinch_in_world[2, 0] > _ASLANT:
            return most
        needed = self.balance.shear() / (2 * settings.load.shear)
        return min(max(needed, settings.gripper.gentlest * most), most)

    def _is_standing(self) -> bool:
        return self._has_jaws and self.state is GripState.EMPTY

    def _touch_again(self) -> Ticks[JawGrip]:
        """An object that the jaws slid or turned felt softer than it is, and is seated now."""
        assert self.grip
        pinch, opening = self._pinch(), self._width_at(self.grip.opened)
        yield from self.shape(pinch.posture((self.grip.first_width + _TO_LET_GO / 2) / 2))
        self._begin(pinch.name, opening)
        return (yield from self._touch())

    def _press(self, grip: JawGrip, force: float) -> Ticks[None]:
        grip.press(force)
        yield from self._settle(grip)

    def _settle(self, grip: JawGrip) -> Ticks[None]:
        while not grip.is_settled:
            yield
            self.check_grip()

    def _squeeze(self, grip: JawGrip, strongest: float = 0.0) -> Ticks[tuple[float, float, float]]:
        """Raise the force by steps, to the limit of the softest class that the object may be in.

        `strongest` replaces the limit of the strongest class.
        Returns the least, the likely and the most N/m at one pad that the width's steps allow.
        """
        drive, settings = self._jaws().drive, self.cell.config.settings.gripper
        first_force, first_width, force = grip.force, grip.width, 2 * grip.force
        classes = self.cell.config.stiffness_classes
        top = max(classes.values(), key=lambda kind: kind.limit)
        while True:
            yield from self._press(grip, force)
            rise, travel, step = (
                grip.force - first_force,
                first_width - grip.width,
                drive.resolution,
            )
            least, likely, most = (
                2 * rise / max(each, step / 4) for each in (travel + step, travel, travel - step)
            )
            kind = classes[self._class_of(least)]
            bearable = strongest if strongest and kind is top else _WITHIN_LIMIT * kind.limit
            # An object that stands still against one jaw feels rigid, so no limit is skipped.
            rungs = (_WITHIN_LIMIT * each.limit for each in classes.values() if each is not top)
            rung = min((it for it in rungs if it > _WORTH_RAISING * grip.force), default=math.inf)
            force = min(bearable, rung, settings.most_rise * grip.force, drive.max_force)
            if strongest:
                dent = settings.most_dent * (min(first_width, grip.expected) - grip.empty_at)
                force = min(force, grip.force + (dent - travel) * least / 2)
            if force < _WORTH_RAISING * grip.force:
                return least, likely, most
            if force == strongest < _TOPPING_UP * grip.force:
                grip.press(force)
                return least, likely, most

    def _class_of(self, stiffness: float) -> str:
        config = self.cell.config
        if are_bounded(config.stiffness_classes):
            return class_of(stiffness, config.stiffness_classes)
        ratios = lambda squeeze: abs(math.log(squeeze.slope / max(stiffness, 1)))  # noqa: E731
        return min(config.stiffness.squeezes, key=ratios).class_among(config.stiffness_classes)
