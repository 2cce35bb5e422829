"""The far end of a `RemoteRack`: a loop that polls drivers, and serves the cell between polls."""

import contextlib
import gc
import os
import select
import signal
import sys
import time
from multiprocessing.connection import Connection
from typing import Any

from grasptree.devices.hardware.links import Ports
from grasptree.devices.hardware.rack import LocalRack
from grasptree.errors import DeviceError
from grasptree.signals import ENDING_SIGNALS

_POLL_PERIOD = 0.0007
"""Seconds. A hand that reports every 3 ms must have its answer well before the next report."""
_PRIORITY = 10


def serve(cell: Any) -> None:
    """Serve the cell until it closes the pipe or dies, then close every device."""
    setups, origin = cell.recv()
    rack = LocalRack(setups, lambda _setup: Ports(), lambda: time.monotonic() - origin)
    reported = dict.fromkeys(rack.devices, 0)

    def obey(name: str, method: str, arguments: tuple[Any, ...], is_answered: bool) -> None:
        refusal = ""
        try:
            if method:
                getattr(rack.devices[name], method)(*arguments)
        except (DeviceError, ValueError) as error:
            refusal = str(error)
        if is_answered:
            news = {}
            for each, driver in rack.devices.items():
                is_new, reported[each] = driver.readings > reported[each], driver.readings
                news[each] = driver.health, driver.reading if is_new else None
            cell.send((refusal, news))

    with contextlib.closing(rack), contextlib.suppress(EOFError, OSError):
        while True:
            due = time.monotonic() + _POLL_PERIOD
            rack.poll()
            while _has_mail(cell, max(due - time.monotonic(), 0)):
                obey(*cell.recv())
                if time.monotonic() > due:
                    break


def _has_mail(cell: Any, seconds: float) -> bool:
    if os.name != "posix":
        return cell.poll(seconds)
    return bool(select.select([cell], [], [], seconds)[0])  # `poll` rounds up to milliseconds.


def _main() -> None:
    for number in ENDING_SIGNALS:  # The cell ends this process, after stopping the arm.
        signal.signal(number, signal.SIG_IGN)
    with contextlib.suppress(AttributeError, OSError):  # Linux only, and it needs privileges.
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    gc.freeze()  # Keeps later garbage collections short.
    try:
        with contextlib.suppress(EOFError):
            serve(Connection(int(sys.argv[1])))
    except KeyboardInterrupt:  # A driver's `close` was interrupted, so its thread may never end.
        os._exit(1)


if __name__ == "__main__":
    _main()
