"""The Allegro Hand v4 on CAN: 11-bit identifiers and little-endian payloads."""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

SERVO_ON, SERVO_OFF, SET_PERIOD, INFORMATION, SERIAL_NUMBER = 0x40, 0x41, 0x81, 0x80, 0x88
POSITION, TEMPERATURE, TORQUE = 0x20, 0x38, 0x60
"""Each is the first of four consecutive message IDs: index, middle, ring and thumb."""

RADIANS_PER_COUNT = math.radians(333.3) / 65536
FULL_PWM = 1200

_FINGER, _INFORMATION = struct.Struct("<4h"), struct.Struct("<HHBBB")


class Frame(NamedTuple):
    identifier: int
    data: bytes = b""
    is_remote: bool = False


class Information(NamedTuple):
    hardware: int
    firmware: int
    is_left: bool
    celsius: int
    servo_on: bool = False
    too_hot: bool = False
    internal_fault: bool = False


def frame(device: int, message: int, data: bytes = b"") -> Frame:
    return Frame(message << 2 | device, data)


def request(device: int, message: int) -> Frame:
    return Frame(message << 2 | device, is_remote=True)


def message_of(received: Frame, device: int) -> int | None:
    """A frame's message ID, or None if the frame belongs to another device."""
    return received.identifier >> 2 if received.identifier & 3 == device else None


def encode_finger(values: Sequence[int]) -> bytes:
    """Pack a finger's four encoder counts or PWM values, from its base outwards."""
    return _FINGER.pack(*values)


def decode_finger(data: bytes) -> tuple[int, ...] | None:
    return _FINGER.unpack(data) if len(data) == _FINGER.size else None


def encode_period(milliseconds: int) -> bytes:
    """Encode the period of position reports. IMU and temperature reports stay off."""
    return struct.pack("<3H", milliseconds, 0, 0)


def decode_period(data: bytes) -> int | None:
    return int.from_bytes(data[:2], "little") if len(data) in (6, 8) else None


def encode_information(information: Information) -> bytes:
    *fields, servo_on, too_hot, internal_fault = information
    return _INFORMATION.pack(*fields, servo_on | too_hot << 1 | internal_fault << 2)


def decode_information(data: bytes) -> Information | None:
    if len(data) < _INFORMATION.size:
        return None
    hardware, firmware, side, celsius, status = _INFORMATION.unpack_from(data)
    flags = (bool(status & bit) for bit in (1, 2, 4))
    return Information(hardware, firmware, bool(side), celsius, *flags)
