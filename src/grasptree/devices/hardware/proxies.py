"""What stands in a cell for a driver that runs in another process."""

import functools
from typing import Any, Protocol

from grasptree.devices.hardware.driver import Health, Setup
from grasptree.devices.hardware.host import Report
from grasptree.errors import DeviceError


class _Rack(Protocol):
    @property
    def idle_time(self) -> float: ...

    def refresh(self) -> None: ...

    def tell(self, name: str, method: str, *arguments: Any) -> None: ...

    def ask(self, name: str, method: str, *arguments: Any) -> Any: ...

    def reconnect(self, name: str) -> None: ...


class RemoteDevice:
    """A proxy for a driver in another process, with the methods of every device interface."""

    def __init__(self, rack: _Rack, setup: Setup) -> None:
        self.name, self.health, self.earlier_troubles = setup.name, Health(), 0
        self.reading: Any = None
        self.readings, self.speed_scale, self.identity = 0, 1.0, ""
        self.details: dict[str, Any] = {}
        self._rack = rack
        self.command_lag = getattr(setup.options, "lag", 0.0)
        if getattr(setup.options, "trajectory", ""):
            self.follow_trajectory = functools.partial(self._tell, "follow_trajectory")

    def update(self, report: Report) -> None:
        health, self.readings, self.speed_scale, reading, description = report
        self.health = health._replace(troubles=health.troubles + self.earlier_troubles)
        self.reading = reading or self.reading
        self.identity, self.details = description or (self.identity, self.details)

    def read(self) -> Any:
        return self.status()

    def status(self) -> Any:
        self._require_up()
        return self.reading

    def command(self, *set_point: Any) -> None:
        self._tell("command", *set_point)

    def move(self, width: float, speed: float, force: float) -> None:
        self._ask("move", width, speed, force)  # Its answer has a status that knows of this move.

    def stop(self) -> None:
        if self.health.is_up:
            self._rack.tell(self.name, "stop")

    def select(self, finger: str) -> None:
        self._ask("select", finger)

    def write(self, channel: int, value: bool) -> None:
        self._ask("write", channel, value)

    def reconnect(self) -> None:
        if not (self.health.is_up or self.health.is_connecting):
            self._rack.reconnect(self.name)

    def _tell(self, method: str, *arguments: Any) -> None:
        self._require_up()
        self._rack.tell(self.name, method, *arguments)

    def _ask(self, method: str, *arguments: Any) -> Any:
        self._require_up()
        return self._rack.ask(self.name, method, *arguments)

    def _require_up(self) -> None:
        self._rack.refresh()
        if not self.health.is_up:
            raise DeviceError(self.health.problem or f"{self.name}: it is not yet connected")


class RemoteCamera(RemoteDevice):
    """A camera's proxy. An image is sent to this process only when it is read."""

    def read(self) -> Any:
        return self._ask("read", self._rack.idle_time)
