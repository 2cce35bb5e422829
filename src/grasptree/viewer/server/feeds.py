"""One client's feed of state and commands, and that of a recording."""

import bisect
import math
import time
from typing import Any, Protocol

from grasptree.viewer.recording.history import History
from grasptree.viewer.recording.messages import Data
from grasptree.viewer.recording.state import frame

_REPLAY_SPEEDS = (0.1, 0.25, 0.5, 1, 2, 4, 16)


class Feed(Protocol):
    def take(self) -> list[str]:
        """The frames that bring the client up to date. There are none if nothing has changed."""

    def obey(self, order: dict[str, Any]) -> None: ...

    def values(self) -> dict[str, Data | None]:
        """The whole state."""


class ReplayFeed:
    """The feed of a recording. Each client has its own playback position."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._time, self._speed = history.start, 1.0
        self._played_at: float | None = None
        """The wall-clock time of the last playback step. None while paused."""
        self._sent: dict[str, Any] | None = None

    def values(self) -> dict[str, Data | None]:
        return self._history.at(self._time)

    def take(self) -> list[str]:
        history = self._history
        if self._played_at is not None:
            now = time.monotonic()
            self._seek(self._time + self._speed * (now - self._played_at))
            self._played_at = now if self._time < history.end else None
        controls = {"paused": self._played_at is None, "time": self._time, "speed": self._speed}
        if controls == self._sent:
            return []
        changes = history.at(self._time, self._sent["time"] if self._sent else None)
        changes["/controls"] = controls | {"speeds": _REPLAY_SPEEDS}
        if self._sent is None:
            changes["/timeline"] = {
                "start": history.start,
                "end": history.end,
                "result": history.last("/result"),
                "failures": history.failures,
                "spans": history.spans,
                "totals": history.totals(),
            }
        self._sent = controls
        return [frame(changes.items())]

    def obey(self, order: dict[str, Any]) -> None:
        history = self._history
        match order:
            case {"do": "pause"}:
                self._played_at = None
            case {"do": "resume"}:
                self._played_at = time.monotonic()
                self._time = self._time if self._time < history.end else history.start
            case {"do": "step", "until": "tick" | "leaf" as until}:
                times = history.starts if until == "leaf" else history.times_of("/tick")
                later = bisect.bisect(times, self._time)
                self._played_at = None
                self._seek(times[later] if later < len(times) else history.end)
            case {"do": "speed", "speed": speed} if speed in _REPLAY_SPEEDS:
                self._speed = speed
            case {"do": "seek", "time": int(to) | float(to)} if -math.inf < to < math.inf:
                self._seek(to)

    def _seek(self, to: float) -> None:
        self._time = min(max(to, self._history.start), self._history.end)
