"""Pause, step, speed, breakpoints and forced results. Orders come from the server's thread."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from py_trees.common import Status

SPEEDS: tuple[float, ...] = (0.1, 0.25, 0.5, 1, 2, 4, 0)
"""Multiples of real time. Zero means as fast as possible."""
_MOST_LAG = 0.1
"""Seconds of lag beyond which a run does not speed up to catch up."""
_POLL = 0.05


class Controls:
    def __init__(
        self, show: Callable[[dict[str, Any]], None], speeds: tuple[float, ...], paused: bool
    ) -> None:
        self._show, self._speeds = show, speeds
        self._changed = threading.Condition()
        self._paused, self._speed = paused, 1.0 if speeds else 0.0
        self._until = ""
        """What pauses the run again: the end of a 'tick', or the start of a 'leaf'."""
        self._at: int | None = None
        self._breakpoints: set[int] = set()
        self._forced: dict[int, tuple[Status, bool]] = {}
        self._anchor = -math.inf, 0.0
        """A wall-clock time and the cell's time at that moment, from which the run is paced."""
        self._editable: dict[str, str] = {}
        """While the run stands in a pause: the text of each entry that can be edited, by key."""
        self._edits: list[tuple[str, str]] = []
        self._refusal = ""
        self._must_stop = False
        self._tell()

    @property
    def paused(self) -> bool:
        return self._paused

    def obey(self, order: dict[str, Any]) -> None:
        """Carry out a command from the page. An invalid command is ignored."""
        with self._changed:
            match order:
                case {"do": "pause"}:
                    self._paused, self._until = True, ""
                case {"do": "resume"}:
                    self._paused, self._until, self._at = False, "", None
                case {"do": "step", "until": "tick" | "leaf" as until}:
                    self._paused, self._until, self._at = False, until, None
                case {"do": "speed", "speed": speed} if speed in self._speeds:
                    self._speed, self._anchor = speed, (-math.inf, 0.0)
                case {"do": "breakpoint", "node": int(node), "on": bool(on)}:
                    (self._breakpoints.add if on else self._breakpoints.discard)(node)
                case {"do": "force", "node": int(node), "status": "SUCCESS" | "FAILURE" as status}:
                    self._forced[node] = Status[status], order.get("always") is True
                case {"do": "force", "node": int(node), "status": None}:
                    self._forced.pop(node, None)
                case {"do": "set", "key": str(key), "text": str(text)} if key in self._editable:
                    self._edits.append((key, text))
            self._tell()
            self._changed.notify_all()

    def stop(self) -> None:
        """Have the run end as at Ctrl-C, even if it is paused."""
        with self._changed:
            self._must_stop = True
            self._changed.notify_all()

    def raise_if_stopped(self) -> None:
        if self._must_stop:
            raise KeyboardInterrupt

    def offer(self, editable: dict[str, str], refusal: str = "") -> None:
        """Say which entries can now be edited, and why the last edit was not made."""
        with self._changed:
            self._editable, self._refusal = editable, refusal
            self._tell()

    def take_edits(self) -> list[tuple[str, str]]:
        """Each entry's key, and the text that was typed for it."""
        with self._changed:
            edits, self._edits = self._edits, []
            return edits

    def wants(self, node: int) -> bool:
        return node in self._breakpoints or node in self._forced or self._until == "leaf"

    def node_starts(self, node: int, is_leaf: bool) -> None:
        with self._changed:
            if node in self._breakpoints or (is_leaf and self._until == "leaf"):
                self._paused, self._until, self._at = True, "", node
                self._tell()

    def tick_ends(self) -> None:
        if self._until == "tick":
            self.obey({"do": "pause"})

    def take_forced(self, node: int) -> Status | None:
        with self._changed:
            status, always = self._forced.get(node, (None, True))
            if not always:
                del self._forced[node]
                self._tell()
            return status

    def wait_for_an_order(self) -> None:
        """In a pause. It also returns every so often, so that the caller can look for a signal."""
        with self._changed:
            if self._paused and not (self._edits or self._must_stop):
                self._changed.wait(_POLL)
            self._anchor = -math.inf, 0.0

    def keep_pace(self, cell_time: float, lead: float = 0.0) -> None:
        """Sleep until the wall clock catches up, if the cell is over `lead` seconds ahead of it."""
        if not (speed := self._speed):
            return
        now, (wall, cell) = time.monotonic(), self._anchor
        ahead = wall + (cell_time - cell) / speed - now
        if ahead < -_MOST_LAG:
            self._anchor = now, cell_time
        elif ahead > lead:
            time.sleep(ahead)

    def _tell(self) -> None:
        forced = self._forced.items()
        self._show(
            {
                "paused": self._paused,
                "at": self._at,
                "speed": self._speed,
                "speeds": self._speeds,
                "breakpoints": sorted(self._breakpoints),
                "forced": {n: {"status": s.name, "always": always} for n, (s, always) in forced},
                "editable": self._editable,
                "refusal": self._refusal,
            }
        )
