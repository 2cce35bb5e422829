"""A cell's record of its devices' faults, from which nodes learn that they must fail."""

from collections.abc import Callable
from typing import Any

from grasptree.errors import DeviceError


class Faults:
    def __init__(self, hold_the_arm: bool = False) -> None:
        self.hold_the_arm = hold_the_arm
        """Whether the arm takes no command while a fault is uncleared, even in a later run."""
        self.uncleared: dict[str, DeviceError] = {}
        """The first uncleared fault of each device, by the device's name."""
        self.latest: DeviceError | None = None
        self.count = 0
        self.delivered = 0
        """The value of `count` when a node last failed because of a fault."""
        self.interrupted: dict[str, Any] = {}
        """The controllers that a fault stopped, by device."""
        self.told: dict[str, Any] = {}
        """Controllers whose nodes have already failed on a fault, which is not reported twice."""

    def is_known(self, error: DeviceError) -> bool:
        return _device_of(error) in self.uncleared

    def add(self, error: DeviceError, controllers: dict[str, Any]) -> None:
        self.told = dict(controllers)
        self.uncleared.setdefault(_device_of(error), error)
        self.latest, self.count = error, self.count + 1

    def raise_uncleared(self) -> None:
        for fault in self.uncleared.values():
            raise DeviceError(str(fault))

    def guarding(self, command: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap an arm's `command` so that it raises any uncleared fault instead of moving."""

        def guarded(*motion: Any) -> Any:
            self.raise_uncleared()
            return command(*motion)

        return guarded if self.hold_the_arm else command

    def clear(self) -> None:
        self.uncleared, self.interrupted, self.delivered = {}, {}, self.count

    def __str__(self) -> str:
        return "; ".join(map(str, self.uncleared.values()))


def _device_of(error: DeviceError) -> str:
    return str(error).partition(": ")[0]
