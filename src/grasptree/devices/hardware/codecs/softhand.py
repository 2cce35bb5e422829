"""The Pisa/IIT SoftHand on RS-485: `::`, an id, a length, a command, big-endian data, an XOR."""

import functools
import operator
import struct
from typing import NamedTuple

from grasptree.devices.hardware.codecs.framing import Framing

PING, ACTIVATE, GET_ACTIVATION, SET_INPUTS = 0x00, 0x80, 0x81, 0x82
GET_CURRENTS_AND_MEASUREMENTS = 0x86
BOTH_MOTORS = b"\x03"


class Packet(NamedTuple):
    device: int
    command: int
    data: bytes = b""


def _checksum(data: bytes) -> int:
    return functools.reduce(operator.xor, data, 0)


FRAMING = Framing(
    b"::",
    header=4,
    size_of=lambda header: 4 + header[3],
    is_intact=lambda packet: len(packet) > 5 and _checksum(packet[4:]) == 0,
    longest=24,
)


def encode(device: int, command: int, data: bytes = b"") -> bytes:
    body = bytes([command]) + data
    return b"::" + bytes([device, len(body) + 1]) + body + bytes([_checksum(body)])


def split(data: bytes) -> tuple[list[Packet], bytes]:
    packets, rest = FRAMING.split(data)
    return [Packet(packet[2], packet[4], packet[5:-1]) for packet in packets], rest


def encode_words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}h", *values)


def decode_words(data: bytes, count: int) -> tuple[int, ...] | None:
    return struct.unpack(f">{count}h", data) if len(data) == 2 * count else None
