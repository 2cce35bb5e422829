"""What the emulators share: the troubles that can be injected, and a serial line in memory."""

import enum
import errno
import random
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, ClassVar

import serial

from grasptree.devices.hardware.driver import Setup
from grasptree.devices.hardware.links import Ports

_SPOILT = 0.2
"""The fraction of packets that are corrupted, or preceded by a foreign one, under such noise."""


class Trouble(enum.Enum):
    SPLIT = "split frames"
    CORRUPT = "corrupt frames"
    FOREIGN = "foreign frames"
    SILENCE = "silence"
    UNPLUGGED = "unplugged"
    BUS_ERROR = "bus error"
    TOO_HOT = "over-temperature"
    PROTECTIVE_STOP = "protective stop"
    FROZEN = "frozen picture"


NOISE = Trouble.SPLIT, Trouble.CORRUPT, Trouble.FOREIGN


class Emulator(Ports):
    """The base of emulators. It acts as its driver's `Ports`, so any address reaches it."""

    TROUBLES: ClassVar[tuple[Trouble, ...]]
    """The troubles that can be injected into this emulator."""

    def __init__(self, setup: Setup, device: Any, clock: Callable[[], float], seed: int) -> None:
        self.trouble: Trouble | None = None
        self.riders: dict[str, Any] = {}
        """By kind, the simulated devices whose drivers share this one's connection."""
        self.rider_setups: dict[str, Setup] = {}
        self._options, self._part = setup.options, setup.part
        self._device, self._clock, self._random = device, clock, random.Random(seed)
        self._due = 0.0

    def act(self) -> None:
        """Apply the driver's commands. Called before each physics step."""

    def report(self) -> None:
        """Send the driver any readings that are due. Called after each physics step."""

    def close(self) -> None:
        pass

    def epoch_time(self) -> float:
        return self._clock()

    def worker(self) -> Executor:
        return _AtOnce()

    def _is_due(self, period: float) -> bool:
        now = self._clock()
        if now < self._due - 1e-9:
            return False
        self._due = self._due + period if now - self._due < period else now + period
        return True

    def _spoils(self, trouble: Trouble) -> bool:
        return self.trouble is trouble and self._random.random() < _SPOILT


class SerialEmulator(Emulator):
    TROUBLES: ClassVar[tuple[Trouble, ...]] = (*NOISE, Trouble.SILENCE, Trouble.UNPLUGGED)
    FOREIGN: ClassVar[bytes]
    """Something that another device on the line might send."""

    _output = _rest = b""

    def receive(self, data: bytes) -> None:
        if self.trouble is not Trouble.SILENCE:
            packets, self._rest = self._split(self._rest + data)
            for packet in packets:
                self._obey(packet)

    def take(self) -> bytes:
        """Remove and return the bytes that have reached the host."""
        size = len(self._output)
        size = self._random.randint(0, size) if self.trouble is Trouble.SPLIT else size
        taken, self._output = self._output[:size], self._output[size:]
        return taken

    def _split(self, data: bytes) -> tuple[list[Any], bytes]:
        raise NotImplementedError

    def _obey(self, packet: Any) -> None:
        raise NotImplementedError

    def _send(self, packet: bytes) -> None:
        if self.trouble in (Trouble.SILENCE, Trouble.UNPLUGGED):
            return
        if self._spoils(Trouble.CORRUPT):
            spoilt = bytearray(packet)
            spoilt[self._random.randrange(len(packet))] ^= 1 << self._random.randrange(8)
            packet = bytes(spoilt)
        self._output += self.FOREIGN + packet if self._spoils(Trouble.FOREIGN) else packet

    def _open_serial(self, url: str, baud: int) -> Any:
        if self.trouble is Trouble.UNPLUGGED:
            raise serial.SerialException(errno.ENOENT, "no such port")
        self._output = b""
        return _Port(self, baud)

    def _open_stream(self, host: str, port: int) -> Any:
        return self._open_serial(host, 0)


class _Port(serial.SerialBase):
    """An in-memory pyserial port, so that a run with a given seed is repeatable."""

    def __init__(self, emulator: SerialEmulator, baud: int) -> None:
        super().__init__(baudrate=baud)
        self._emulator, self.is_open = emulator, True

    def read(self, size: int = 1) -> bytes:
        return self._far_end().take()

    def write(self, data: Any) -> int:
        self._far_end().receive(data)
        return len(data)

    def is_connected(self) -> bool:
        return True

    def close(self) -> None:
        self.is_open = False

    def _far_end(self) -> SerialEmulator:
        if self._emulator.trouble is Trouble.UNPLUGGED or not self.is_open:
            self.is_open = False
            raise serial.SerialException("the device has disconnected")
        return self._emulator


class _AtOnce(Executor):
    """An executor that runs each call inline, since an emulated library never blocks."""

    def submit(self, fn: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*arguments, **named))
        except RuntimeError as error:
            future.set_exception(error)
        return future
