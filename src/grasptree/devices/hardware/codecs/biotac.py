"""The BioTac SP's SPI words, as a board passes them on: two bytes that hold 12 bits."""

from typing import NamedTuple

PAC, PDC, TAC, TDC = 0, 1, 2, 3
ELECTRODES = range(17, 41)
SEQUENCE = tuple(channel for slow in (*ELECTRODES, PDC, TAC, TDC) for channel in (PAC, slow))
"""The channels of the manual's default frame, in sampling order."""
FRAME_SIZE = 2 * len(SEQUENCE)


class Frame(NamedTuple):
    """One sample of every channel, in raw counts."""

    electrodes: list[int]
    pressure: int
    heat_flow: int
    temperature: int
    vibration: list[int]


def _with_odd_parity(byte: int) -> int:
    return byte | ~byte.bit_count() & 1


def encode_word(value: int) -> bytes:
    return bytes([_with_odd_parity(value >> 5 << 1), _with_odd_parity((value & 31) << 3)])


def decode_word(word: bytes) -> int | None:
    """Decode a 12-bit value, or return None on bad parity: an error reply or a stuck line."""
    if len(word) != 2 or not word[0].bit_count() & word[1].bit_count() & 1 or word[1] & 6:
        return None
    return word[0] >> 1 << 5 | word[1] >> 3


def encode_frame(frame: Frame) -> bytes:
    slow = [*frame.electrodes, frame.pressure, frame.heat_flow, frame.temperature]
    pairs = zip(frame.vibration, slow, strict=True)
    return b"".join(encode_word(value) for pair in pairs for value in pair)


def decode_frame(data: bytes) -> Frame | None:
    words = (decode_word(data[at : at + 2]) for at in range(0, len(data), 2))
    values = [value for value in words if value is not None]
    if len(data) != FRAME_SIZE or len(values) != len(SEQUENCE):
        return None
    *electrodes, pressure, heat_flow, temperature = values[1::2]
    return Frame(electrodes, pressure, heat_flow, temperature, values[::2])
