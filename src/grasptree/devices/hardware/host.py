"""The far end of a `RemoteRack`: a loop that polls drivers, and serves the cell between polls."""

import contextlib
import faulthandler
import functools
import gc
import os
import select
import signal
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from grasptree.devices.hardware.driver import Driver, Health
from grasptree.devices.hardware.links import Ports
from grasptree.devices.hardware.rack import LocalRack
from grasptree.errors import DeviceError
from grasptree.signals import ENDING_SIGNALS

_PRIORITY = 10
_STUCK = 30.0
"""Seconds without a poll, after which the process ends itself, as its cell may be gone."""


class Report(NamedTuple):
    """What the cell hears of a driver. A field is None if it is as in the last report."""

    health: Health
    readings: int
    speed_scale: float
    reading: Any
    description: tuple[str, dict[str, Any]] | None


def serve(cell: Any, each_second: Callable[[], object] = list) -> None:
    """Serve the cell until it closes the pipe or dies, then close every device."""
    setups, origin = cell.recv()
    rack = LocalRack(setups, lambda _setup: Ports(), lambda: time.monotonic() - origin)
    period = min(driver.POLL_PERIOD for driver in rack.devices.values())
    told = dict.fromkeys(rack.devices, (Health(), 0))

    def report(driver: Driver) -> Report:
        (health, readings), told[driver.name] = told[driver.name], (driver.health, driver.readings)
        is_new = driver.readings > readings and "camera" not in driver.SERVES  # Images are large.
        return Report(
            driver.health,
            driver.readings,
            driver.speed_scale,
            driver.reading if is_new else None,
            None if health == driver.health else (driver.identity, driver.details),
        )

    def obey(name: str, method: str, arguments: tuple[Any, ...], is_answered: bool) -> None:
        refusal, result = "", None
        try:
            if method:
                result = getattr(rack.devices[name], method)(*arguments)
        except (DeviceError, ValueError) as error:
            refusal = str(error)
        if is_answered:
            cell.send((refusal, result, [*map(report, rack.devices.values())]))

    with contextlib.closing(rack), contextlib.suppress(EOFError, OSError):
        second = 0
        while True:
            due = time.monotonic() + period
            if second != (second := int(due)):
                each_second()
            rack.poll()
            while _has_mail(cell, max(due - time.monotonic(), 0)):
                obey(*cell.recv())
                if time.monotonic() > due:
                    break


def _has_mail(cell: Any, seconds: float) -> bool:
    if os.name != "posix":
        return cell.poll(seconds)
    return bool(select.select([cell], [], [], seconds)[0])  # `poll` rounds up to milliseconds.


def main() -> None:
    """The driver process. Its arguments are the pipe's descriptor, and perhaps `urgent`.

    With `urgent` it asks for real-time priority.
    """
    for number in ENDING_SIGNALS:  # The cell ends this process, after stopping the arm.
        signal.signal(number, signal.SIG_IGN)
    if "urgent" in sys.argv:
        with contextlib.suppress(AttributeError, OSError):  # Linux only, and it needs privileges.
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    gc.freeze()  # Keeps later garbage collections short.
    # This timer is the only one that works while a library holds Python's lock.
    nowhere = os.open(os.devnull, os.O_WRONLY)
    live_on = functools.partial(faulthandler.dump_traceback_later, _STUCK, file=nowhere, exit=True)
    try:
        with contextlib.suppress(EOFError):
            serve(Connection(int(sys.argv[1])), live_on)
    except KeyboardInterrupt:  # A driver's `close` was interrupted, so its thread may never end.
        os._exit(1)
