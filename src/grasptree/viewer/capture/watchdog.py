"""A thread that reports on a slow tick, which cannot publish anything itself until it ends."""

import threading
from collections.abc import Callable

_PERIOD = 0.1
"""Seconds between checks. A slow node is noticed after one to two periods."""


class Watchdog:
    """Calls `check` at intervals until it is closed."""

    def __init__(self, check: Callable[[], None]) -> None:
        self._check, self._closed = check, threading.Event()
        self._thread = threading.Thread(target=self._run, name="viewer watchdog", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._closed.wait(_PERIOD):
            self._check()
