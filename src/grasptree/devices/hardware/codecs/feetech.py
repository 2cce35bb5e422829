"""Feetech's STS servos: `FF FF`, an id, a length, a code, little-endian data, an inverted sum."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from grasptree.devices.hardware.codecs.framing import Framing

EVERY_SERVO = 0xFE
PING, READ, WRITE, SYNC_READ, SYNC_WRITE = 0x01, 0x02, 0x03, 0x82, 0x83
STS3215, COUNTS_IN_A_TURN = 777, 4096
TOO_HOT, OVERLOADED = 4, 32
FAULTS = {
    1: "its supply is out of range", 2: "its encoder has failed", TOO_HOT: "it is too hot",
    8: "it draws too much current", OVERLOADED: "it is overloaded",
}  # fmt: skip


class Packet(NamedTuple):
    servo: int
    code: int
    """The instruction, or in an answer the fault bits."""
    data: bytes = b""


class Register(NamedTuple):
    address: int
    size: int = 1
    sign_bit: int = 0
    """A negative value is its magnitude with this bit set, and not two's complement."""

    def pack(self, value: int) -> bytes:
        return (abs(value) | (value < 0) << self.sign_bit).to_bytes(self.size, "little")

    def unpack(self, memory: bytes | bytearray, first: int = 0) -> int:
        """Its value in a piece of a servo's memory that starts at the address `first`."""
        at = self.address - first
        word = int.from_bytes(memory[at : at + self.size], "little")
        is_negative = self.sign_bit and word >> self.sign_bit & 1
        return -(word & (1 << self.sign_bit) - 1) if is_negative else word


MODEL, LEAST, GREATEST, FLAGS = Register(3, 2), Register(9, 2), Register(11, 2), Register(18)
OFFSET, MODE, HOLDING_LOAD, OVERLOAD = Register(31, 2, 11), Register(33), Register(34), Register(36)
TORQUE_ON, GOAL = Register(40), Register(42, 2, 15)
SPEED, TORQUE_LIMIT, POSITION = Register(46, 2, 15), Register(48, 2), Register(56, 2, 15)
FINE_SPEED = 4
"""The flag with which a speed is in counts a second, and not in fifties of them."""


def _checksum(body: bytes) -> int:
    return ~sum(body) & 0xFF


FRAMING = Framing(
    b"\xff\xff",
    header=4,
    size_of=lambda header: 4 + header[3] if header[2] <= EVERY_SERVO else 0,
    is_intact=lambda packet: len(packet) > 5 and _checksum(packet[2:-1]) == packet[-1],
    longest=64,
)


def encode(servo: int, code: int, data: bytes = b"") -> bytes:
    body = bytes([servo, len(data) + 2, code]) + data
    return b"\xff\xff" + body + bytes([_checksum(body)])


def encode_sync_read(first: int, size: int, servos: Sequence[int]) -> bytes:
    return encode(EVERY_SERVO, SYNC_READ, bytes([first, size, *servos]))


def encode_sync_write(first: int, data: Mapping[int, bytes]) -> bytes:
    """Each servo's data has the same size. Nothing answers this."""
    rows = [bytes([servo]) + each for servo, each in data.items()]
    return encode(EVERY_SERVO, SYNC_WRITE, bytes([first, len(rows[0]) - 1]) + b"".join(rows))


def split(data: bytes) -> tuple[list[Packet], bytes]:
    packets, rest = FRAMING.split(data)
    return [Packet(packet[2], packet[4], packet[5:-1]) for packet in packets], rest
