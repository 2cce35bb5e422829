"""Pololu's Maestro servo controller, which drives the AR10. Only commands have their top bit set.

Replies have no header and no check, so a driver can only count their bytes.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

SET_TARGET, SET_SPEED, SET_ACCELERATION, SET_TARGETS = 0x84, 0x87, 0x89, 0x9F
GET_POSITION, GET_ERRORS, STOP_SCRIPT = 0x90, 0xA1, 0xA4
ERRORS = (
    "serial signal", "serial overrun", "buffer full", "CRC", "protocol", "serial timeout",
    "script stack", "script call stack", "script program counter",
)  # fmt: skip
PROTOCOL_ERROR = 1 << ERRORS.index("protocol")

_DATA_BYTES = {
    SET_TARGET: 3, SET_SPEED: 3, SET_ACCELERATION: 3, GET_POSITION: 1, GET_ERRORS: 0, STOP_SCRIPT: 0
}  # fmt: skip


class Command(NamedTuple):
    code: int
    channel: int | None = None
    values: Sequence[int] = ()


def encode(command: Command, device: int | None = None) -> bytes:
    """Encode a command in the compact protocol, or with a `device` number in Pololu's."""
    code, channel, values = command
    if not all(0 <= value < 1 << 14 for value in values):
        raise ValueError(f"a Maestro takes 14 bits, not {values}")
    data = [len(values)] if code == SET_TARGETS else []
    data += [] if channel is None else [channel]
    data += [part for value in values for part in (value & 0x7F, value >> 7)]
    return bytes([code, *data] if device is None else [0xAA, device, code & 0x7F, *data])


def split(data: bytes) -> tuple[list[Command | None], bytes]:
    """Return the compact commands, with None for each protocol error, and the unconsumed bytes."""
    commands: list[Command | None] = []
    while data:
        code = data[0]
        if code != SET_TARGETS and code not in _DATA_BYTES:
            commands.append(None)
            data = data[1:]
            continue
        size = _DATA_BYTES[code] if code in _DATA_BYTES else 2 + 2 * sum(data[1:2])
        body = data[1 : 1 + size]
        if interrupted := [at for at, byte in enumerate(body, 1) if byte & 0x80]:
            commands.append(None)
            data = data[interrupted[0] :]
            continue
        if len(body) < size:
            break
        data, body = data[1 + size :], body[code == SET_TARGETS :]
        values = tuple(low | high << 7 for low, high in zip(body[1::2], body[2::2], strict=True))
        commands.append(Command(code, body[0] if body else None, values))
    return commands, data


def decode_replies(data: bytes, count: int) -> tuple[int, ...] | None:
    return struct.unpack(f"<{count}H", data) if len(data) == 2 * count else None


def name_errors(bits: int) -> str:
    return ", ".join(name for bit, name in enumerate(ERRORS) if bits >> bit & 1)
