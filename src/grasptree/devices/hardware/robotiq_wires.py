"""The two ways to a Robotiq gripper's registers. Each carries one request at a time."""

from collections.abc import Callable, Iterator
from typing import Any

from grasptree.devices.hardware.codecs import robotiq
from grasptree.devices.hardware.codecs.robotiq import Command, Frame, Status
from grasptree.devices.hardware.connections import SerialLink
from grasptree.devices.hardware.driver import Polls
from grasptree.errors import DeviceError

Waiting = Callable[[float], Iterator[None]]

_MODBUS_PATIENCE = 0.012
"""Seconds. An exchange has left the wire by then, and a later reply is still used."""
_TEXT_PATIENCE = 0.1


class ModbusWire:
    def __init__(self, link: SerialLink[Frame], unit: int, during: Waiting) -> None:
        self._link, self._unit, self._during = link, unit, during

    def read(self) -> Polls[Status | None]:
        reply = yield from self._exchange(robotiq.encode_read(self._unit), robotiq.READ)
        return Status.unpack(reply[1:]) if len(reply) == 1 + 2 * robotiq.REGISTERS else None

    def write(self, command: Command) -> Polls[None]:
        yield from self._exchange(robotiq.encode_write(self._unit, command), robotiq.WRITE)

    def _exchange(self, request: bytes, function: int) -> Polls[bytes]:
        self._link.write(request)
        for _ in self._during(_MODBUS_PATIENCE):
            yield
            for frame in reversed(self._link.read()):
                if frame.function == function | robotiq.REFUSED:
                    cause = f"it refuses a request, with Modbus exception {frame.data[0]}"
                    raise DeviceError(f"{cause}. Check that unit {self._unit} is the gripper")
                if frame.function == function:
                    return frame.data
        return b""


class UrcapWire:
    def __init__(self, link: SerialLink[tuple[str, int | None]], during: Waiting) -> None:
        self._link, self._during = link, during

    def read(self) -> Polls[Status | None]:
        fields: dict[str, Any] = {}
        for name, field in robotiq.TEXT_STATUS.items():
            fields[field] = yield from self._exchange(robotiq.encode_get(name), name)
            if fields[field] is None:
                return None
        return Status(**fields)

    def write(self, command: Command) -> Polls[None]:
        yield from self._exchange(robotiq.encode_set(command), "ack")

    def _exchange(self, request: bytes, name: str) -> Polls[int | None]:
        self._link.write(request)
        for _ in self._during(_TEXT_PATIENCE):
            yield
            if name in (replies := dict(self._link.read())):
                return replies[name]
        return None
