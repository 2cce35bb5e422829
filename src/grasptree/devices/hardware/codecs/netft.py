"""ATI's Net F/T box: its RDT datagrams, which are big-endian and have no check of their own."""

import struct
from typing import NamedTuple

PORT = 49152
STOP, STREAM = 0x0000, 0x0002

_REQUEST, _RECORD = struct.Struct(">HHI"), struct.Struct(">3I6i")
_MAGIC = 0x1234
_ONLY_A_LATCHED_CONDITION = 0x80010000
_FAULTS = {17: "a gauge is saturated", 2: "its temperature is out of range"}


class Record(NamedTuple):
    sequence: int
    sample: int
    status: int
    counts: tuple[int, ...]
    """Three force counts, then three torque counts."""


def encode_request(command: int, samples: int = 0) -> bytes:
    """Encode an RDT request. With `samples` at 0, the stream never ends."""
    return _REQUEST.pack(_MAGIC, command, samples)


def decode_request(datagram: bytes) -> int | None:
    if len(datagram) != _REQUEST.size:
        return None
    magic, command, _samples = _REQUEST.unpack(datagram)
    return command if magic == _MAGIC else None


def encode_record(record: Record) -> bytes:
    return _RECORD.pack(*record[:3], *record.counts)


def decode_records(datagram: bytes) -> list[Record]:
    if len(datagram) % _RECORD.size:
        return []
    return [Record(row[0], row[1], row[2], row[3:]) for row in _RECORD.iter_unpack(datagram)]


def advance(sequence: int, before: int) -> int:
    """The signed difference of two wrapping 32-bit counters. Negative means an older record."""
    return (sequence - before + 2**31) % 2**32 - 2**31


def fault_in(status: int) -> str:
    if status in (0, _ONLY_A_LATCHED_CONDITION):
        return ""
    named = [cause for bit, cause in _FAULTS.items() if status >> bit & 1]
    return f"{', '.join(named) or 'it reports an error'} (status {status:#010x})"
