"""Keeping a pause out of the time of py_trees' nodes, which read the wall clock."""

import contextlib
import time
from collections.abc import Iterator

from py_trees import decorators, timers
from py_trees.behaviour import Behaviour

from grasptree.behaviours.core.node import walk


class Stopwatch:
    """The wall-clock seconds since it was made, without the pauses."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._stopped_at: float | None = None

    def __call__(self) -> float:
        return (self._stopped_at or time.monotonic()) - self._began

    @contextlib.contextmanager
    def stopped(self, root: Behaviour) -> Iterator[None]:
        """Afterwards, each Timeout and Timer under `root` has as long left as it had before."""
        stopped_at = self._stopped_at = time.monotonic()
        try:
            yield
        finally:
            pause = time.monotonic() - stopped_at
            self._began, self._stopped_at = self._began + pause, None
            for node in walk(root):
                if isinstance(node, decorators.Timeout | timers.Timer) and node.finish_time:
                    node.finish_time += pause
