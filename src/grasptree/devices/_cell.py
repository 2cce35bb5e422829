"""The cell: the devices, the one clock, and the loop in which controllers run."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeVar

from grasptree.config._cell import CellConfig
from grasptree.devices._interfaces import Arm, DepthCamera, ForceSensor, Hand, TactileArray
from grasptree.errors import TaskError

CONTROL_PERIOD = 0.002
STEPS_PER_TICK = 10

Actuator = Literal["arm", "hand"]
T = TypeVar("T")


class Clock:
    """Counts control steps, so that time neither drifts nor depends on the machine."""

    def __init__(self) -> None:
        self.steps = 0

    @property
    def time(self) -> float:
        return self.steps * CONTROL_PERIOD


class Controller(Protocol):
    def step(self, time: float) -> None:
        """Read sensors and command the device, once every `CONTROL_PERIOD`."""


@dataclass
class Cell:
    """Advances in lockstep: time passes only in `advance`, however long the work in between."""

    config: CellConfig
    clock: Clock
    arm: Arm
    hand: Hand
    cameras: Mapping[str, DepthCamera]
    tactile: Mapping[str, TactileArray]
    force: Mapping[str, ForceSensor]
    after_step: list[Callable[[], None]] = field(default_factory=list)
    """What makes the world move on by one control period."""
    _controllers: dict[Actuator, Controller] = field(default_factory=dict, init=False)

    @property
    def time(self) -> float:
        return self.clock.time

    def advance(self) -> None:
        """Let the time between two ticks of the tree pass."""
        for _ in range(STEPS_PER_TICK):
            for controller in self._controllers.values():
                controller.step(self.time)
            self.clock.steps += 1
            for step in self.after_step:
                step()

    def controller(self, device: Actuator) -> Controller | None:
        return self._controllers.get(device)

    def start(self, device: Actuator, controller: Controller) -> None:
        """Give a device to a controller. It has one owner, so any earlier one is halted first."""
        if device in self._controllers:
            self.halt(device, self._controllers[device])
        self._controllers[device] = controller

    def halt(self, device: Actuator, controller: Controller) -> None:
        """Take a device from a controller, if it still has it. An arm stops; a hand holds on."""
        if self._controllers.get(device) is controller:
            del self._controllers[device]
            if device == "arm":
                self.arm.stop()

    def submit(self, work: Callable[[], T]) -> "Future[T]":
        """Start long work that touches no device. In lockstep it is done on return."""
        future: Future[T] = Future()
        try:
            future.set_result(work())
        except TaskError as error:
            future.set_exception(error)
        return future
