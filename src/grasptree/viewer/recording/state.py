"""The state of a run: values under keys, each replaced whole. The page is sent what changed."""

import itertools
import json
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from grasptree.viewer.recording.messages import VERSION, Data, as_object, as_text

_KEPT = {"/grip": 750, "/log": 2000, "/infrared": 300}
"""How many recent messages the state keeps for these topics. For others it keeps the last."""
_IDLE = {"status": "INVALID", "feedback": "", "since": 0.0, "runs": 0, "failures": 0, "spent": 0.0,
         "compute": 0.0, "last": None, "reason": "", "values": None, "ended": None}  # fmt: skip


class Fold:
    """Turns each message into new values of the state's keys."""

    def __init__(self) -> None:
        self._nodes: dict[int, dict[str, Any]] = {}
        self._counts = {topic: itertools.count() for topic in _KEPT}

    def __call__(self, time: float, topic: str, data: Data) -> Iterator[tuple[str, Data | None]]:
        if topic == "/transitions":
            for change in as_object(data)["changes"]:
                yield f"/node/{change['node']:d}", self._node(time, change)
        elif topic == "/blackboard":
            for change in as_object(data)["changes"]:
                is_gone = change["value"] is None
                yield f"/entry/{change['key']}", None if is_gone else change | {"time": time}
        elif topic in _KEPT:
            number = next(self._counts[topic])
            yield f"{topic}/{number % _KEPT[topic]}", data
            if topic == "/log" and number >= _KEPT[topic]:
                yield "/dropped", {"lines": number + 1 - _KEPT[topic]}
        else:
            yield topic, data

    def _node(self, time: float, change: dict[str, Any]) -> dict[str, Any]:
        """Update a node's state. `spent` is its running time before `since`; `last`, its result.

        `values` are those of its ports in the last run that came to a result, at the time `ended`.
        """
        before, status = self._nodes.get(change["node"], _IDLE), change["status"]
        was_running = before["status"] == "RUNNING"
        has_ended = status in ("SUCCESS", "FAILURE")
        after = self._nodes[change["node"]] = {
            "status": status,
            "feedback": change["feedback"],
            "since": time,
            "runs": before["runs"] + change["started"],
            "failures": before["failures"] + ("reason" in change and not change.get("answer")),
            "spent": before["spent"] + was_running * (time - before["since"]),
            "compute": before["compute"] + change["compute"],
            "last": status if status != "INVALID" else "HALTED" if was_running else before["last"],
            "reason": change.get("reason", before["reason"]),
            "values": change.get("values") if has_ended else before["values"],
            "ended": time if has_ended else before["ended"],
        }
        return after


def frame(changes: Iterable[tuple[str, Data | None]]) -> str:
    """What the page is sent: the new value of each key that changed, or null if it is gone."""
    values = dict(changes)
    pairs = [f"{json.dumps(key)}:{text}" for key, text in values.items() if isinstance(text, str)]
    if objects := {key: value for key, value in values.items() if not isinstance(value, str)}:
        pairs.append(as_text(objects)[1:-1])  # One encoder call, as a tick may be waiting.
    return f'{{"version":{VERSION},"changes":{{{",".join(pairs)}}}}}'


class LiveState:
    """The present state. It keeps no queue for a client, so one that stalls costs nothing."""

    def __init__(
        self, fold: Callable[[float, str, Data], Iterable[tuple[str, Data | None]]] | None = None
    ) -> None:
        self._fold, self.lock = fold or Fold(), threading.RLock()
        self._values: dict[str, tuple[int, Data | None]] = {}
        """Each key's value with the serial number of its last change, oldest change first."""
        self.serial = 0
        self._last_frame = 0, 0, ""

    def write(self, time: float, topic: str, data: Data) -> None:
        with self.lock:
            for key, value in self._fold(time, topic, data):
                self.serial += 1
                self._values.pop(key, None)
                self._values[key] = self.serial, value

    def since(self, seen: int) -> tuple[int, str | None]:
        """Return the current serial number, and a frame of the changes since `seen`, or None."""
        with self.lock:
            serial = self.serial
            if seen == serial:
                return serial, None
            if self._last_frame[:2] == (seen, serial):  # Up-to-date clients share one frame.
                return serial, self._last_frame[2]
            newer = itertools.takewhile(lambda i: i[1][0] > seen, reversed(self._values.items()))
            changes = [(key, value) for key, (_, value) in newer]
        self._last_frame = seen, serial, frame(reversed(changes))
        return serial, self._last_frame[2]

    def values(self, until: float = math.inf) -> dict[str, Data | None]:
        """The keys that have not changed since the serial number `until`, with their values."""
        with self.lock:
            return {key: value for key, (its, value) in self._values.items() if its <= until}

    def serial_of(self, key: str) -> int:
        return self._values.get(key, (0, None))[0]
