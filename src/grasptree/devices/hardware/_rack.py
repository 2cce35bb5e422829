"""Drivers that are polled together, in the process that uses them."""

from collections.abc import Callable, Sequence

from grasptree.devices.hardware._driver import Setup
from grasptree.devices.hardware._links import Ports


class LocalRack:
    def __init__(
        self, setups: Sequence[Setup], ports: Callable[[Setup], Ports], clock: Callable[[], float]
    ) -> None:
        self.devices = {setup.name: setup.driver(setup, ports(setup), clock) for setup in setups}

    def poll(self) -> None:
        for driver in self.devices.values():
            driver.poll()

    def close(self) -> None:
        for driver in self.devices.values():
            driver.close()
