"""The AR10 hand, through its Maestro: ten actuators that take pulses, and ten potentiometers."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo

from grasptree.config.schema import KeyProblem, Number
from grasptree.devices.hardware.codecs import maestro
from grasptree.devices.hardware.codecs.maestro import Command
from grasptree.devices.hardware.connections import SerialLink
from grasptree.devices.hardware.driver import Polls, SerialOptions
from grasptree.devices.hardware.hand import HandDriver
from grasptree.errors import DeviceError, InputError
from grasptree.files import Place, decode, read_bytes
from grasptree.values import JointState

JOINTS, FIRST_OUTPUT = 10, 10
CLOSED, OPEN = 4200, 7950
"""Pulses, in quarters of a microsecond."""
NOMINAL_LINE = 8225.0, -6.6
"""The intercept and slope of pulse against feedback, in the middle of the maker's samples."""

_STARTS, _SPANS = np.array([(0.85, 1.30), (0.34, 1.16), *[(0.17, 1.43), (0.52, 1.22)] * 4]).T
_SPEED, _ACCELERATION = 20, 10
"""The maker's defaults, in the Maestro's units."""
_PERIOD, _PATIENCE, _QUIET = 0.006, 0.04, 0.004
_LEAP = 150
"""A jump in pulse units that no finger makes in one round. Replies have no checksum."""
_ERRORS = maestro.encode(Command(maestro.GET_ERRORS))
_FEEDBACK = b"".join(maestro.encode(Command(maestro.GET_POSITION, n)) for n in range(JOINTS))
_QUESTIONS, _REPLIES = _ERRORS + _FEEDBACK + _ERRORS, JOINTS + 2
"""Reading clears the errors, so the last reply is zero. If it is not, the replies have shifted."""


def _named_calibration(name: Any, info: ValidationInfo) -> list[tuple[float, float]]:
    if not isinstance(name, str):
        raise ValueError("should be the name of a file")
    try:
        return _read_calibration((info.context or {}).get("folder", Path()) / name)
    except InputError as error:
        raise ValueError(str(error)) from error


def _read_calibration(path: Path) -> list[tuple[float, float]]:
    """The maker's tool writes a row for each joint: its number, an intercept and a slope."""
    lines = {}
    for number, row in enumerate(decode(read_bytes(path, 10_000), str(path)).splitlines(), 1):
        place = Place(str(path), number)
        if not row.strip():
            continue
        try:
            joint, intercept, slope = map(float, row.split())
        except ValueError:
            raise place.error("expected a joint, an intercept and a slope.") from None
        if joint not in range(JOINTS) or joint in lines:
            raise place.error("each joint from 0 to 9 has one row.")
        if not (7000 < intercept < 9500 and -10 < slope < -4):
            raise place.error("a sound joint has about 8200 and -6.6. Calibrate it again.")
        lines[joint] = intercept, slope
    if missing := sorted({*range(JOINTS)} - {*lines}):
        raise InputError(f"{path}: joint {missing[0]} has no row.")
    return [lines[joint] for joint in range(JOINTS)]


class Ar10Options(SerialOptions):
    calibration: Annotated[list[tuple[float, float]], BeforeValidator(_named_calibration)] = [
        NOMINAL_LINE
    ] * JOINTS
    max_speed: Number = Field(1.0, gt=0, le=10)
    max_lead: int = Field(300, ge=50, le=OPEN - CLOSED)
    """Pulse units by which a command may be ahead of a finger. It bounds a blocked one's push."""


class Ar10(HandDriver):
    """The AR10's driver, with ten angles. With a one-motor model, one angle closes all joints."""

    OPTIONS, SERVES = Ar10Options, ("hand", "device")
    IF_SILENT = "Use the first of the Maestro's two ports, and set its mode to USB Dual Port"

    @classmethod
    def fit(cls, options: Ar10Options, part: Any) -> Any:
        if hasattr(part, "robot") and len(part.robot.motors) not in (1, JOINTS):
            raise KeyProblem("the ar10 driver needs 'model: ar10'", "model")
        return part

    def _run(self) -> Polls[None]:
        self._scale = JointScale(self.part)
        self._lower, self._upper = self._scale.angles(
            np.array([[OPEN], [CLOSED]]).repeat(JOINTS, 1)
        )
        with self._ports.serial(self.options.port, 9600, lambda data: ([data], b"")) as link:
            if not self._passive:
                self._configure(link)
            yield from self._measure(link)  # Reading clears the errors from before.
            self.identity, pulses = "AR10, or another Maestro", None
            try:
                while True:
                    before, pulses = pulses, (yield from self._confirmed(link, pulses))
                    if before is None:
                        self._start_at(self._scale.angles(pulses))
                    self._publish(JointState(self._now, self._scale.angles(pulses)))
                    wanted, lead = self._scale.pulses(self._move_set_point()), self.options.max_lead
                    if self._is_commanded:
                        link.write(_targets(wanted.clip(pulses - lead, pulses + lead)))
            finally:  # Its actuators hold where they stop.
                if pulses is not None and self._is_commanded:
                    link.take_leave(_targets(pulses))

    def _configure(self, link: SerialLink[bytes]) -> None:
        link.write(maestro.encode(Command(maestro.STOP_SCRIPT)))
        for channel in range(FIRST_OUTPUT, FIRST_OUTPUT + JOINTS):
            link.write(maestro.encode(Command(maestro.SET_SPEED, channel, [_SPEED])))
            link.write(maestro.encode(Command(maestro.SET_ACCELERATION, channel, [_ACCELERATION])))

    def _confirmed(self, link: SerialLink[bytes], last: np.ndarray | None) -> Polls[np.ndarray]:
        """The pulses that match the fingers' positions. A leap is believed once it is repeated."""
        while True:
            pulses, errors = yield from self._measure(link)
            if errors:
                cause = maestro.name_errors(errors)
                raise DeviceError(f"its Maestro reports an error ({cause}), and may have gone home")
            if last is not None and np.abs(pulses - last).max() < _LEAP:
                return pulses
            last = pulses

    def _measure(self, link: SerialLink[bytes]) -> Polls[tuple[np.ndarray, int]]:
        intercepts, slopes = np.array(self.options.calibration).T
        while True:
            link.write(_QUESTIONS)
            data, started = b"", self._now
            for _ in self._during(_PATIENCE):
                yield
                data += b"".join(link.read())
                if len(data) >= 2 * _REPLIES and self._now - started >= _PERIOD - 1e-9:
                    break
            if replies := maestro.decode_replies(data, _REPLIES):
                errors, *feedback, last = replies
                if max(feedback) < 1024 and errors < 1 << len(maestro.ERRORS) and not last:
                    return intercepts + slopes * feedback, errors
            yield from self._drain(link)

    def _drain(self, link: SerialLink[bytes]) -> Polls[None]:
        """Discard late replies, which would shift every later one."""
        heard_at = self._now
        while self._now - heard_at < _QUIET:
            yield
            heard_at = self._now if link.read() else heard_at


class JointScale:
    """Between pulses and angles, by the maker's approximate lines or by one motor's closure."""

    def __init__(self, part: Any) -> None:
        synergy = hasattr(part, "robot") and part.robot.synergy
        self._closed = synergy.limits[1] if synergy else None

    def angles(self, pulses: np.ndarray) -> np.ndarray:
        if self._closed is None:
            return _STARTS + _SPANS * (8000 - pulses) / 3500
        return self._closed * (OPEN - pulses.mean(axis=-1, keepdims=True)) / (OPEN - CLOSED)

    def pulses(self, angles: np.ndarray) -> np.ndarray:
        if self._closed is None:
            return 8000 - 3500 * (angles - _STARTS) / _SPANS
        return np.full(JOINTS, OPEN - angles[0] / self._closed * (OPEN - CLOSED))


def _targets(pulses: np.ndarray) -> bytes:
    values = np.rint(pulses).clip(CLOSED, OPEN).astype(int).tolist()
    return maestro.encode(Command(maestro.SET_TARGETS, FIRST_OUTPUT, values))
