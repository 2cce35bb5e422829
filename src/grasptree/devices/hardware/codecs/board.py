"""grasptree's own framing, for a microcontroller that samples infrared sensors or a BioTac SP.

A packet is A5 5A, a type, the payload's length, the payload, and a CRC-16/CCITT-FALSE of all that.
Numbers are big-endian. docs/hardware.md gives the messages.
"""

import binascii
import struct

from grasptree.devices.hardware.codecs.framing import Framing

VERSION = 1
IDENTIFY, START, STOP, INFRARED, BIOTAC = 0x01, 0x02, 0x03, 0x10, 0x11

_OPENING = b"\xa5\x5a"
_SAMPLE = struct.Struct(">BH")

FRAMING = Framing(
    _OPENING,
    header=4,
    size_of=lambda header: 6 + header[3],
    is_intact=lambda packet: binascii.crc_hqx(packet, 0xFFFF) == 0,
    longest=114,
)


def encode(kind: int, payload: bytes = b"") -> bytes:
    body = _OPENING + bytes([kind, len(payload)]) + payload
    return body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "big")


def split(data: bytes) -> tuple[list[tuple[int, bytes]], bytes]:
    """Return the complete packets as (type, payload), and the unconsumed bytes."""
    packets, rest = FRAMING.split(data)
    return [(packet[2], packet[4:-2]) for packet in packets], rest


def encode_identity(streams: int, name: str) -> bytes:
    return encode(IDENTIFY, bytes([VERSION, streams]) + name.encode("ascii"))


def decode_identity(payload: bytes) -> tuple[int, int, str] | None:
    """The framing's version, the type that the board streams, and its name."""
    if len(payload) < 2:
        return None
    return payload[0], payload[1], payload[2:].decode("ascii", "replace")


def encode_infrared(channel: int, counts: int) -> bytes:
    return encode(INFRARED, _SAMPLE.pack(channel, counts))


def decode_infrared(payload: bytes) -> tuple[int, int] | None:
    """The channel that was lit, and its 12-bit sample."""
    if len(payload) != _SAMPLE.size:
        return None
    channel, counts = _SAMPLE.unpack(payload)
    return (channel, counts) if counts < 4096 else None
