"""Drivers that are polled together, in the process that uses them."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

from grasptree.devices.hardware.driver import Setup
from grasptree.devices.hardware.links import Ports
from grasptree.signals import clean_up


class LocalRack:
    def __init__(
        self, setups: Sequence[Setup], ports: Callable[[Setup], Ports], clock: Callable[[], float]
    ) -> None:
        self.devices = {setup.name: setup.driver(setup, ports(setup), clock) for setup in setups}
        riders: list[Any] = [driver for driver in self.devices.values() if driver.RIDES]
        for rider in riders:
            rider.arm = self.devices["arm"]
            rider.arm.riders.append(rider)

    def poll(self) -> None:
        for driver in self.devices.values():
            driver.poll()

    def close(self) -> None:
        with contextlib.ExitStack() as closing:
            for name, driver in reversed(self.devices.items()):
                closing.callback(clean_up, f"closing {name}", driver.close)
