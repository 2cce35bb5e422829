"""Keeping a real hand's grip alive after a run, until a person has taken the object."""

import contextlib
import sys
import threading

from grasptree.cli.common import complain
from grasptree.devices.cell import Cell
from grasptree.errors import DeviceError
from grasptree.robot import GripState, Robot
from grasptree.signals import Signals


def hand_over(cell: Cell, reason: str) -> None:
    """If an object is carried and there is a terminal, wait for Enter or a signal.

    A hand whose position loop runs on this computer may drop its object when the cell closes.
    """
    with contextlib.suppress(DeviceError, KeyboardInterrupt), Signals(raise_at_once=True):
        if not (sys.stdin and sys.stdin.isatty()) or Robot.of(cell).hand.state is GripState.EMPTY:
            return
        advice = "The hand still holds an object, and may drop it once this program ends."
        complain(f"{reason}\n{advice} Support it, and then press Enter.".lstrip())
        reader = threading.Thread(target=sys.stdin.readline, daemon=True)
        reader.start()
        while reader.is_alive():
            cell.pass_tick()
