"""The controller that closes a pinch by touch, probes the object, and holds it."""

import math
from collections.abc import Callable

import numpy as np

from grasptree.config.settings.touch import ClosingSettings
from grasptree.devices.cell import Cell
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.errors import TaskError
from grasptree.robot.effectors.fingertips import STEPS_PER_FRAME, Fingertips
from grasptree.robot.effectors.grip import Grip
from grasptree.skills.grasping.hand import PinchKinematics
from grasptree.skills.touch.closing import Closing
from grasptree.skills.touch.force_control import ForceControl, GripForces
from grasptree.skills.touch.health import SensorFault
from grasptree.skills.touch.reflex import SlipReflex
from grasptree.skills.touch.slip import SlipDetector, needs_forces
from grasptree.skills.touch.squeeze import Squeeze
from grasptree.skills.touch.stiffness import Probe

_FEELING_PERIOD = 0.04
"""Seconds between renewals of the contacts' geometry. A probe renews it on every frame."""
_LONGEST_PERIOD = 0.02
_LEAST_FORCE = 0.08
_CHATTER_TIME = 0.06
_LOST_AFTER = 0.06
"""Seconds for which one side of the pinch must feel less than that, for the object to be lost."""
_STILL_PRESSING, _STILL_BLOCKED = 0.3, 0.003
"""Newtons on the other side, or metres that the fingers lag: signs of an object on their links."""
_STURDY = 2.0
"""Times what the motors bear, above which a class's limit allows for resting on a stop."""
_CAUGHT_AFTER = 0.3
"""Seconds. By then a falling object has left the hand, and free fingers have arrived."""


class PinchGrip(Grip):
    def __init__(
        self,
        cell: Cell,
        pinch: PinchKinematics,
        opening: float,
        on_loss: Callable[[], None] = lambda: None,
        closing: ClosingSettings = ClosingSettings(),
    ) -> None:
        super().__init__(cell, pinch.posture(opening / 2), on_loss)
        self.pinch = pinch
        self.fingertips = Fingertips(cell, pinch.finger_names)
        self.commanded = self.opened
        """The last posture that the hand was given."""
        self.effort = 0.0
        """How hard it squeezes. The probe or the force loop sets it, while there is one."""
        self.shear_share = 0.0
        """The fingertips' tangential forces, over their normal ones."""
        self.squeeze: Squeeze | None = None
        """None until every fingertip has touched."""
        self.probe: Probe | None = None
        self.control: ForceControl | None = None
        self.reflex: SlipReflex | None = None
        self._closing = Closing(pinch, opening, closing)
        self._detector: SlipDetector | None = None
        tips, slip = self.fingertips, cell.config.slip
        self._can_feel_slip = tips.has_arrays and (tips.has_forces or not needs_forces(slip))
        self._resuming = False
        self._stepped_at = self._felt_at = -math.inf
        self._empty_for = 0.0

    @property
    def has_contact(self) -> bool:
        return self.squeeze is not None

    @property
    def slips(self) -> int:
        return self.reflex.slips if self.reflex else 0

    @property
    def target(self) -> float | None:
        return self.control.target if self.control else None

    @property
    def limit(self) -> float | None:
        return self.control.forces.limit if self.control else None

    @property
    def most_effort(self) -> float:
        """A joint's stop does not yield as a motor does, so it is used only on sturdy objects.

        A fixed grip that was not planned for it stays off it too, and so has room to turn.
        """
        assert self.squeeze
        is_sturdy = (self.limit or 0.0) > _STURDY * self.squeeze.motor_effort
        may_rest = is_sturdy and (self.reflex or self.pinch.is_braced)
        return self.squeeze.most_effort if may_rest else self.squeeze.motor_effort

    def hold(self, forces: GripForces, reflex: SlipReflex | None = None) -> None:
        """Hold with a fixed force, or with whatever a reflex asks for."""
        settings = self.cell.config.settings.force_control
        self.control, self.reflex = ForceControl(forces, self.effort, settings), reflex
        self._detector, self.slipping = None, False

    def resume(self, commanded: np.ndarray) -> None:
        """Carry on holding from where another controller has left the fingers."""
        self.commanded, self._resuming = commanded, True

    def step(self, time: float) -> None:
        if self.problem or self.fault:
            return
        try:
            is_new = self.fingertips.read(time)
            if self.reflex and self.squeeze and self._can_feel_slip:
                self._detect_slip(self.reflex)
            if not is_new or self.fingertips.doubted_at == time:
                return
            period = min(time - self._stepped_at, _LONGEST_PERIOD)
            self._stepped_at = time
            self.commanded = self._squeeze(time, period) if self.squeeze else self._close(period)
        except SensorFault as fault:
            self.fault = self.alarm = f"{fault}, so the grip stays as it is"
        except TaskError as error:
            self.lose(str(error))
        else:
            self.cell.hand.command(self.commanded)

    def _close(self, period: float) -> np.ndarray:
        posture = self._closing.step(self.fingertips.touching, period)
        if self._closing.touching:
            self.squeeze = Squeeze(self.pinch, posture)
        return posture

    def _squeeze(self, time: float, period: float) -> np.ndarray:
        if self._resuming:
            self._start_afresh()
        squeeze, tips = self.squeeze, self.fingertips
        assert squeeze is not None
        # A step that judges a new frame for slip has enough to do.
        is_busy = self.reflex and tips.is_new_frame and len(squeeze.normals_in_tips)
        is_due = time - self._felt_at >= _FEELING_PERIOD and not is_busy
        feeling = is_due or (self.probe and tips.is_new_frame)
        if feeling:
            self._felt_at = time
            squeeze.feel(self.cell.hand.read().positions, tips.frames)
        pressing = thumb, *fingers = tips.normal_forces(squeeze.normals_in_tips)
        self.force = max(pressing)
        if feeling:
            squares = np.vecdot(tips.forces, tips.forces) - np.square(pressing)
            shear = float(np.sqrt(np.maximum(squares, 0)).sum())
            self.shear_share = shear / max(sum(pressing), _LEAST_FORCE)
        if self.probe:
            self.effort = self.probe.effort(time)
            if feeling:
                self.probe.record(time, float(squeeze.weights @ pressing), squeeze.travel)

        # Until it squeezes, a touch that only the arrays feel is enough.
        if min(thumb, sum(fingers)) < _LEAST_FORCE and (self.effort or not tips.touching.all()):
            self._empty_for += period
            if self._empty_for >= _LOST_AFTER:
                if not (self.control and self._is_caught(max(thumb, sum(fingers)))):
                    raise TaskError("the object slipped out of the fingers")
                if self._empty_for >= _CAUGHT_AFTER:
                    raise SensorFault("the fingertips have lost an object that may still be there")
            return self.commanded
        self._empty_for = 0.0
        if self.control:
            if self.reflex:
                self.control.target = self._react(self.reflex, squeeze, period)
            sliding = self.slipping or time - tips.doubted_at < _CHATTER_TIME
            self.effort = self.control.step(self.force, self.most_effort, period, sliding)
            if min(pressing) < _LEAST_FORCE:
                squeeze.shift(self._closing.adapt(tips.touching, period))
        return squeeze.posture(self.effort)

    def _is_caught(self, force: float) -> bool:
        angles = self.cell.hand.read().positions
        lags = self.pinch.measure_reaches(angles) - self.pinch.measure_reaches(self.commanded)
        return force > _STILL_PRESSING or bool(lags.mean() > _STILL_BLOCKED)

    def _detect_slip(self, reflex: SlipReflex) -> None:
        tips = self.fingertips
        if self._detector is None:
            normals = [frame.normals for frame in tips.frames]
            self._detector = SlipDetector(
                self.cell.config.slip, normals, CONTROL_PERIOD, CONTROL_PERIOD * STEPS_PER_FRAME
            )
        self.slipping = self._detector.step(tips.forces, tips.taxels if tips.is_new_frame else None)
        reflex.certainty = self._detector.certainty

    def _react(self, reflex: SlipReflex, squeeze: Squeeze, period: float) -> float:
        tips = self.fingertips
        if tips.has_forces:
            self.load = load = math.hypot(*squeeze.tip_axes.dot(tips.forces.ravel()).tolist())
        else:  # Take the load to be what the class's fixed grip is for.
            load = 2 * reflex.settings.friction * reflex.kind.hold
        is_weak = squeeze.motor_effort < reflex.settings.weak
        target = reflex.step(load, self.slipping, self.most_effort, period, is_weak)
        if reflex.overloaded and not self.overload:
            cause = f"it slips at the limit of {target:.1f} N"
            self.overload = self.alarm = f"the object cannot be held: {cause}"
        return target

    def _start_afresh(self) -> None:
        """The contacts have rolled, so what was known of them no longer holds."""
        self.squeeze = squeeze = Squeeze(self.pinch, self.commanded)
        squeeze.feel(self.cell.hand.read().positions, self.fingertips.frames)
        self.effort = max(self.fingertips.normal_forces(squeeze.normals_in_tips)[0], 0.0)
        squeeze.shift(self.commanded - squeeze.posture(self.effort))
        self._resuming = False
        if self.control:
            self.hold(self.control.forces, self.reflex)
