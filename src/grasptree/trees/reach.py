"""Warnings of poses that are out of reach, where that need not be the tree's undoing."""

import warnings
from typing import Any

from grasptree.behaviours.core.ports import Port
from grasptree.config.cell import CellConfig
from grasptree.files import Place
from grasptree.robot.poses import destination_problem, place_doubt, place_problem


def warn_of_waypoints(cell: CellConfig) -> None:
    """Warn of each waypoint that is out of reach. Only a tree that uses one is refused."""
    for name in cell.waypoints:
        if problem := destination_problem(name, cell):
            place = cell.place_of("waypoints", name)
            warnings.warn(f"{place}: the waypoint {name!r} {problem}", stacklevel=1)


def warn_of_place(port: Port | None, value: Any, place: Place, cell: CellConfig | None) -> None:
    """Warn if a port's value, written at `place`, cannot be reached from above."""
    if not (cell and port and port.against_cell is place_problem) or port.problem(value):
        return
    if doubt := place_doubt(value, cell):
        warnings.warn(f"{place}: the place {doubt}", stacklevel=1)
