"""What happens in a served cell, as numbered events for the API's stream."""

import itertools
import threading
from collections import deque
from typing import Any

from grasptree.viewer.recording.messages import Data, as_object, as_text

_KEPT = 2000


class Events:
    """The latest events. A slow reader blocks nothing, and is told how many it missed."""

    def __init__(self) -> None:
        self.count = 0
        self._texts, self._lock = deque[str](maxlen=_KEPT), threading.Lock()

    def add(self, kind: str, data: dict[str, Any]) -> None:
        with self._lock:
            self.count += 1
            self._texts.append(f"id: {self.count}\nevent: {kind}\ndata: {as_text(data)}\n\n")

    def since(self, seen: int) -> tuple[int, str]:
        """The number of the last one, and those after `seen` as server-sent events."""
        with self._lock:
            new = self.count - seen
            texts = [*itertools.islice(reversed(self._texts), max(new, 0))][::-1]
            missed = f'event: missed\ndata: {{"count":{new - len(texts)}}}\n\n' * (new > len(texts))
            return self.count, missed + "".join(texts)


class RunEvents:
    """A sink that turns one run's messages into events."""

    def __init__(self, events: Events, run: int) -> None:
        self._events, self._run = events, run
        self._names: dict[int, str] = {}
        self._statuses: dict[int, str] = {}
        self._is_paused = False

    def write(self, time: float, topic: str, data: Data) -> None:
        if topic == "/tree":
            self._names = {node["id"]: node["name"] for node in as_object(data)["nodes"]}
        elif topic == "/transitions":
            for change in as_object(data)["changes"]:
                self._note(time, change)
        elif topic == "/controls" and as_object(data)["paused"] != self._is_paused:
            self._is_paused = not self._is_paused
            self._events.add("paused" if self._is_paused else "resumed", {"run": self._run})
        elif topic == "/question" and data:
            self._events.add("question", {"run": self._run, **as_object(data)})

    def _note(self, time: float, change: dict[str, Any]) -> None:
        """A node that has started, ended or been halted, and not one that only has new feedback."""
        node, status = change["node"], change["status"]
        before, self._statuses[node] = self._statuses.get(node), status
        if status == "INVALID" and before != "RUNNING":
            return
        if status != before or change["started"]:
            about = {"run": self._run, "time": time, "node": node, "name": self._names.get(node)}
            said = change.get("reason") or change["feedback"]
            status = "HALTED" if status == "INVALID" else status
            self._events.add("node", about | {"status": status, "message": said})
