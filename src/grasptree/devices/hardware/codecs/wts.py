"""Weiss WTS tactile modules: AA AA AA, a command, a length, a payload and a CRC."""

import binascii
import struct
from collections.abc import Sequence
from typing import NamedTuple

from grasptree.devices.hardware.codecs.framing import Framing

PERIODIC_FRAME, START, STOP, MATRIX, SYSTEM = 0x00, 0x21, 0x22, 0x30, 0x50
SUCCESS, ALREADY_RUNNING, UNKNOWN_COMMAND = 0, 4, 14

_PREAMBLE = b"\xaa\xaa\xaa"
_COMPRESSED = 2
_TABLE = [binascii.crc_hqx(bytes([byte]), 0) for byte in range(256)]


class Matrix(NamedTuple):
    columns: int
    rows: int
    cell_width: int
    """In hundredths of a millimetre."""
    cell_height: int
    full_scale: int


def crc(data: bytes) -> int:
    """The Weiss CRC-16: CCITT's table, but shifted right, which no library implements."""
    value = 0xFFFF
    for byte in data:
        value = _TABLE[(value ^ byte) & 0xFF] ^ value >> 8
    return value


FRAMING = Framing(
    _PREAMBLE,
    header=6,
    size_of=lambda header: 8 + int.from_bytes(header[4:6], "little"),
    is_intact=lambda packet: crc(packet) == 0,
    longest=128,
)


def encode(command: int, payload: bytes = b"") -> bytes:
    body = _PREAMBLE + struct.pack("<BH", command, len(payload)) + payload
    return body + crc(body).to_bytes(2, "little")


def split(data: bytes) -> tuple[list[tuple[int, bytes]], bytes]:
    """Return the complete packets as (command, payload), and the unconsumed bytes."""
    packets, rest = FRAMING.split(data)
    return [(packet[3], packet[6:-2]) for packet in packets], rest


def encode_start(milliseconds: int) -> bytes:
    """Encode the request for a stream of uncompressed frames at this interval."""
    return encode(START, struct.pack("<BH", 0, milliseconds))


def encode_reply(command: int, payload: bytes = b"", status: int = SUCCESS) -> bytes:
    return encode(command, status.to_bytes(2, "little") + payload)


def decode_reply(payload: bytes) -> tuple[int, bytes] | None:
    """Split a reply into its status code and its body."""
    return (int.from_bytes(payload[:2], "little"), payload[2:]) if len(payload) >= 2 else None


def decode_matrix(body: bytes) -> Matrix | None:
    return Matrix(*struct.unpack("<5H", body)) if len(body) == 10 else None


def decode_system(body: bytes) -> str | None:
    if len(body) != 8:
        return None
    _kind, _revision, firmware, serial = struct.unpack("<BBHI", body)
    return f"serial {serial}, firmware {'.'.join(f'{firmware:04x}')}"


def encode_frame(timestamp: int, cells: Sequence[int]) -> bytes:
    return encode(PERIODIC_FRAME, struct.pack(f"<IB{len(cells)}H", timestamp, 0, *cells))


def decode_frame(body: bytes, count: int) -> tuple[int, ...] | None:
    """The cells, row by row. Compression is unverified, so a compressed frame is refused."""
    if len(body) != 5 + 2 * count or body[4] & _COMPRESSED:
        return None
    return struct.unpack_from(f"<{count}H", body, 5)
