"""The cell's clock, and the events that happen on it."""

import time
from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

CONTROL_PERIOD = 0.002
T = TypeVar("T")
Ticks = Generator[None, None, T]
"""Work that yields once for each tick that it waits. Run it with `yield from`."""


class Event(NamedTuple):
    """A record that a leaf node or a mock device started or ended something."""

    time: float
    source: str
    what: str
    """'start', 'SUCCESS', 'FAILURE' or 'halt' for a node; 'start', 'stop' or 'close' otherwise."""
    message: str = ""

    def __str__(self) -> str:
        return f"{self.source} {self.what}"


class Clock:
    """A clock that counts control steps, so time neither drifts nor depends on the machine."""

    def __init__(self) -> None:
        self.steps = 0
        self.listeners: list[Callable[[Event], None]] = []

    @property
    def time(self) -> float:
        return self.steps * CONTROL_PERIOD

    def wait(self, seconds: float) -> Ticks[None]:
        end = self.time + seconds - 1e-9
        while self.time < end:
            yield

    def note(self, source: str, what: str, message: str = "") -> None:
        for listener in self.listeners:
            listener(Event(self.time, source, what, message))


class WallClock(Clock):
    """The wall clock, for real devices. Other processes can share it through `origin`."""

    def __init__(self) -> None:
        super().__init__()
        self.origin = time.monotonic()

    @property
    def time(self) -> float:
        return time.monotonic() - self.origin

    def pause(self) -> None:
        time.sleep(CONTROL_PERIOD / 4)
