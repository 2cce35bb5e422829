"""A thread that looks in on a tick which takes long, since that tick publishes nothing itself."""

import threading
from collections.abc import Callable

_PERIOD = 0.1
"""Seconds between two checks. A node is noticed after one to two of these."""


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
