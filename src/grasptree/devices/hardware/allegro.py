"""The Allegro Hand v4. It takes only PWM, so its position loop runs here, at 333 Hz."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from grasptree.config.schema import Number
from grasptree.devices.hardware.codecs import allegro
from grasptree.devices.hardware.connections import CanLink
from grasptree.devices.hardware.driver import Options, Polls
from grasptree.devices.hardware.hand import HandDriver, require_model
from grasptree.errors import DeviceError
from grasptree.values import JointState

PERIOD = 0.003
PWM_CAPS = [375, 675, 450, 285] * 3 + [525, 405, 270, 270]
"""The maker's PWM limit for each joint, which the hand itself does not enforce."""

_STATUS_PERIOD = 0.04
_COOLING = 5
"""Hysteresis in degrees Celsius: an overheated hand must cool this far below the limit."""
_PRESSING_TORQUE, _PRESSING_SPEED = 0.02, 0.3
"""N m and rad/s. A finger with more torque and less speed than these is pressing on something."""
_STILL_THERE = 0.05


class AllegroOptions(Options):
    channel: str = ""
    interface: str = "socketcan"
    device_id: int = Field(0, ge=0, le=3)
    full_torque: Number = Field(1.0, ge=0.1, le=5)
    """Joint torque at full PWM, in N m. It scales the gains, but not the PWM limits."""
    max_pwm: int = Field(allegro.FULL_PWM, ge=1, le=allegro.FULL_PWM)
    max_speed: Number = Field(6.0, gt=0, le=10)
    max_temperature: int = Field(70, ge=20, le=100)
    release_on_close: bool = False


class _Finger:
    def __init__(self, caps: Sequence[int]) -> None:
        self.angles, self.speeds, self.pwm = [0.0] * 4, [0.0] * 4, [0] * 4
        self.seen_at, self._caps = -math.inf, caps

    def see(self, counts: Sequence[int], now: float) -> None:
        """Take new encoder counts. Speeds use the hand's own period, as arrival times jitter."""
        elapsed = PERIOD * max(round(min(now - self.seen_at, 1e3) / PERIOD), 1)
        angles = [count * allegro.RADIANS_PER_COUNT for count in counts]
        self.speeds = [(new - old) / elapsed for new, old in zip(angles, self.angles, strict=True)]
        self.angles, self.seen_at = angles, now

    def servo(self, targets: Sequence[float], stiffness: float, damping: float) -> None:
        """PD control. At a limit all four PWMs are scaled, keeping the tip force's direction."""
        states = zip(targets, self.angles, self.speeds, strict=True)
        wanted = [stiffness * (target - angle) - damping * speed for target, angle, speed in states]
        excess = max(1.0, *(abs(pwm) / cap for pwm, cap in zip(wanted, self._caps, strict=True)))
        self.pwm = [round(pwm / excess) for pwm in wanted]


class Allegro(HandDriver):
    OPTIONS, ADDRESS = AllegroOptions, ("channel",)
    IF_SILENT = "Check the hand's power, its device_id, and that the bit rate is 1 Mbit/s"

    _fingers: Sequence[_Finger] = ()

    @classmethod
    def fit(cls, options: AllegroOptions, part: Any) -> Any:
        """Lower `max_torque` to the PWM limits, so the grip asks no more than a finger can give."""
        require_model(part, "allegro")
        caps = np.minimum(PWM_CAPS, options.max_pwm) / allegro.FULL_PWM * options.full_torque
        return part.model_copy(update={"max_torque": np.minimum(caps, part.torques).tolist()})

    def _run(self) -> Polls[None]:
        model, options = self.part.robot, self.options
        self._lower, self._upper = np.array([motor.limits for motor in model.motors]).T
        self._pwm_per_torque = allegro.FULL_PWM / options.full_torque
        self._gains = [
            g * self._pwm_per_torque for g in (model.servo_stiffness, model.servo_damping)
        ]
        wanted = np.rint(np.array(self.part.torques) * self._pwm_per_torque)
        caps = np.minimum(wanted, np.minimum(PWM_CAPS, options.max_pwm)).clip(1).reshape(4, 4)
        for finger in self._fingers:
            finger.seen_at = -math.inf
        self._information: allegro.Information | None = None
        self._serial: str | None = None
        self._temperatures = [bytes(4)] * 4

        with self._ports.can(options.interface, options.channel) as link:
            information = yield from self._greet(link)
            if not self._fingers or not information.servo_on:
                self._fingers = [_Finger(row) for row in caps.tolist()]
            try:
                report = self._frame(allegro.SET_PERIOD, allegro.encode_period(round(PERIOD * 1e3)))
                angles = yield from self._ask(lambda: link.write(report), lambda: self._whole(link))
                self._start_at(angles + self._squeeze_kept(angles) / self._gains[0])
                if not self._passive:
                    yield from self._switch_on(link, information)
                try:
                    yield from self._loop(link)
                finally:
                    link.take_leave(*([] if self._passive else self._letting_go()))
            finally:
                link.take_leave(self._frame(allegro.SET_PERIOD, allegro.encode_period(0)))

    def _greet(self, link: CanLink) -> Polls[allegro.Information]:
        def answer() -> allegro.Information | None:
            self._take_in(link)
            return None if self._serial is None else self._information

        asked = allegro.INFORMATION, allegro.SERIAL_NUMBER
        found = yield from self._ask(lambda: self._request(link, *asked), answer)
        if found.hardware >> 8 != 4 or found.is_left:
            side = "left" if found.is_left else "right"
            raise DeviceError(f"it is a {side} v{found.hardware >> 8}, and the model is a right v4")
        self.identity = f"Allegro Hand v4, serial {self._serial}, firmware {found.firmware:#06x}"
        return found

    def _squeeze_kept(self, angles: np.ndarray) -> np.ndarray:
        """The PWM that has held an object since the link was lost; zeros if a finger has moved."""
        pwm = np.ravel([finger.pwm for finger in self._fingers])
        if (
            self.reading
            and pwm.any()
            and np.abs(angles - self.reading.positions)[pwm != 0].max() < _STILL_THERE
        ):
            return pwm
        return np.zeros_like(pwm)

    def _switch_on(self, link: CanLink, information: allegro.Information) -> Polls[None]:
        def send() -> None:
            for index in range(4):  # Clear any torques left by an earlier program.
                link.write(self._frame(allegro.TORQUE + index, bytes(8)))
            link.write(self._frame(allegro.SERVO_ON))
            self._request(link, allegro.INFORMATION)

        def is_on() -> bool | None:
            self._take_in(link)
            return (self._information and self._information.servo_on) or None

        if not information.servo_on:
            yield from self._ask(send, is_on)

    def _loop(self, link: CanLink) -> Polls[None]:
        published_at = asked_at = -math.inf
        while True:
            if (fresh := self._take_in(link)) and not self._passive:
                targets = self._move_set_point().tolist()
                for index in fresh:
                    finger = self._fingers[index]
                    finger.servo(targets[4 * index : 4 * index + 4], *self._gains)
                    link.write(
                        self._frame(allegro.TORQUE + index, allegro.encode_finger(finger.pwm))
                    )
            if (oldest := min(finger.seen_at for finger in self._fingers)) > published_at:
                published_at = oldest
                self._publish(JointState(oldest, self._angles()))
            if self._now - asked_at >= _STATUS_PERIOD:
                asked_at, temperatures = (
                    self._now,
                    range(allegro.TEMPERATURE, allegro.TEMPERATURE + 4),
                )
                self._request(link, allegro.INFORMATION, *temperatures)
            self._check_status()
            yield

    def _take_in(self, link: CanLink) -> list[int]:
        """Process the frames received, and return the indices of the fingers with new angles."""
        fresh = set()
        for frame in link.read():
            message = allegro.message_of(frame, self.options.device_id) or 0
            if 0 <= (index := message - allegro.POSITION) < len(self._fingers):
                if counts := allegro.decode_finger(frame.data):
                    self._fingers[index].see(counts, self._now)
                    fresh.add(index)
            elif 0 <= (index := message - allegro.TEMPERATURE) < 4 and len(frame.data) == 4:
                self._temperatures[index] = frame.data
            elif message == allegro.INFORMATION:
                self._information = allegro.decode_information(frame.data) or self._information
            elif message == allegro.SERIAL_NUMBER:
                self._serial = frame.data.decode("ascii", "replace")
        return sorted(fresh)

    def _check_status(self) -> None:
        status = self._information
        assert status is not None
        if status.internal_fault:
            raise DeviceError("it has lost contact with a finger. Switch it off and on again")
        if not (status.servo_on or self._passive):
            why = "it is too hot, and " * status.too_hot
            raise DeviceError(f"{why}its motors have switched off")
        limit = self.options.max_temperature - _COOLING * bool(self.health.problem)
        is_hot = status.too_hot or max(status.celsius, *map(max, self._temperatures)) > limit
        self._alarm("it is too hot. Open it, and let it cool" * is_hot)

    def _whole(self, link: CanLink) -> np.ndarray | None:
        self._take_in(link)
        return (
            self._angles() if all(finger.seen_at > -math.inf for finger in self._fingers) else None
        )

    def _letting_go(self) -> list[allegro.Frame]:
        """The frames to send on closing: zero PWM for each finger that is not holding an object.

        The hand keeps its last PWM, which holds an object but would make a free finger run away.
        """
        least = _PRESSING_TORQUE * self._pwm_per_torque
        *fingers, thumb = pressing = [
            max(map(abs, finger.pwm)) > least and max(map(abs, finger.speeds)) < _PRESSING_SPEED
            for finger in self._fingers
        ]
        is_holding, frames = thumb and any(fingers) and not self.options.release_on_close, []
        for index, finger in enumerate(self._fingers):
            if not (is_holding and pressing[index]):
                finger.pwm = [0] * 4
                frames.append(self._frame(allegro.TORQUE + index, bytes(8)))
        return frames if is_holding else [*frames, self._frame(allegro.SERVO_OFF)]

    def _angles(self) -> np.ndarray:
        return np.array([angle for finger in self._fingers for angle in finger.angles])

    def _frame(self, message: int, data: bytes = b"") -> allegro.Frame:
        return allegro.frame(self.options.device_id, message, data)

    def _request(self, link: CanLink, *messages: int) -> None:
        for message in messages:
            link.write(allegro.request(self.options.device_id, message))
