"""Ticking a tree on a cell until it ends, and stopping safely however that is."""

import contextlib
import functools
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree._plugins import place_of, summarise
from grasptree.behaviours._action import blame
from grasptree.behaviours._context import Context
from grasptree.behaviours._node import walk, why
from grasptree.devices._cell import Cell
from grasptree.devices._open import REFEREES
from grasptree.errors import DeviceError
from grasptree.trees._result import Result, describe_object

_PATIENCE = 1.0
"""Seconds of wall time that a tick may go on after a signal, before it is broken off."""


def run_root(
    root: Behaviour,
    cell: Cell,
    outputs: Callable[[], dict[str, Any]],
    on_tick: Callable[[], None] | None = None,
    started: float | None = None,
) -> Result:
    """When this returns, no node is running, the arm is stopped, and the hand is as it was."""
    started = time.perf_counter() if started is None else started
    error: BaseException | None = None
    with _Signals() as signals:
        try:
            with signals.breaking_in():
                cell._start_afresh()
                _set_up(root, cell)
                while True:
                    signals.check()
                    root.tick_once()
                    if on_tick:
                        on_tick()
                    if root.status != Status.RUNNING:
                        break
                    signals.check()
                    cell._advance()
            ending = root.status.name.lower()
            reason = "" if ending == "success" else why(root) or f"{root.name} failed"
            if fault := _unhandled_fault(cell, ending):
                error, (ending, cause) = fault, _explain(fault, root)
                reason = cause if not reason or str(fault) in reason else f"{cause}; then {reason}"
        except (Exception, KeyboardInterrupt, SystemExit) as caught:
            error, (ending, reason) = caught, _explain(caught, root)
        for late in {str(late): late for late in _halt(root, cell)}.values():
            late_ending, late_reason = _explain(late, root)
            reason = f"{reason}; then {late_reason}" if reason else late_reason
            if error is None:
                error, ending = late, late_ending

    referee = REFEREES.get(cell)
    return Result(
        status="SUCCESS" if ending == "success" else "FAILURE",
        reason=reason,
        ending=ending,
        cell_time=round(cell.time, 6),
        objects=[describe_object(item) for item in Context.of(cell).world.objects],
        outputs=outputs(),
        referee=referee.verdict() if referee else None,
        wall_time=round(time.perf_counter() - started, 3),
        error=error,
    )


def raise_if_interrupted() -> None:
    """For whatever waits inside a tick: let a signal end the run now, as between two ticks."""
    if threading.current_thread() is threading.main_thread() and _Signals.in_force:
        _Signals.in_force[-1].check()


def _unhandled_fault(cell: Cell, ending: str) -> DeviceError | None:
    """A tree has handled a fault if it cleared it, or if it failed of it and still succeeded."""
    faults = cell._faults
    if ending == "success":
        return faults.latest if faults.count > faults.delivered else None
    return next(iter(faults.uncleared.values()), None)


def _set_up(root: Behaviour, cell: Cell) -> None:
    for node in walk(root):
        try:
            node.setup(cell=cell)
        except BaseException as error:
            blame(error, node)
            raise


def _halt(root: Behaviour, cell: Cell) -> Iterator[Exception]:
    """End whatever has started, and go on past each exception.

    After an exception, py_trees' composites do not know which of their children are running.
    """

    def steps() -> Iterator[Callable[[], None]]:
        for _ in range(2):  # A node's clean-up may start other nodes, or move the arm.
            yield cell.arm.stop
            for node in reversed(list(walk(root))):
                if node.status == Status.RUNNING or getattr(node, "_started", False):
                    yield functools.partial(node.stop, Status.INVALID)
        yield lambda: cell.halt("arm", cell.owner("arm"))
        yield from (node.shutdown for node in walk(root))

    for step in steps():
        try:
            step()
        except Exception as error:
            yield error


def _explain(error: BaseException, root: Behaviour) -> tuple[str, str]:
    node = vars(error).get("_node")
    if node is None:
        running = [n for n in walk(root) if n.status == Status.RUNNING] or [root]
        node = next((n for n in running if not n.children), running[-1])
    place = getattr(node, "_written_at", None)
    during = f"{node.name} ({place})" if place else node.name
    if isinstance(error, KeyboardInterrupt):
        return "interrupted", f"interrupted during {during}"
    if isinstance(error, DeviceError):
        return "fault", f"device fault during {during}: {error}"
    return "exception", f"{during} raised {summarise(error)} at {place_of(error)}"


class _Signals:
    """Turns Ctrl-C and SIGTERM into a `KeyboardInterrupt` between two steps.

    A second signal, or a node that does not return, raises it wherever the tick is. Nothing
    interrupts the halting that follows.
    """

    in_force: "list[_Signals]" = []

    def __init__(self) -> None:
        self._received = self._may_break_in = False
        self._previous: dict[int, Any] = {}
        self._timer: threading.Timer | None = None

    def __enter__(self) -> "_Signals":
        if threading.current_thread() is threading.main_thread():
            self.in_force.append(self)
            for number in (signal.SIGINT, signal.SIGTERM):
                self._previous[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, *_error: object) -> None:
        if self._previous:
            self.in_force.remove(self)
        if self._timer:
            self._timer.cancel()
            self._timer.join()
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @contextlib.contextmanager
    def breaking_in(self) -> Iterator[None]:
        self._may_break_in = True
        try:
            yield
        finally:
            self._may_break_in = False

    def check(self) -> None:
        if self._received:
            raise KeyboardInterrupt

    def _receive(self, _number: int, _frame: object) -> None:
        if not self._received:
            self._received = True
            again = (threading.get_ident(), signal.SIGINT)
            if hasattr(signal, "pthread_kill"):  # Only this wakes a node that sleeps.
                self._timer = threading.Timer(_PATIENCE, signal.pthread_kill, again)
                self._timer.start()
        elif self._may_break_in:
            self._may_break_in = False
            raise KeyboardInterrupt
