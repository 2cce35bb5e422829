"""Nodes with which a tree handles a device's fault."""

from typing import Any

from py_trees.common import Status

from grasptree.behaviours.control.decorators import Decorator
from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.node import Node
from grasptree.behaviours.core.ports import port
from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks
from grasptree.errors import DeviceError, TaskError

_RETRY = 0.1


class NoFault(Action):
    """Fails, with the cause, if a device has had a fault that has not been cleared."""

    def run(self) -> None:
        self.robot.check_no_fault()


class StopOnFault(Decorator):
    """Fails at a device's fault, and lets no leaf under it start until that has been cleared.

    So no Retry or Selector under it can move anything. Every shipped tree has one at its root.
    """

    STOPS_AT_FAULT = True

    def update(self) -> Status:
        faults = self.cell.faults
        if not faults.uncleared:
            return self.decorated.status
        self.feedback_message, faults.delivered = str(faults), faults.count
        return Status.FAILURE

    def explain_failure(self) -> str:
        reason = super().explain_failure()
        faults = map(str, self.cell.faults.uncleared.values())
        is_told = not self.feedback_message or any(fault in reason for fault in faults)
        return reason if is_told else Node.explain_failure(self)


class ClearFaults(Action):
    """Connects to the devices that have failed, and succeeds once every device works again.

    Nothing that was under way goes on. It cannot release an arm's protective stop: a person must.
    """

    INPUT_PORTS = {"seconds": port(float, "How long it keeps trying.", 5.0, minimum=0)}

    def run(self) -> Ticks[None]:
        cell, faults = self.cell, self.cell.faults
        end = cell.time + self.read("seconds")
        custom = [name for name in cell.devices if {name, f"devices.{name}"} & {*faults.uncleared}]
        while faults.uncleared and (problems := _mend(cell) or _reconnect_custom(cell, custom)):
            if cell.time >= end:
                raise TaskError(problems[0])
            yield from self.wait(_RETRY)
        self.feedback_message = f"cleared {', '.join(faults.uncleared) or 'nothing'}"
        self.robot.hand.resume()
        faults.clear()


def _mend(cell: Cell) -> list[str]:
    """Start to reconnect whatever does not work, and say what is wrong with it."""
    if cell.racks and (problems := cell.racks.problems):
        cell.racks.reconnect()
        return problems
    problems, groups = [], (cell.cameras, cell.tactile, cell.force)
    sensors = [device for group in groups for device in group.values()]
    others: list[Any] = [cell.proximity, cell.wrist_force, cell.io]
    for device in (cell.arm, cell.hand, *sensors, *filter(None, others)):
        try:
            try:
                device.read()
            except DeviceError:
                if not hasattr(device, "reconnect"):
                    raise
                device.reconnect()
                device.read()
        except DeviceError as error:
            problems.append(str(error))
    return problems


def _reconnect_custom(cell: Cell, names: list[str]) -> list[str]:
    """Reconnect custom devices, which have no standard `read`. Each that works leaves `names`."""
    while names:
        try:
            if reconnect := getattr(cell.devices[names[0]], "reconnect", None):
                reconnect()
        except DeviceError as error:
            return [str(error)]
        del names[0]
    return []
