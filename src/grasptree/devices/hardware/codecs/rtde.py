"""A UR controller's Real-Time Data Exchange, version 2, and its calibration. All is big-endian."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

PORT, SECONDARY_PORT = 30004, 30002
PROTOCOL, VERSION, OUTPUTS, INPUTS, START, PAUSE, DATA = b"VvOISPU"
NOT_FOUND = "NOT_FOUND"
FORMATS = {
    "DOUBLE": "d", "VECTOR6D": "6d", "INT32": "i", "UINT32": "I", "UINT64": "Q", "UINT8": "B",
}  # fmt: skip
_ROBOT_STATE, _KINEMATICS = 16, 5


class Packet(NamedTuple):
    kind: int
    payload: bytes


class Recipe:
    """The variables that both ends have agreed on, and the number that their packets carry."""

    def __init__(self, number: int, names: Sequence[str], types: Sequence[str]) -> None:
        self.number, self.names = number, names
        self._sizes = [6 if kind == "VECTOR6D" else 0 for kind in types]
        self._layout = struct.Struct(">B" + "".join(FORMATS[kind] for kind in types))

    def pack(self, values: Mapping[str, Any]) -> bytes:
        flat = [self.number]
        for name, size in zip(self.names, self._sizes, strict=True):
            flat += [*values[name]] if size else [values[name]]
        return encode(DATA, self._layout.pack(*flat))

    def unpack(self, payload: bytes) -> dict[str, Any]:
        flat, at, values = self._layout.unpack(payload), 1, {}
        for name, size in zip(self.names, self._sizes, strict=True):
            values[name], at = flat[at : at + size] if size else flat[at], at + (size or 1)
        return values


def encode(kind: int, payload: bytes = b"") -> bytes:
    return struct.pack(">HB", 3 + len(payload), kind) + payload


def encode_outputs(frequency: float, names: Sequence[str]) -> bytes:
    return encode(OUTPUTS, struct.pack(">d", frequency) + ",".join(names).encode())


def decode_words(payload: bytes) -> list[str]:
    """The names in a request, or the types in its reply. ur-rtde ends its list with a comma."""
    return payload.decode(errors="replace").strip(",").split(",")


def split(data: bytes) -> tuple[list[Packet], bytes]:
    packets, at = [], 0
    while (end := at + max(int.from_bytes(data[at : at + 2], "big"), 3)) <= len(data):
        packets.append(Packet(data[at + 2], data[at + 3 : end]))
        at = end
    return packets, data[at:]


def split_calibrations(data: bytes) -> tuple[list[np.ndarray], bytes]:
    """From the secondary port: Denavit-Hartenberg tables, with rows of theta, a, d and alpha."""
    messages, rest = _split_messages(data)
    states = [body for kind, body in messages if kind == _ROBOT_STATE]
    parts = [part for state in states for part in _split_messages(state)[0]]
    tables = [body[24:216] for kind, body in parts if kind == _KINEMATICS and len(body) >= 216]
    return [np.frombuffer(table, ">f8").reshape(4, 6) for table in tables], rest


def _split_messages(data: bytes) -> tuple[list[Packet], bytes]:
    messages, at = [], 0
    while (end := at + max(int.from_bytes(data[at : at + 4], "big"), 5)) <= len(data):
        messages.append(Packet(data[at + 4], data[at + 5 : end]))
        at = end
    return messages, data[at:]
