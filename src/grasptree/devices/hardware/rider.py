"""A device that has no connection of its own, but shares the arm's."""

from typing import Any

from grasptree.devices.hardware.driver import Driver, Options, Polls
from grasptree.errors import DeviceError


class Rider(Driver):
    """A driver that shares the arm's connection, and publishes its part of the arm's readings."""

    OPTIONS, ADDRESS, RIDES = Options, (), True
    IF_SILENT = "See the arm's problem"

    arm: Any

    def reconnect(self) -> None:
        self.arm.reconnect()
        super().reconnect()

    def _run(self) -> Polls[None]:
        seen = self.arm.readings
        while self.arm.health.is_up or self.arm.health.is_connecting:
            self._silence = 0.0  # The arm's driver keeps that watch.
            if seen != (seen := self.arm.readings):
                self.identity = self.arm.identity
                self._follow()
            yield
        cause = self.arm.health.problem.removeprefix(f"{self.arm.name}: ")
        raise DeviceError(f"it shares the arm's connection, and {cause}")

    def _follow(self) -> None:
        """Publish from the arm's latest reading, and hand it what is to be sent."""
        raise NotImplementedError
