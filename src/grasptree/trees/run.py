"""A run on a thread of its own, which other threads can watch and stop."""

import threading
from collections.abc import Callable

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.core.node import walk
from grasptree.signals import Signals
from grasptree.trees.result import Result

_POLL = 0.02
"""Seconds between checks for a signal, while waiting."""


class Run:
    """A tree that `Tree.start` has started. Every member may be used from any thread.

    Closing the cell stops it, and so does the end of the main thread.
    """

    def __init__(self, root: Behaviour, work: Callable[[Callable[[], None]], Result]) -> None:
        self.result: Result | None = None
        """The `Result`, or None until the run has ended."""
        self._root, self._error = root, list[BaseException]()
        self._must_stop = threading.Event()
        self._thread = threading.Thread(target=self._work, args=[work], name="grasptree-run")

    @property
    def status(self) -> str:
        """`RUNNING`, and then the result's `SUCCESS` or `FAILURE`."""
        return self.result.status if self.result else "FAILURE" if self._error else "RUNNING"

    @property
    def running(self) -> list[str]:
        """The names of the leaves that were running at the last tick."""
        return [n.name for n in walk(self._root) if n.status is Status.RUNNING and not n.children]

    def wait(self, timeout: float | None = None) -> Result:
        """Wait for the end, or raise `TimeoutError` after these seconds of wall time.

        On the main thread, Ctrl-C or another ending signal stops the run meanwhile.
        """
        left = float("inf") if timeout is None else timeout
        with Signals() as signals:
            while self._thread.is_alive() and left > 0:
                self._thread.join(min(_POLL, left))
                left -= _POLL
                if signals.received:
                    self._must_stop.set()
        for error in self._error:
            raise error
        if self.result is None:
            raise TimeoutError(f"the tree is still running after {timeout:g} s")
        return self.result

    def stop(self) -> Result | None:
        """End it after this tick, as Ctrl-C would: the arm stops and the hand holds on.

        It waits for the result, unless the run's own `on_tick` or a skill has called it.
        """
        self._must_stop.set()
        return None if threading.current_thread() is self._thread else self.wait()

    def begin(self) -> None:
        self._thread.start()

    def _work(self, work: Callable[[Callable[[], None]], Result]) -> None:
        try:
            self.result = work(self._check)
        except BaseException as error:
            self._error.append(error)

    def _check(self) -> None:
        is_wanted = not self._must_stop.is_set() and threading.main_thread().is_alive()
        if not is_wanted and self._root.status is Status.RUNNING:
            raise KeyboardInterrupt
