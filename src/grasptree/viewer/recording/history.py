"""The state of a run at any of its times."""

import bisect
import math
from collections import defaultdict
from typing import Any

from grasptree.viewer.recording.messages import Data, as_object
from grasptree.viewer.recording.state import Fold

_SHORTEST_SPAN = 0.001
"""Seconds. Most nodes end in the tick in which they start, and would only crowd the timeline."""
_MOST_SPANS = 3000
"""The spans, and the failures, that outlast the forgetting of their time."""


class History:
    def __init__(self, most: float = math.inf) -> None:
        """Once it has `most` changes, it forgets the older half of them."""
        self.start = self.end = 0.0
        """`start` is the earliest time at which the state is whole."""
        self.span_count = self.failure_count = 0
        """Of the ended spans and the failures, with those that are forgotten."""
        self.failures: list[dict[str, Any]] = []
        """Each failure that began in a node, rather than being passed up from a child."""
        self.starts: list[float] = []
        """The times at which a node started."""
        self.ended_spans: list[dict[str, Any]] = []
        self._most = most
        self._fold = Fold()
        self._open_spans: dict[int, dict[str, Any]] = {}
        self._times: list[float] = []
        self._keys: list[str] = []
        """The key that changed at each of those times."""
        self._values: dict[str, tuple[list[float], list[Data | None]]] = defaultdict(
            lambda: ([], [])
        )

    def write(self, time: float, topic: str, data: Data) -> list[tuple[str, Data | None]]:
        """Take a message, and return the new value of each key that it changes."""
        time = self.end = max(time, self.end)
        if topic in ("/run", "/tick") and "/tick" not in self._values:
            self.start = time
        if topic == "/transitions":
            data = as_object(data)
            for change in data["changes"]:
                self._note_transition(time, change)
        changes = list(self._fold(time, topic, data))
        for key, value in changes:
            self._times.append(time)
            self._keys.append(key)
            times, values = self._values[key]
            times.append(time)
            values.append(value)
        if len(self._times) >= self._most:
            self._forget()
        return changes

    @property
    def spans(self) -> list[dict[str, Any]]:
        """The intervals in which each node was RUNNING, with the status that ended them."""
        return sorted([*self.ended_spans, *self.open_spans], key=lambda span: span["start"])

    @property
    def open_spans(self) -> list[dict[str, Any]]:
        return list(self._open_spans.values())

    def value(self, key: str, time: float) -> Data | None:
        times, values = self._values.get(key, ((), ()))
        index = bisect.bisect(times, time)
        return values[index - 1] if index else None

    def last(self, key: str) -> Any:
        return as_object(self.value(key, self.end))

    def times_of(self, key: str) -> list[float]:
        return self._values[key][0] if key in self._values else []

    def at(self, time: float, coming_from: float | None = None) -> dict[str, Data | None]:
        """The state at `time`. With `coming_from`, keys unchanged since then may be omitted."""
        keys: Any = self._values
        if coming_from is not None:
            first, last = sorted(bisect.bisect(self._times, t) for t in (time, coming_from))
            if last - first < len(keys):
                keys = self._keys[first:last]
        return {key: self.value(key, time) for key in keys}

    def totals(self) -> list[dict[str, Any]]:
        """Each node's counts of runs and failures, and its total cell time and compute time."""
        totals = []
        for node in (self.last("/tree") or {"nodes": []})["nodes"]:
            if state := self.last(f"/node/{node['id']}"):
                still = (state["status"] == "RUNNING") * (self.end - state["since"])
                totals.append(
                    {name: node[name] for name in ("id", "name", "type")}
                    | {name: state[name] for name in ("runs", "failures")}
                    | {"cell_time": round(state["spent"] + still, 6)}
                    | {"compute_time": round(state["compute"], 6)}
                )
        return totals

    def _forget(self) -> None:
        """Drop the older changes. Each key keeps the value that it had at the new start."""
        half = len(self._times) // 2
        self.start = self._times[half]
        for key in set(self._keys[:half]):
            times, values = self._values[key]
            stale = bisect.bisect(times, self.start) - 1
            del times[:stale], values[:stale]
        del self._times[:half], self._keys[:half], self.starts[:-half]
        del self.ended_spans[:-_MOST_SPANS], self.failures[:-_MOST_SPANS]

    def _note_transition(self, time: float, change: dict[str, Any]) -> None:
        node, status = change["node"], change["status"]
        if change.get("origin"):
            self.failures.append({"time": time, "node": node, "reason": change["reason"]})
            self.failure_count += 1
        if change["started"] and time not in self.starts[-1:]:
            self.starts.append(time)
        if status != "RUNNING" and node in self._open_spans:
            span = self._open_spans.pop(node)
            if time - span["start"] >= _SHORTEST_SPAN:
                self.ended_spans.append(span | {"end": time, "status": status})
                self.span_count += 1
        elif status == "RUNNING" and node not in self._open_spans:
            self._open_spans[node] = {"node": node, "start": time, "end": None, "status": status}
