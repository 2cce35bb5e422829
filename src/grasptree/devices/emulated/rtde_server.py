"""A UR controller's end of one RTDE connection."""

import re
import struct
from collections.abc import Callable
from typing import Any

from grasptree.devices.hardware.codecs import rtde

_TYPES = {
    r"timestamp|speed_scaling|target_speed_fraction|payload|\w+_double_register_\d+": "DOUBLE",
    r"actual_(q|TCP_force|TCP_pose)|tcp_offset|external_force_torque": "VECTOR6D",
    r"(robot|safety)_mode|\w+_int_register_\d+": "INT32",
    r"runtime_state|(robot|safety)_status_bits": "UINT32",
    r"actual_digital_input_bits": "UINT64",
    r"(standard|configurable|tool)_digital_output(_mask)?": "UINT8",
}


class RtdeServer:
    """The controller's end of RTDE.

    `value` gives a variable by its name, and `take` gets those that the client has sent.
    """

    def __init__(
        self,
        version: tuple[int, int],
        value: Callable[[str], Any],
        take: Callable[[dict[str, Any]], None],
        lacking: tuple[str, ...] = (),
    ) -> None:
        self.period, self.is_streaming = 0.0, False
        self._version, self._value, self._take, self._lacking = version, value, take, lacking
        self._inputs: dict[int, rtde.Recipe] = {}

    def answer(self, packet: rtde.Packet) -> bytes:
        kind, payload = packet
        if kind == rtde.DATA:
            self._take(self._inputs[payload[0]].unpack(payload))
            return b""
        if kind == rtde.VERSION:
            return rtde.encode(kind, struct.pack(">4I", *self._version, 0, 0))
        if kind not in (rtde.OUTPUTS, rtde.INPUTS):
            self.is_streaming = kind == rtde.START
            return rtde.encode(kind, b"\1")
        names = rtde.decode_words(payload[8:] if kind == rtde.OUTPUTS else payload)
        types, number = [*map(self._type_of, names)], len(self._inputs) + 1
        if rtde.NOT_FOUND in types:
            number = 0
        elif kind == rtde.INPUTS:
            self._inputs[number] = rtde.Recipe(number, names, types)
        else:
            self._outputs = rtde.Recipe(number, names, types)
            self.period = 1 / struct.unpack_from(">d", payload)[0]
        return rtde.encode(kind, bytes([number]) + ",".join(types).encode())

    def data(self) -> bytes:
        return self._outputs.pack({name: self._value(name) for name in self._outputs.names})

    def _type_of(self, name: str) -> str:
        found = (kind for pattern, kind in _TYPES.items() if re.fullmatch(pattern, name))
        return rtde.NOT_FOUND if name in self._lacking else next(found, rtde.NOT_FOUND)
