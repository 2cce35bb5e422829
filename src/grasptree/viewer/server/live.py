"""A run as the page sees it while it goes: its state, its recent past, and its controls."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from grasptree.devices.cell import Cell
from grasptree.viewer.capture.standstill import can_stand_still
from grasptree.viewer.recording.history import History
from grasptree.viewer.recording.messages import VERSION, Data
from grasptree.viewer.recording.state import LiveState, frame
from grasptree.viewer.server.controls import SPEEDS, Controls
from grasptree.viewer.server.desk import PageDesk

_MOST_CHANGES = 120_000
"""The past is halved at this many changes, which a moving robot makes in about 20 minutes."""
_MOST_SPANS, _MOST_FAILURES = 3000, 1000
"""How many of the latest spans and failures the page is sent."""
_PRESENT = "/controls", "/question"
"""Keys that a client who looks back still gets as they are now."""

Write = Callable[[float, str, Data], None]


class _Mark(NamedTuple):
    """How much of the timeline a client has."""

    serial: int
    spans: int
    failures: int


class Live:
    """A sink of a run's messages. It outlasts the run, for as long as a server shows it."""

    def __init__(
        self, cell: Cell | None, paused: bool = False, listener: Write | None = None
    ) -> None:
        """`listener` gets every message too, and each change of the controls or the question."""
        speeds = SPEEDS
        if cell is None or cell.is_real_time:
            speeds = ()  # No speed control: a sleep here would hold up the cell's controllers.
        elif not can_stand_still(cell):
            speeds = (1,)
        self.history = History(_MOST_CHANGES)
        """Read it only with the state's lock."""
        self.state, self._listener = LiveState(self.history.write), listener
        self.controls = Controls(lambda shown: self.write(0, "/controls", shown), speeds, paused)
        self.desk = PageDesk(lambda shown: self.write(0, "/question", shown))
        self._last_timeline: tuple[_Mark | None, _Mark | None, str] = None, None, ""

    def timeline_since(self, had: _Mark) -> tuple[_Mark, str | None]:
        """The present mark, and a frame of the news since another. It needs the state's lock."""
        history = self.history
        mark = _Mark(self.state.serial, history.span_count, history.failure_count)
        if had != mark and self._last_timeline[:2] != (had, mark):  # Up-to-date clients share one.
            about = {"live": True, "start": history.start, "end": history.end}
            news: dict[str, Any] = {
                "/timeline": about | {"spans": history.open_spans, "failed": mark.failures}
            }
            for ring, size, items, first, count in (
                ("/span", _MOST_SPANS, history.ended_spans, had.spans, mark.spans),
                ("/failure", _MOST_FAILURES, history.failures, had.failures, mark.failures),
            ):
                for number in range(max(first, count - len(items), count - size), count):
                    news[f"{ring}/{number % size}"] = items[number - count] | {"number": number}
            self._last_timeline = had, mark, frame(news.items())
        return mark, None if had == mark else self._last_timeline[2]

    def write(self, time: float, topic: str, data: Data) -> None:
        self.state.write(time, topic, data)
        if self._listener:
            self._listener(time, topic, data)


def still_life(cell: Cell) -> Live:
    """A cell as it stands, with no tree."""
    from grasptree.viewer.capture.cell_watch import CellWatch, describe_cell

    live = Live(cell)
    publish = functools.partial(live.write, cell.time)
    publish("/run", {"version": VERSION, "tree": None} | describe_cell(cell))
    with contextlib.ExitStack() as closing:
        CellWatch(cell, publish, closing).look(thorough=True)
    return live


class LiveFeed:
    """One client's feed of a live run. It may look back, while the run goes on."""

    def __init__(self, live: Live) -> None:
        self.live, self._seen = live, 0
        self._back: float | None = None
        """The earlier time that the client wants to see."""
        self._held: dict[str, Any] | None = None
        """The state that the client has, from when it looks back until it has returned."""
        self._held_for: object = None
        self._mark = _Mark(-1, 0, 0)

    def values(self) -> dict[str, Data | None]:
        state = self.live.state
        with state.lock:
            now = state.values()
            if self._back is None:
                return now
            then = self.live.history.at(self._back) | {key: now.get(key) for key in _PRESENT}
        controls: Any = now["/controls"]
        return then | {"/controls": controls | {"time": self._back, "at": None, "editable": {}}}

    def obey(self, order: dict[str, Any]) -> None:
        history = self.live.history
        match order:
            case {"do": "seek", "time": int(to) | float(to)}:
                self._back = max(to, history.start) if to < history.end else None
            case {"do": "live" | "pause" | "resume" | "step"}:
                self._back = None
        self.live.desk.obey(order)
        self.live.controls.obey(order)

    def take(self) -> list[str]:
        with self.live.state.lock:
            self._mark, timeline = self.live.timeline_since(self._mark)
            changes = self._turn() if self._back is not None or self._held is not None else None
        if changes is None:
            self._seen, state = self.live.state.since(self._seen)
        else:
            state = frame(changes.items()) if changes else None
        return list(filter(None, [state, timeline]))

    def _turn(self) -> dict[str, Data | None]:
        """The changes that take the client to the time that it wants, or back to the present."""
        state = self.live.state
        if self._back is not None:
            self._back = max(self._back, self.live.history.start)
        wish = self._back, *(state.serial_of(key) for key in _PRESENT)
        if self._held is not None and wish == self._held_for:
            return {}
        held, wanted = self._held or state.values(until=self._seen), self.values()
        self._held, self._held_for = None if self._back is None else wanted, wish
        self._seen = state.serial
        return {key: value for key, value in wanted.items() if held.get(key, self) is not value}


class FollowingFeed:
    """The feed of whichever run is the latest. `/new` tells the page to forget the one before."""

    def __init__(self, latest: Callable[[], Live]) -> None:
        self._latest, self._feed = latest, LiveFeed(latest())

    def values(self) -> dict[str, Data | None]:
        return self._feed.values()

    def obey(self, order: dict[str, Any]) -> None:
        self._feed.obey(order)

    def take(self) -> list[str]:
        if (live := self._latest()) is self._feed.live:
            return self._feed.take()
        self._feed = LiveFeed(live)
        return [frame([("/new", {})]), *self._feed.take()]
