"""Emulated tactile, force and infrared sensors, which encode simulated readings for the wire."""

import contextlib
import functools
import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from grasptree.config.wrist import WristForceConfig
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.emulated.emulator import Emulator, SerialEmulator, Trouble
from grasptree.devices.hardware.codecs import biotac, board, dynpick, netft, wts
from grasptree.devices.hardware.connections import Link
from grasptree.errors import DeviceError
from grasptree.geometry import rotation_from_rpy

_FULL_SCALE = 4095
_DYNPICK_SENSITIVITIES = [160.0] * 3 + [1640.0] * 3
"""Counts per N and per N m, chosen to give the simulated force sensor's range of 50 N."""
_AT_A_WRIST = [27.0] * 3 + [400.0] * 3
"""Likewise, for 300 N and 20 N m."""
_BIOTAC_REST = np.linspace(2600, 3100, 24)


class _Tactile(SerialEmulator):
    def _counts(self) -> np.ndarray:
        per_count = self._options.newtons_per_count or self._part.fingertip.resolution
        return self._device.read().taxels / per_count


class WtsEmulator(_Tactile):
    FOREIGN = wts.encode_reply(0x46, b"\x2c\x01") + b"\xaa\xaa"

    _split = staticmethod(wts.split)
    _period = 0.0

    def report(self) -> None:
        if self._period and self._is_due(self._period):
            cells = np.minimum(np.rint(self._counts().T), _FULL_SCALE).astype(int)
            self._send(wts.encode_frame(round(1000 * self._clock()), cells.ravel().tolist()))

    def _obey(self, packet: tuple[int, bytes]) -> None:
        command, payload = packet
        if command in (wts.START, wts.STOP):
            self._period = int.from_bytes(payload[1:], "little") / 1000
            self._send(wts.encode_reply(command))
        elif command == wts.MATRIX:
            self._send(wts.encode_reply(command, struct.pack("<5H", 4, 8, 340, 340, _FULL_SCALE)))
        elif command == wts.SYSTEM:
            self._send(wts.encode_reply(command, struct.pack("<BBHI", 0, 1, 0x1000, 0)))
        else:
            self._send(wts.encode_reply(command, status=wts.UNKNOWN_COMMAND))


class _Board(SerialEmulator):
    FOREIGN = board.encode(0x7F, b"another sensor") + b"\xa5"

    _split = staticmethod(board.split)
    _STREAMS: int
    _channel: int | None = None

    def _obey(self, packet: tuple[int, bytes]) -> None:
        kind, payload = packet
        if kind == board.IDENTIFY:
            self._send(board.encode_identity(self._STREAMS, "emulated board"))
        elif kind in (board.START, board.STOP):
            self._channel = payload[0] if payload else None


class BioTacEmulator(_Board, _Tactile):
    _STREAMS = board.BIOTAC

    def report(self) -> None:
        if self._channel is not None and self._is_due(self._part.fingertip.period):
            electrodes = np.rint(_BIOTAC_REST - self._counts()).clip(0).astype(int).tolist()
            frame = biotac.Frame(electrodes, 2600, 2040, 2700, [2040] * 27)
            self._send(board.encode(board.BIOTAC, biotac.encode_frame(frame)))


class InfraredEmulator(_Board):
    _STREAMS = board.INFRARED

    def act(self) -> None:
        if self._channel is not None:
            self._device.select(self._fingers[self._channel])

    def report(self) -> None:
        if self._channel is not None and self._is_due(2 * CONTROL_PERIOD):
            _, finger, counts = self._device.read()
            self._send(board.encode_infrared(self._fingers.index(finger), counts))

    @property
    def _fingers(self) -> list[str]:
        return self._options.channels or list(self._part.sensors)


class _Force(Emulator):
    """The base of force-sensor emulators. A simulated fingertip has no torque, so it is zero."""

    def _counts(self, scales: Sequence[float]) -> list[int]:
        reading = self._device.read()
        wrench = reading.force, getattr(reading, "torque", np.zeros(3))
        return np.rint(np.dot(wrench, self._axes).ravel() * scales).astype(int).tolist()

    @functools.cached_property
    def _axes(self) -> np.ndarray:
        return rotation_from_rpy(*self._options.rpy)


class DynPickEmulator(SerialEmulator, _Force):
    FOREIGN = b"0190\r\n"

    _counter = 0

    def _split(self, data: bytes) -> tuple[list[Any], bytes]:
        return [bytes([letter]) for letter in data], b""

    def _obey(self, packet: bytes) -> None:
        is_wrist = isinstance(self._part, WristForceConfig)
        scales = self._options.sensitivities or (
            _AT_A_WRIST if is_wrist else _DYNPICK_SENSITIVITIES
        )
        if packet == dynpick.READ:
            raw = self._counts(scales)
            counts = [min(max(count, -dynpick.ZERO), dynpick.ZERO - 1) for count in raw]
            self._counter = (self._counter + 1) % 10
            self._send(dynpick.encode_record(self._counter, counts))
        elif packet == dynpick.SENSITIVITIES:
            self._send(dynpick.encode_sensitivities(scales))


class NetFtEmulator(_Force, Link):
    """An emulated Net F/T box, and the host's link to it. UDP checksums rule out corruption."""

    TROUBLES = Trouble.FOREIGN, Trouble.SILENCE, Trouble.UNPLUGGED

    status = 0
    _sequence: int | None = None
    _output: tuple[bytes, ...] = ()

    @contextlib.contextmanager
    def udp(self, host: str, port: int) -> Iterator[Link]:
        self._output = ()
        yield self

    def report(self) -> None:
        if self._sequence is None or self.trouble in (Trouble.SILENCE, Trouble.UNPLUGGED):
            return
        self._sequence, sample = self._sequence + 1, round(7000 * self._clock())
        options = self._options
        counts = self._counts([options.counts_per_force] * 3 + [options.counts_per_torque] * 3)
        record = netft.Record(self._sequence, sample % 2**32, self.status, tuple(counts))
        self._output += (netft.encode_record(record),)
        if self._spoils(Trouble.FOREIGN):
            overtaken = record._replace(sample=(sample - 70) % 2**32, counts=(10**9,) * 6)
            self._output += (b"something else", netft.encode_record(overtaken))

    def read(self) -> tuple[bytes, ...]:
        if self.trouble is Trouble.UNPLUGGED:
            raise DeviceError("it cannot be reached (Network is unreachable)")
        taken, self._output = self._output, ()
        return taken

    def write(self, data: bytes) -> None:
        if (command := netft.decode_request(data)) is not None:
            self._sequence = 0 if command == netft.STREAM else None
