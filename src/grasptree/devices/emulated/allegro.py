"""An Allegro Hand on python-can's virtual bus. Its fingers get the torques that it is sent."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import can
import numpy as np

from grasptree.devices.emulated.emulator import Emulator, Trouble
from grasptree.devices.hardware.codecs import allegro
from grasptree.devices.hardware.driver import Setup

_CHANNELS = (f"grasptree-emulated-{number}" for number in itertools.count())
_BUS_OFF, _BUS_NOISE = 0x40, 0x88
"""SocketCAN error-frame flags. The second equals the identifier of the ring finger's angles."""
_CUT_OFF = Trouble.SILENCE, Trouble.UNPLUGGED, Trouble.BUS_ERROR


class Fingers(Protocol):
    def angles(self, ago: float) -> np.ndarray:
        """The 16 joint angles in radians as they were `ago` seconds earlier, within one step."""

    def push(self, torques: np.ndarray) -> None:
        """Apply 16 joint torques, in N m, during the next step."""


class FreeFingers:
    """Free rotors with optional end stops, for testing the driver without a simulator."""

    _INERTIA, _FRICTION = 0.0008, 0.002

    def __init__(self, angles: Sequence[float], clock: Callable[[], float]) -> None:
        self.positions, self.speeds = np.array(angles, dtype=float), np.zeros(16)
        self.stops = np.full(16, np.inf)
        self._clock, self._time = clock, clock()

    def angles(self, ago: float) -> np.ndarray:
        return self.positions - ago * self.speeds

    def push(self, torques: np.ndarray) -> None:
        step, self._time = min(self._clock() - self._time, 0.003), self._clock()
        self.speeds += step * (torques - self._FRICTION * self.speeds) / self._INERTIA
        self.positions = np.minimum(self.positions + step * self.speeds, self.stops)
        self.speeds[self.positions == self.stops] = 0


class AllegroEmulator(Emulator):
    """An emulated Allegro Hand. It holds its last PWM if the host stops, as the real one may."""

    TROUBLES = (Trouble.CORRUPT, Trouble.FOREIGN, *_CUT_OFF, Trouble.TOO_HOT)

    def __init__(
        self, setup: Setup, device: Fingers, clock: Callable[[], float], seed: int, bus: Any = None
    ) -> None:
        super().__init__(setup, device, clock, seed)
        self.pwm, self.servo_on, self.period = np.zeros(16), False, 0.0
        self.channel = next(_CHANNELS)
        self._bus = bus or can.Bus(self.channel, "virtual", ignore_config=True)
        self._hosts_bus: Any = None

    def act(self) -> None:
        while message := self._bus.recv(0):
            frame = allegro.Frame(
                message.arbitration_id, bytes(message.data), message.is_remote_frame
            )
            kind = allegro.message_of(frame, self._options.device_id)
            if kind is not None and not message.is_extended_id and self.trouble not in _CUT_OFF:
                (self._answer if frame.is_remote else self._obey)(kind, frame.data)
        self._device.push(self.pwm * (self.servo_on * self._options.full_torque / allegro.FULL_PWM))

    def report(self) -> None:
        if self.trouble is Trouble.UNPLUGGED and self._hosts_bus:
            self._hosts_bus.shutdown()
        elif self.trouble is Trouble.BUS_ERROR:
            self._bus.send(can.Message(arbitration_id=_BUS_OFF, is_error_frame=True))
        if self.period and self._is_due(self.period) and self.trouble not in _CUT_OFF:
            angles = self._device.angles(self._clock() - (self._due - self.period))
            counts = np.rint(angles / allegro.RADIANS_PER_COUNT).clip(-32768, 32767).astype(int)
            for index, finger in enumerate(counts.reshape(4, 4).tolist()):
                self._send(allegro.POSITION + index, allegro.encode_finger(finger))

    def close(self) -> None:
        self.act()
        self._bus.shutdown()

    def _obey(self, kind: int, data: bytes) -> None:
        if 0 <= (index := kind - allegro.TORQUE) < 4 and (pwm := allegro.decode_finger(data)):
            self.pwm[4 * index : 4 * index + 4] = pwm
        elif kind in (allegro.SERVO_ON, allegro.SERVO_OFF):
            self.servo_on = kind == allegro.SERVO_ON
        elif kind == allegro.SET_PERIOD and (period := allegro.decode_period(data)) is not None:
            self.period = period / 1000

    def _answer(self, kind: int, _data: bytes) -> None:
        is_hot = self.trouble is Trouble.TOO_HOT
        celsius = 85 if is_hot else 35
        if kind == allegro.INFORMATION:
            status = allegro.Information(0x400, 0x100, False, celsius, self.servo_on, is_hot)
            self._send(kind, allegro.encode_information(status))
        elif kind == allegro.SERIAL_NUMBER:
            self._send(kind, b"EMULATED")
        elif 0 <= kind - allegro.TEMPERATURE < 4:
            self._send(kind, bytes([celsius] * 4))

    def _send(self, kind: int, data: bytes) -> None:
        """Send a message. CAN has its own CRC, so corruption shows as an error or a short frame."""
        identifier = allegro.frame(self._options.device_id, kind).identifier
        send, message = self._bus.send, can.Message
        if self._spoils(Trouble.FOREIGN):
            send(message(arbitration_id=identifier ^ 1, is_extended_id=False, data=b"\x7f" * 8))
            send(message(arbitration_id=identifier, is_extended_id=True, data=b"\x7f" * 8))
        if self._spoils(Trouble.CORRUPT):
            flags = {"is_extended_id": False, "is_error_frame": True}
            send(message(arbitration_id=_BUS_NOISE, data=b"\x7f" * 8, **flags))
            data = data[: self._random.randrange(len(data))]
        send(message(arbitration_id=identifier, is_extended_id=False, data=data))

    def _open_bus(self, interface: str, channel: str) -> Any:
        if self.trouble is Trouble.UNPLUGGED:
            raise can.CanInitializationError("no such device")
        self._hosts_bus = super()._open_bus("virtual", self.channel)
        return self._hosts_bus
