"""A limit on a run's time."""

from grasptree.devices.cell import Cell


class Overtime(Exception):
    """Raised after a tick, it ends the run with the ending `overtime`."""


def check_time(cell: Cell, limit: float) -> None:
    """Raise `Overtime` once the cell's clock has passed `limit` seconds."""
    if cell.time > limit:
        raise Overtime(f"still running after {limit:g} s on the cell's clock")
