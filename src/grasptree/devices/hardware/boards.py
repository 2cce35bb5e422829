"""Sensors behind a microcontroller that speaks grasptree's own framing: infrared, and BioTac SP."""

from typing import Any

import numpy as np
from pydantic import Field

from grasptree.config.schema import KeyProblem
from grasptree.devices.hardware.codecs import biotac, board
from grasptree.devices.hardware.connections import SerialLink
from grasptree.devices.hardware.driver import Driver, Polls, SerialOptions
from grasptree.devices.hardware.wts import TactileOptions, with_tactile_model
from grasptree.errors import DeviceError
from grasptree.values import ProximityReading, TactileFrame

_Link = SerialLink[tuple[int, bytes]]
_TARE_FRAMES = 8
_REPEAT = 0.01
"""Seconds after which the START command is repeated, until the board samples that channel."""


class _BoardOptions(SerialOptions):
    baud: int = Field(921_600, gt=0)


class _Board(Driver):
    IF_SILENT = "Check its cable and baud, and that its firmware speaks grasptree's framing"

    _STREAMS: int
    _channel = 0
    _sampling: int | None = None

    def _run(self) -> Polls[None]:
        with self._ports.serial(self.options.port, self.options.baud, board.split) as link:
            yield from self._identify(link)
            self._told, self._sampling = -np.inf, None
            try:
                while True:
                    if self._sampling != self._channel and self._now - self._told >= _REPEAT:
                        link.write(board.encode(board.START, bytes([self._channel])))
                        self._told = self._now
                    for kind, payload in link.read():
                        if kind == self._STREAMS:
                            self._take(payload)
                    yield
            finally:
                link.take_leave(board.encode(board.STOP))

    def _take(self, payload: bytes) -> None:
        raise NotImplementedError

    def _identify(self, link: _Link) -> Polls[None]:
        def answer() -> tuple[int, int, str] | None:
            payloads = [payload for kind, payload in link.read() if kind == board.IDENTIFY]
            return next(filter(None, map(board.decode_identity, payloads)), None)

        question = board.encode(board.IDENTIFY)
        version, streams, self.identity = yield from self._ask(lambda: link.write(question), answer)
        if version != board.VERSION:
            raise DeviceError(f"it speaks version {version} of the framing, not {board.VERSION}")
        if streams != self._STREAMS:
            raise DeviceError(f"the board on this port is for other sensors: {self.identity}")


class InfraredOptions(_BoardOptions):
    channels: list[str] | None = Field(None, max_length=256)
    """The finger on each of the board's channels. By default, the order of `sensors`."""


class Infrared(_Board):
    OPTIONS, SERVES, _STREAMS = InfraredOptions, ("proximity",), board.INFRARED

    @classmethod
    def fit(cls, options: InfraredOptions, part: Any) -> Any:
        if options.channels is not None and sorted(options.channels) != sorted(part.sensors):
            raise KeyProblem("it must name each of the sensors once", "options", "channels")
        return part

    @property
    def fingers(self) -> list[str]:
        return self.options.channels or list(self.part.sensors)

    def select(self, finger: str) -> None:
        self._require_up()
        if finger not in self.fingers:
            raise DeviceError(f"{self.name}: the {finger} fingertip has no sensor")
        self._channel, self._told = self.fingers.index(finger), -np.inf

    def _take(self, payload: bytes) -> None:
        if (sample := board.decode_infrared(payload)) and sample[0] < len(self.fingers):
            self._sampling, counts = sample
            self._publish(ProximityReading(self._now, self.fingers[sample[0]], counts))


class BioTacOptions(_BoardOptions, TactileOptions):
    pass


class BioTac(_Board):
    """The BioTac SP driver. Counts fall under pressure, from a baseline taken at opening."""

    OPTIONS, SERVES, _STREAMS = BioTacOptions, ("tactile",), board.BIOTAC

    _at_rest: tuple[list[int], ...] = ()

    @classmethod
    def fit(cls, options: BioTacOptions, part: Any) -> Any:
        return with_tactile_model(part, "biotac-sp")

    def _take(self, payload: bytes) -> None:
        self._sampling = self._channel
        if not (frame := biotac.decode_frame(payload)):
            return
        if "zero" not in self.details:  # An earlier one is kept, as the finger may now be pressing.
            self._at_rest += (frame.electrodes,)
            if len(self._at_rest) == _TARE_FRAMES:
                self.details["zero"] = np.mean(self._at_rest, axis=0)
            return
        model = self.part.fingertip
        fall = np.maximum(self.details["zero"] - frame.electrodes, 0)
        taxels = fall * (self.options.newtons_per_count or model.resolution)
        self._publish(TactileFrame(self._now, taxels, model.normals))
