"""WACOH's DynPick: one-letter commands, and replies that are lines of ASCII with no check."""

import re
import struct
from collections.abc import Sequence

READ, END_STREAM, SENSITIVITIES = b"R", b"E", b"p"
ZERO = 8192

_LONGEST_LINE = 80
_RECORD = re.compile(rb"[0-9][0-9A-Fa-f]{24}")
_SIX_DECIMALS = re.compile(rb",".join([rb" *[0-9]+(?:\.[0-9]*)? *"] * 6))


def split(data: bytes) -> tuple[list[bytes], bytes]:
    """Return the complete lines, and the unconsumed bytes."""
    *lines, rest = data.split(b"\r\n")
    return [line for line in lines if len(line) <= _LONGEST_LINE], rest[-_LONGEST_LINE - 2 :]


def encode_record(counter: int, counts: Sequence[int]) -> bytes:
    return b"%d%04X%04X%04X%04X%04X%04X\r\n" % (counter, *(count + ZERO for count in counts))


def decode_record(line: bytes) -> list[int] | None:
    """Decode three force and three torque counts, relative to mid-range."""
    if not _RECORD.fullmatch(line):
        return None
    return [raw - ZERO for raw in struct.unpack(">6H", bytes.fromhex(line[1:].decode()))]


def encode_sensitivities(counts_per_unit: Sequence[float]) -> bytes:
    return b",".join(b"%.3f" % value for value in counts_per_unit) + b"\r\n"


def decode_sensitivities(line: bytes) -> list[float] | None:
    if not _SIX_DECIMALS.fullmatch(line):
        return None
    values = [float(part) for part in line.split(b",")]
    return values if min(values) > 0 else None
