"""The cell: the devices, the one clock, and the loop in which controllers run."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, Protocol, Self

from grasptree._plugins import summarise
from grasptree.config._cell import CellConfig
from grasptree.devices._clock import Clock
from grasptree.devices._interfaces import (
    Arm,
    DepthCamera,
    ForceSensor,
    Hand,
    ProximitySensors,
    TactileArray,
)
from grasptree.errors import DeviceError

STEPS_PER_TICK = 10


class Controller(Protocol):
    def step(self, time: float) -> None:
        """Read sensors and command the device, once every control period."""


@dataclass(eq=False)
class Cell:
    """Open devices and their clock. Make one with `open_cell`, and close it after use.

    It advances in lockstep: time passes only in `advance`, however long the work in between.
    """

    arm: Arm
    hand: Hand
    cameras: Mapping[str, DepthCamera]
    tactile: Mapping[str, TactileArray]
    """By finger."""
    force: Mapping[str, ForceSensor]
    """By finger."""
    devices: Mapping[str, Any]
    """The cell file's further devices."""
    _config: CellConfig
    _clock: Clock
    _seed: int
    _after_step: Sequence[Callable[[], None]]
    """What makes the world move on by one control period."""
    _closing: ExitStack
    proximity: ProximitySensors | None = None
    _controllers: dict[str, Controller] = field(default_factory=dict, init=False)
    _context: Any = field(default=None, init=False)
    """What the behaviours know and remember of this cell."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    @property
    def time(self) -> float:
        """Seconds since it was opened."""
        return self._clock.time

    def advance(self) -> None:
        """Let the time between two ticks of the tree pass, and run the controllers in it."""
        clock = self._clock
        for _ in range(STEPS_PER_TICK):
            for controller in self._controllers.values():
                controller.step(clock.time)
            clock.steps += 1
            for step in self._after_step:
                step()

    def close(self) -> None:
        """Stop the arm and close every device, even if one of them fails. The hand holds on."""
        self._controllers.clear()
        try:
            self._closing.close()
        except Exception as error:
            raise DeviceError(f"cannot close a device: {summarise(error)}") from error

    def owner(self, device: str) -> Controller | None:
        return self._controllers.get(device)

    def start(self, device: str, controller: Controller) -> None:
        """Give a device to a controller. It has one owner, so any earlier one is halted first."""
        owner = self.owner(device)
        if owner is not None and owner is not controller:
            self.halt(device, owner)
        self._controllers[device] = controller

    def halt(self, device: str, controller: Controller | None) -> None:
        """Take a device from a controller, if it still has it. An arm stops; a hand holds on."""
        if controller is not None and self.owner(device) is controller:
            del self._controllers[device]
            if device == "arm":
                self.arm.stop()
