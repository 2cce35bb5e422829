"""Robotiq's two-finger grippers: their six bytes each way, in Modbus RTU or as a URCap's text."""

import functools
import re
import struct
from typing import NamedTuple

from grasptree.devices.hardware.codecs.framing import Framing

READ, READ_INPUTS, WRITE, REFUSED = 3, 4, 16, 0x80
COMMAND_REGISTER, STATUS_REGISTER, REGISTERS = 1000, 2000, 3
RESET, ACTIVATING, READY = 0, 1, 3
MOVING, BLOCKED_OPENING, BLOCKED_CLOSING, ARRIVED = range(4)
TOO_HOT = 8
PASSING_FAULTS = 0, 4, 5, 7, TOO_HOT, 9
"""The faults that end without a new activation."""
FAULTS = {
    3: "its brake has failed", 0xA: "its supply is too low", 0xB: "it is in an emergency release",
    0xC: "it has an internal fault", 0xD: "its activation has failed",
    0xE: "it drew too much current", 0xF: "it has made an emergency release",
}  # fmt: skip
CONTROLLER_FAULTS = {
    4: "has no 24 V", 5: "finds no gripper", 9: "is still starting",
    0xC: "is in an emergency stop", 0xE: "drew too much current",
}  # fmt: skip


class Command(NamedTuple):
    """rACT, rGTO, rPR, rSP and rFR. The last three are 0 to 255, and position 0 is open."""

    active: bool
    go: bool = False
    target: int = 0
    speed: int = 0
    force: int = 0

    def pack(self) -> bytes:
        return bytes([self.active | self.go << 3, 0, 0, self.target, self.speed, self.force])

    @classmethod
    def unpack(cls, data: bytes) -> "Command":
        return cls(bool(data[0] & 1), bool(data[0] & 8), *data[3:6])


class Status(NamedTuple):
    """gACT, gGTO, gSTA, gOBJ, the fault byte, gPR and gPO."""

    active: bool
    go: bool
    state: int
    motion: int
    fault: int
    target: int
    position: int

    def pack(self) -> bytes:
        flags = self.active | self.go << 3 | self.state << 4 | self.motion << 6
        return bytes([flags, 0, self.fault, self.target, self.position, 0])

    @classmethod
    def unpack(cls, data: bytes) -> "Status":
        flags = data[0]
        return cls(bool(flags & 1), bool(flags & 8), flags >> 4 & 3, flags >> 6, *data[2:5])


class Frame(NamedTuple):
    """A Modbus frame without its unit and its CRC."""

    function: int
    data: bytes


def crc(data: bytes) -> int:
    """CRC-16/MODBUS. Over a whole frame it is zero."""
    value = 0xFFFF
    for byte in data:
        value = value >> 8 ^ _crc_of_byte((value ^ byte) & 0xFF)
    return value


@functools.cache
def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


def encode(unit: int, function: int, data: bytes) -> bytes:
    body = bytes([unit, function]) + data
    return body + crc(body).to_bytes(2, "little")


def encode_read(unit: int) -> bytes:
    return encode(unit, READ, struct.pack(">HH", STATUS_REGISTER, REGISTERS))


def encode_write(unit: int, command: Command) -> bytes:
    header = struct.pack(">HHB", COMMAND_REGISTER, REGISTERS, 2 * REGISTERS)
    return encode(unit, WRITE, header + command.pack())


def split_replies(unit: int, data: bytes) -> tuple[list[Frame], bytes]:
    """Split Modbus replies. A frame has no start marker, so the unit's ID serves as one."""

    def size_of(header: bytes) -> int:
        sizes = {READ: 5 + header[2], READ_INPUTS: 5 + header[2], WRITE: 8}
        return 5 if header[1] & REFUSED else sizes.get(header[1], 0)

    return _split(Framing(bytes([unit]), 3, size_of, _is_intact, 5 + 2 * REGISTERS), data)


def split_requests(unit: int, data: bytes) -> tuple[list[Frame], bytes]:
    def size_of(header: bytes) -> int:
        return {READ: 8, READ_INPUTS: 8, WRITE: 9 + header[6]}.get(header[1], 0)

    return _split(Framing(bytes([unit]), 7, size_of, _is_intact, 9 + 2 * REGISTERS), data)


def _is_intact(frame: bytes) -> bool:
    return crc(frame) == 0


def _split(framing: Framing, data: bytes) -> tuple[list[Frame], bytes]:
    frames, rest = framing.split(data)
    return [Frame(frame[1], frame[2:-2]) for frame in frames], rest


TEXT_STATUS = {
    "ACT": "active", "GTO": "go", "STA": "state", "FLT": "fault", "PRE": "target",
    "OBJ": "motion", "POS": "position",
}  # fmt: skip
"""The URCap's names for the fields of `Status`. OBJ means nothing until PRE is known."""
_TEXT_REPLY = re.compile(rb"ack|([A-Z]{3}) (\d{1,3}|\?[^\n]*)\r?\n")
_LONGEST_TEXT = 32


def encode_get(name: str) -> bytes:
    return f"GET {name}\n".encode()


def encode_set(command: Command) -> bytes:
    active, go, target, speed, force = map(int, command)
    if not go:
        return f"SET ACT {active} ATR 0 GTO 0\n".encode()
    return f"SET POS {target} SPE {speed} FOR {force} GTO 1\n".encode()


def split_text(data: bytes) -> tuple[list[tuple[str, int | None]], bytes]:
    """Split the URCap's replies into names and values: 0 for `ack`, and None if unreadable."""
    replies, end = list[tuple[str, int | None]](), 0
    for match in _TEXT_REPLY.finditer(data):
        name, value = match[1] or b"ack", match[2] or b"0"
        replies.append((name.decode(), int(value) if value.isdigit() else None))
        end = match.end()
    return replies, data[end:][-_LONGEST_TEXT:]
