"""The connection that reads a UR and switches its outputs. Unlike ur-rtde's, it never blocks."""

import struct
from collections.abc import Collection, Sequence
from typing import Any

from grasptree.devices.hardware.codecs import rtde
from grasptree.devices.hardware.connections import TcpLink
from grasptree.devices.hardware.driver import Polls
from grasptree.errors import DeviceError

BANKS = "standard_digital_output", "configurable_digital_output", "tool_digital_output"
"""The banks of digital outputs. Each has eight channels, except the tool's, with two."""
FIELDBUSES_OFF = "switch EtherNet/IP, PROFINET and Modbus off"


class UrData:
    def __init__(self, link: TcpLink[rtde.Packet]) -> None:
        self._link = link
        self._banks: dict[int, rtde.Recipe] = {}

    def greet(self) -> Polls[tuple[int, ...]]:
        """Return the version of the controller's software."""
        while not self._link.is_connected():
            yield
        if (yield from self._request(rtde.encode(rtde.PROTOCOL, b"\0\2"))) != b"\1":
            raise DeviceError("it refuses version 2 of RTDE. Update its PolyScope")
        return struct.unpack(">4I", (yield from self._request(rtde.encode(rtde.VERSION))))

    def choose(self, rate: float, needed: Sequence[str], wanted: Sequence[str]) -> Polls[None]:
        """Agree on the variables. An older controller lacks some of those that are `wanted`."""
        names = [*needed, *wanted]
        while True:
            reply = yield from self._request(rtde.encode_outputs(rate, names))
            types = rtde.decode_words(reply[1:])
            lacking = [n for n, kind in zip(names, types, strict=True) if kind not in rtde.FORMATS]
            if not lacking:
                self._outputs = rtde.Recipe(reply[0], names, types)
                return
            if missing := [name for name in lacking if name in needed]:
                raise DeviceError(f"it does not report {missing[0]}. Update its PolyScope")
            names = [name for name in names if name not in lacking]

    def claim(self, channels: Collection[int]) -> Polls[None]:
        """Take the banks of these digital outputs, and leave them as they are."""
        for bank in sorted({channel // 8 for channel in channels}):
            names = [f"{BANKS[bank]}_mask", BANKS[bank]]
            reply = yield from self._request(rtde.encode(rtde.INPUTS, ",".join(names).encode()))
            if (types := rtde.decode_words(reply[1:])) != ["UINT8"] * 2:
                cure = f"Stop any other client that has it, and {FIELDBUSES_OFF}"
                raise DeviceError(f"its {names[1]} is {types[1]}. {cure}")
            self._banks[bank] = rtde.Recipe(reply[0], names, types)

    def start(self) -> Polls[dict[str, Any]]:
        """Start the stream, and return its first values."""
        if (yield from self._request(rtde.encode(rtde.START))) != b"\1":
            raise DeviceError("it refuses to start RTDE. See the pendant's log")
        while (values := self.latest()) is None:
            yield
        return values

    def pause(self) -> Polls[None]:
        yield from self._request(rtde.encode(rtde.PAUSE))

    def latest(self) -> dict[str, Any] | None:
        """The newest values, if any have come since the last call."""
        for kind, payload in reversed(self._link.read()):
            if kind == rtde.DATA:
                return self._outputs.unpack(payload)
        return None

    def write(self, channel: int, value: bool) -> None:
        bank, bit = self._banks[channel // 8], 1 << channel % 8
        self._link.write(bank.pack(dict(zip(bank.names, (bit, bit * value), strict=True))))

    def _request(self, request: bytes) -> Polls[bytes]:
        self._link.write(request)
        while True:
            for kind, payload in self._link.read():
                if kind == request[2]:
                    return payload
            yield
