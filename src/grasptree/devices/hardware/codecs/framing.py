"""Finding whole packets in a stream that may be cut anywhere, and may hold noise."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Framing:
    """The framing of packets that have fixed start bytes, a length field and a checksum."""

    start: bytes
    header: int
    """The number of bytes needed to know the packet's size."""
    size_of: Callable[[bytes], int]
    """The whole packet's size, from its header."""
    is_intact: Callable[[bytes], bool]
    longest: int
    """Largest valid packet size. Keep it small: a corrupt length stalls the stream this long."""

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        """Return the valid packets, and the unconsumed bytes to prepend to the next read."""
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
