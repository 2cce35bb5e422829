"""Turning the signals that end a process into a `KeyboardInterrupt`, at a moment that is safe.

Python handles signals only on the main thread, so on another thread nothing here has any effect.
"""

import contextlib
import ctypes
import os
import select
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, Self

_NAMES = "INT TERM HUP QUIT BREAK USR1 USR2 ALRM VTALRM PROF XCPU PWR STKFLT POLL"
ENDING_SIGNALS: tuple[int, ...] = (
    *(getattr(signal, f"SIG{name}") for name in _NAMES.split() if hasattr(signal, f"SIG{name}")),
    *range(getattr(signal, "SIGRTMIN", 1), getattr(signal, "SIGRTMAX", 0) + 1),
)
"""Those that can be caught and by default end a process, apart from those of a crash."""

_PATIENCE = 1.0
"""Seconds of wall time that a tick or a clean-up step gets before a signal breaks into it."""
_ECHO = 0.05
"""Seconds within which signals count as one. A closing terminal and its shell each send SIGHUP."""

_handler_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
"""None for the default action. Unlike `signal.getsignal`, it sees handlers that C code has set."""


class BrokenInto(KeyboardInterrupt):
    """A signal has cut short a clean-up step that blocked. The message names the step."""


class Signals:
    """A context in which a signal is only noted, except within `ticking` and `cleaning_up`.

    SIGINT and SIGTERM are always taken over. Another signal is left alone if the program handles
    or ignores it, as under `nohup`. Contexts nest, and the innermost one decides.
    """

    _in_force: "list[Signals]" = []

    def __init__(self, raise_at_once: bool = False) -> None:
        self.received = False
        self.must_exit = False
        """Whether a signal other than Ctrl-C has come, so that nobody should be waited for."""
        self._raise_at_once, self._outer = raise_at_once, self
        self._previous: dict[int, Any] = {}
        self._heard_at = self._since = -_PATIENCE
        self._message: str | None = None
        """Of the `KeyboardInterrupt` that may break into the work in hand. None if none may."""
        self._is_ticking = self._is_waking = False
        self._timer: threading.Timer | None = None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            if self._in_force:
                self._outer = self._in_force[-1]
                self.received, self._heard_at = self._outer.received, self._outer._heard_at
            self._in_force.append(self)
            for number in ENDING_SIGNALS:
                if number in (signal.SIGINT, signal.SIGTERM) or _handler_of(number) is None:
                    self._previous[number] = signal.signal(number, _receive)
        return self

    def __exit__(self, *_error: object) -> None:
        if not self._previous:
            return
        self._raise_at_once = False
        self._end_work()
        outer = self._outer
        outer._heard_at, outer._since = self._heard_at, time.monotonic()
        outer.must_exit |= self.must_exit
        outer.received |= self.received and not outer._raise_at_once
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        self._in_force.remove(self)

    def check(self) -> None:
        """Raise `KeyboardInterrupt` if a signal has come."""
        if self.received:
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def ticking(self) -> Iterator[None]:
        """Work that calls `check`. A second signal breaks in, and so does each second's delay."""
        self._message, self._is_ticking, self._since = "", True, -_PATIENCE
        try:
            yield
        finally:
            self._end_work()

    @contextlib.contextmanager
    def cleaning_up(self, doing: str) -> Iterator[None]:
        """A step that should finish. A signal during it breaks in once it has taken a second."""
        if self.received:
            _silence_lost_streams()
        self._since, self._message = time.monotonic(), f"interrupted while {doing}"
        try:
            yield
        finally:
            self._end_work()

    def _end_work(self) -> None:
        self._message, self._is_ticking = None, False
        self._cancel_timer()

    def _hear(self) -> None:
        now, was_woken, self._is_waking = time.monotonic(), self._is_waking, False
        if not was_woken:
            if now - self._heard_at < _ECHO:
                return
            self._heard_at = now
        _silence_lost_streams()
        if self._raise_at_once:
            raise KeyboardInterrupt
        is_first, self.received = not self.received, True
        if self._message is None:
            return
        wait = _PATIENCE if is_first and self._is_ticking else self._since + _PATIENCE - now
        if wait > 0:
            self._wake_in(wait)
            return
        self._since = now  # The `finally` blocks that this runs get their second too.
        if self._is_ticking:  # The arm is not stopped until the tick has ended.
            self._wake_in(_PATIENCE)
            raise KeyboardInterrupt
        raise BrokenInto(self._message)

    def _wake_in(self, seconds: float) -> None:
        def wake(thread: int) -> None:
            self._is_waking = True
            signal.pthread_kill(thread, signal.SIGINT)  # Only a signal wakes a call that blocks.

        self._cancel_timer()
        if hasattr(signal, "pthread_kill"):
            self._timer = threading.Timer(seconds, wake, [threading.get_ident()])
            self._timer.start()

    def _cancel_timer(self) -> None:
        timer, self._timer = self._timer, None
        if timer:
            timer.cancel()
            if timer.is_alive():
                timer.join()


def raise_if_interrupted() -> None:
    """For whatever waits inside a tick: let a signal end the run now, as between two ticks."""
    if threading.current_thread() is threading.main_thread() and Signals._in_force:
        Signals._in_force[-1].check()


def clean_up(doing: str, step: Callable[[], object]) -> None:
    """Run a step such as a driver's `close`, which a signal cuts short only if it blocks.

    Otherwise the signal is raised afterwards, or left to an enclosing `Signals` that notes it.
    """
    with Signals() as signals, signals.cleaning_up(doing):
        step()
    if signals._outer is signals or signals._outer._raise_at_once:
        signals.check()


def _receive(number: int, _frame: object) -> None:
    if Signals._in_force:
        Signals._in_force[-1].must_exit |= number != signal.SIGINT
        Signals._in_force[-1]._hear()


def _silence_lost_streams() -> None:
    """Once the terminal or a pipe's reader has gone, a `print` in a driver's `stop` would raise."""
    if hasattr(select, "poll"):
        streams = select.poll()
        for descriptor in (1, 2):
            streams.register(descriptor, 0)
        for descriptor, events in streams.poll(0):
            if events & (select.POLLHUP | select.POLLERR):
                silence(descriptor)


def silence(descriptor: int) -> None:
    """Discard all that is written to a file descriptor from now on."""
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), descriptor)
