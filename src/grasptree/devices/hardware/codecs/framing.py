"""Finding whole packets in a stream that may be cut anywhere, and may hold noise."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Framing:
    """For packets that open with fixed bytes, give their length, and end in a check."""

    start: bytes
    header: int
    """Bytes that must be there before the size is known."""
    size_of: Callable[[bytes], int]
    """The whole packet's size, from its header."""
    is_intact: Callable[[bytes], bool]
    longest: int
    """A corrupt length holds up the stream until this many bytes have come, so keep it small."""

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        """The sound packets, and the rest, which the caller puts before the next bytes."""
        packets: list[bytes] = []
        searched = 0
        while (at := data.find(self.start, searched)) >= 0:
            if len(data) - at < self.header:
                return packets, data[at:]
            size = self.size_of(data[at : at + self.header])
            if self.header < size <= self.longest:
                if len(data) - at < size:
                    return packets, data[at:]
                if self.is_intact(packet := data[at : at + size]):
                    packets.append(packet)
                    searched = at + size
                    continue
            searched = at + 1  # The opening bytes may also occur in data.
        return packets, data[max(searched, len(data) - len(self.start) + 1) :]
