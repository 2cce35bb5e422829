"""The Pisa/IIT SoftHand. It has its own position loop, and answers only when it is asked."""

from typing import Any

import numpy as np
from pydantic import Field

from grasptree.config.schema import Number
from grasptree.devices.hardware.codecs import softhand
from grasptree.devices.hardware.connections import SerialLink
from grasptree.devices.hardware.driver import Polls, SerialOptions
from grasptree.devices.hardware.hand import HandDriver, require_model
from grasptree.errors import DeviceError
from grasptree.values import JointState

_PERIOD, _PATIENCE = 0.004, 0.008
"""Seconds between requests, and the reply timeout. The bus carries one request at a time."""
_ROUNDS_PER_CHECK = 8


class SoftHandOptions(SerialOptions):
    baud: int = Field(2_000_000, gt=0)
    device_id: int = Field(1, ge=1, le=127)
    closed: int = Field(19000, ge=1000, le=32767)
    """Motor encoder ticks when the hand is closed: 16000 for a SoftHand Pro."""
    max_current: Number = Field(1.2, gt=0, le=3)
    """Motor current in amperes above which the hand closes no further."""
    max_speed: Number = Field(3.0, gt=0, le=10)


class SoftHand(HandDriver):
    OPTIONS = SoftHandOptions
    IF_SILENT = "Check the hand's power, its device_id, and baud: 2000000 or 460800"

    @classmethod
    def fit(cls, options: SoftHandOptions, part: Any) -> Any:
        require_model(part, "softhand")
        return part

    def _run(self) -> Polls[None]:
        options = self.options
        self._lower, self._upper = np.zeros(1), np.array(self.part.robot.synergy.limits[1:])
        self._ticks_per_radian = options.closed / self._upper[0]
        with self._ports.serial(options.port, options.baud, softhand.split) as link:
            while (state := (yield from self._measure(link))) is None:
                pass
            self.identity = f"SoftHand, id {options.device_id}"
            self._start_at(state[0])
            while not (self._passive or (yield from self._is_active(link))):
                self._send(link, softhand.ACTIVATE, softhand.BOTH_MOTORS)
            while True:
                for _ in range(_ROUNDS_PER_CHECK):
                    yield from self._round(link)
                if not self._passive and (yield from self._is_active(link)) is False:
                    raise DeviceError("its motor has switched off. Check its power")

    def _round(self, link: SerialLink[softhand.Packet]) -> Polls[None]:
        """Read the state and send the set point, which is unacknowledged and so sent each round."""
        started = self._now
        if state := (yield from self._measure(link)):
            angle, amperes = state
            self._publish(JointState(self._now, angle))
            before = self._set_point
            if self._move_set_point() > before and amperes > self.options.max_current:
                self._set_point = before
            if self._is_commanded:  # Until then the hand keeps its old set point and grip.
                ticks = round(self._set_point[0].clip(0, self._upper[0]) * self._ticks_per_radian)
                self._send(link, softhand.SET_INPUTS, softhand.encode_words(ticks, 0))
        yield from self._during(started + _PERIOD - self._now)

    def _measure(self, link: SerialLink[softhand.Packet]) -> Polls[tuple[np.ndarray, float] | None]:
        data = yield from self._exchange(link, softhand.GET_CURRENTS_AND_MEASUREMENTS)
        words = softhand.decode_words(data, 5)
        return (
            (np.array([words[2] / self._ticks_per_radian]), abs(words[0]) / 1e3) if words else None
        )

    def _is_active(self, link: SerialLink[softhand.Packet]) -> Polls[bool | None]:
        data = yield from self._exchange(link, softhand.GET_ACTIVATION)
        return data != b"\0" if len(data) == 1 else None

    def _exchange(self, link: SerialLink[softhand.Packet], command: int) -> Polls[bytes]:
        """Send a request and return the reply's data, or b"" on timeout. Echoes are ignored."""
        self._send(link, command)
        for _ in self._during(_PATIENCE):
            yield
            for packet in link.read():
                if packet[:2] == (self.options.device_id, command) and packet.data:
                    return packet.data
        return b""

    def _send(self, link: SerialLink[softhand.Packet], command: int, data: bytes = b"") -> None:
        link.write(softhand.encode(self.options.device_id, command, data))
