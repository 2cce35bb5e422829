"""Weiss's WTS-FT tactile fingertip, which streams frames of 8 rows by 4 cells."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field

from grasptree.config.schema import KeyProblem, Positive
from grasptree.devices.hardware.codecs import wts
from grasptree.devices.hardware.connections import SerialLink
from grasptree.devices.hardware.driver import Driver, Polls, SerialOptions, T
from grasptree.errors import DeviceError
from grasptree.values import TactileFrame


class TactileOptions(SerialOptions):
    newtons_per_count: Positive | None = None
    """Newtons per count, which no maker states. By default the model's range spans 12 bits."""


class WtsOptions(TactileOptions):
    baud: int = Field(115_200, gt=0)
    interval: int = Field(8, ge=1, le=100)
    """Milliseconds between frames."""


def with_tactile_model(part: Any, model: str) -> Any:
    if "model" in part.model_fields_set and part.model != model:
        raise KeyProblem(f"the {part.driver} driver needs 'model: {model}'", "model")
    return type(part)(**part.model_dump(exclude_unset=True) | {"model": model})


class Wts(Driver):
    OPTIONS, SERVES = WtsOptions, ("tactile",)
    IF_SILENT = "Check its cable, and that the port is this module's"

    @classmethod
    def fit(cls, options: WtsOptions, part: Any) -> Any:
        if options.interval * 2e-3 > options.timeout:
            raise KeyProblem("the timeout must span two intervals or more", "options", "interval")
        return with_tactile_model(part, "wts-ft")

    def _run(self) -> Polls[None]:
        options, model = self.options, self.part.fingertip
        columns, rows = model.normals.shape[:2]
        per_count = options.newtons_per_count or model.resolution
        with self._ports.serial(options.port, options.baud, wts.split) as link:
            try:
                yield from self._command(link, wts.encode(wts.STOP), bytes)  # It may be streaming.
                matrix = yield from self._command(link, wts.encode(wts.MATRIX), wts.decode_matrix)
                if matrix[:2] != (columns, rows):
                    raise DeviceError(f"it has {matrix.columns}x{matrix.rows} cells: not a WTS-FT")
                system = yield from self._command(link, wts.encode(wts.SYSTEM), wts.decode_system)
                self.identity = f"WTS-FT, {system}"
                yield from self._command(link, wts.encode_start(options.interval), bytes)
                while True:
                    for command, body in link.read():
                        is_frame = command == wts.PERIODIC_FRAME
                        if is_frame and (cells := wts.decode_frame(body, rows * columns)):
                            taxels = np.array(cells).reshape(rows, columns).T * per_count
                            self._publish(TactileFrame(self._now, taxels, model.normals))
                    yield
            finally:
                link.take_leave(wts.encode(wts.STOP))

    def _command(
        self,
        link: SerialLink[tuple[int, bytes]],
        packet: bytes,
        decode: Callable[[bytes], T | None],
    ) -> Polls[T]:
        def answer() -> T | None:
            for command, payload in link.read():  # Frames may come between question and answer.
                if command == packet[3] and (reply := wts.decode_reply(payload)):
                    if reply[0] not in (wts.SUCCESS, wts.ALREADY_RUNNING):
                        raise DeviceError(f"it refuses command {command:#04x}: status {reply[0]}")
                    return decode(reply[1])
            return None

        return (yield from self._ask(lambda: link.write(packet), answer))
