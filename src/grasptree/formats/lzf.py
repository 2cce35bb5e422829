"""Unpacking LZF, in Python where the compiled library has no wheel."""

from grasptree.optional import installed


def unpack(packed: bytes, size: int) -> bytes | None:
    """The `size` bytes that were packed, or None if the data is damaged."""
    library = installed("lzf")
    try:
        data = library.decompress(packed, size) if library else _unpack(packed, size)
    except (ValueError, IndexError):
        return None
    return data if data is not None and len(data) == size else None


def _unpack(packed: bytes, size: int) -> bytes:
    """Each control byte starts a run of literal bytes, or a copy of bytes that came before."""
    out, at = bytearray(), 0
    while at < len(packed) and len(out) <= size:
        control, length = packed[at], packed[at] >> 5
        if not length:
            out += packed[at + 1 : at + control + 2]
            at += control + 2
            continue
        if length == 7:
            at += 1
            length += packed[at]
        distance, length = ((control & 31) << 8 | packed[at + 1]) + 1, length + 2
        at += 2
        if distance > len(out):
            raise ValueError("a copy starts before the data does")
        source = out[len(out) - distance : len(out) - distance + length]
        out += (source * (length // len(source) + 1))[:length]  # A copy may overlap itself.
    return bytes(out)
