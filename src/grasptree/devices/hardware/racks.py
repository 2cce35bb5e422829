"""All the real drivers of a cell: where each runs, and what is wrong with them."""

import contextlib
import importlib.util
from collections.abc import Callable, Mapping
from typing import Any

from grasptree.devices.clock import Clock, WallClock
from grasptree.devices.hardware.driver import Setup
from grasptree.devices.hardware.links import Ports
from grasptree.devices.hardware.rack import LocalRack
from grasptree.devices.hardware.remote import RemoteRack
from grasptree.devices.slots import Slot
from grasptree.errors import DeviceError


class Racks:
    """A cell's hardware drivers. On the wall clock they run in processes of their own.

    The arm, the hand and each camera get one, and the other sensors share one. A port that is slow
    to open, or a library that holds Python's lock, therefore stalls no motor and no tree.
    """

    def __init__(
        self, setups: Mapping[Slot, Setup], ports: Mapping[str, Ports], clock: Clock, isolate: bool
    ) -> None:
        groups: dict[str, list[Setup]] = {}
        for slot, setup in setups.items():
            is_apart = _blocks(setup) if setup.driver.BLOCKING_LIBRARY else isolate
            group = _process_of(slot, setup) if is_apart and isinstance(clock, WallClock) else ""
            groups.setdefault(group, []).append(setup)
        self._racks = [
            RemoteRack(members, clock.origin)
            if group and isinstance(clock, WallClock)
            else LocalRack(members, lambda each: ports.get(each.name, Ports()), lambda: clock.time)
            for group, members in groups.items()
        ]
        self.devices: dict[str, Any] = {n: d for r in self._racks for n, d in r.devices.items()}
        self._troubles = dict.fromkeys(self.devices, 0)

    @property
    def problems(self) -> list[str]:
        return [device.health.problem for device in self.devices.values() if device.health.problem]

    def poll(self) -> list[str]:
        """Poll every driver, and return the problems that are new."""
        for rack in self._racks:
            rack.poll()
        news = []
        for name, device in self.devices.items():
            if device.health.troubles > self._troubles[name]:
                self._troubles[name] = device.health.troubles
                news.append(device.health.problem or f"{name}: it had a fault that has passed")
        return news

    def settle(self, pass_time: Callable[[], None]) -> None:
        """Wait until every device is up or has failed. Each driver has its own timeout."""
        while any(device.health.is_connecting for device in self.devices.values()):
            pass_time()
            self.poll()

    def connect(self, pass_time: Callable[[], None]) -> None:
        self.settle(pass_time)
        if self.problems:
            raise DeviceError("\n".join(self.problems))

    def reconnect(self) -> None:
        for device in self.devices.values():
            device.reconnect()

    def close(self) -> None:
        with contextlib.ExitStack() as closing:
            for rack in reversed(self._racks):
                closing.callback(rack.close)


def _process_of(slot: Slot, setup: Setup) -> str:
    if setup.driver.RIDES:
        return "arm"
    return slot.name if slot.kind in ("arm", "hand", "camera") else "sensors"


def _blocks(setup: Setup) -> bool:
    """Whether a driver's library can hold the GIL. One that is not installed fails at once."""
    try:
        return importlib.util.find_spec(setup.driver.BLOCKING_LIBRARY) is not None
    except ValueError:
        return False
