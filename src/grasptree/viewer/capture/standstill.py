"""Pausing a cell whose time cannot be stopped."""

import contextlib
from collections.abc import Callable, Iterator

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from grasptree.behaviours.core.node import walk
from grasptree.devices.cell import Cell

_COMING_TO_REST = 0.5
"""Seconds that the arm is given to brake, before its motion resumes from where it stopped."""


def can_stand_still(cell: Cell) -> bool:
    """Whether nothing moves in a cell unless it is advanced."""
    config = cell.config
    is_virtual = config.emulate or {config.arm.driver, config.hand.driver} <= {"sim", "mock"}
    return is_virtual and not cell.is_real_time


@contextlib.contextmanager
def arm_stopped(cell: Cell, root: Behaviour, idle: Callable[[], None]) -> Iterator[None]:
    """Take the arm from its controller for a while. Every other controller keeps its device.

    `idle` lets one tick period pass. A controller with `resume(time)` gets the arm back if that
    returns true. Any other controller's node is halted, and so restarts on its next tick. After a
    device fault the arm stays still, and the node fails with that fault.
    """
    controller, stopped_at, faults = cell.owner("arm"), cell.time, cell.faults.count
    if controller is None:
        cell.arm.stop()  # A node may command it on each tick, with no controller.
        yield
        return
    cell.halt("arm", controller)
    yield
    while cell.time < stopped_at + _COMING_TO_REST:
        idle()
    if cell.faults.count > faults:
        return
    if hasattr(controller, "resume") and controller.resume(cell.time):
        cell.start("arm", controller)
        return
    for node in walk(root):
        if node.status is Status.RUNNING and getattr(node, "_arm_controller", None) is controller:
            node.stop(Status.INVALID)
