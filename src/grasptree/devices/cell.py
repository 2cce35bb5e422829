"""The cell: the devices, the one clock, and the loop in which controllers run."""

import functools
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar

from grasptree.config.cell import CellConfig
from grasptree.devices.clock import Clock
from grasptree.devices.faults import Faults
from grasptree.devices.interfaces import (
    Arm,
    DepthCamera,
    ForceSensor,
    Hand,
    ProximitySensors,
    TactileArray,
    WristSensor,
)
from grasptree.devices.lines import Lines
from grasptree.devices.operator import Operator
from grasptree.devices.simulation import Simulation
from grasptree.errors import DeviceError
from grasptree.plugins import summarise
from grasptree.signals import clean_up

if TYPE_CHECKING:
    from grasptree.devices.ros.steps import Ros

STEPS_PER_TICK = 10
T = TypeVar("T")


class Controller(Protocol):
    def step(self, time: float) -> None:
        """Read sensors and command the device, once every control period."""


class _Racks(Protocol):
    """The real drivers, which find faults of their own accord."""

    @property
    def problems(self) -> list[str]: ...

    def poll(self) -> list[str]:
        """The problems that are new."""

    def reconnect(self) -> None: ...


@dataclass(eq=False)
class Cell:
    """Open devices and their clock. Make one with `open_cell`, and close it after use.

    Without real devices it advances in lockstep: time passes only in `advance`, however long the
    work in between.
    """

    is_real_time: ClassVar[bool] = False

    arm: Arm
    hand: Hand
    cameras: Mapping[str, DepthCamera]
    tactile: Mapping[str, TactileArray]
    """The tactile arrays, by finger."""
    force: Mapping[str, ForceSensor]
    """The fingertips' force sensors, by finger."""
    devices: Mapping[str, Any]
    """The cell file's custom devices, by name."""
    config: CellConfig
    clock: Clock
    seed: int
    after_step: Sequence[Callable[[], None]]
    """What makes the world move on by one control period."""
    _closing: ExitStack
    proximity: ProximitySensors | None = None
    racks: _Racks | None = None
    faults: Faults = field(default_factory=Faults)
    _controllers: dict[str, Controller] = field(default_factory=dict, init=False)
    simulation: Simulation | None = None
    """For whoever judges or draws a run. No skill may read it."""
    io: Lines | None = None
    """The digital inputs and outputs."""
    wrist_force: WristSensor | None = None
    """The sensor itself. `Robot.wrist` takes the weight off its readings."""
    costs: Mapping[str, float] = field(default_factory=dict)
    """Seconds of a simulated cell's time that each kind of work in `compute` takes."""
    ros: "Ros | None" = None
    """With `ros: true` in the cell's file."""
    runs: int = field(default=0, init=False)
    in_a_run: threading.Lock = field(default_factory=threading.Lock, init=False)
    stop_run: Callable[[], object] | None = field(default=None, init=False)
    """Set while a run on another thread has the cell."""
    robot: Any = field(default=None, init=False)
    """Kept here by `Robot.of`."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    @property
    def time(self) -> float:
        """Seconds since it was opened."""
        return self.clock.time

    @functools.cached_property
    def operator(self) -> Operator:
        """The person whom a skill can `ask`."""
        return Operator(self.clock)

    def advance(self) -> None:
        """Let the time between two ticks of the tree pass, and run the controllers in it.

        If a device fails meanwhile, the arm is stopped at once, and this raises `DeviceError`.
        """
        before = self.faults.count
        self.pass_tick()
        if self.faults.count > before and self.faults.latest:
            raise self.faults.latest

    def close(self) -> None:
        """Stop the arm and close every device, even if one of them fails. The hand holds on."""
        if self.stop_run:
            with suppress(Exception):
                self.stop_run()
        self._controllers.clear()
        try:
            clean_up("closing the cell", self._closing.close)
        except Exception as error:
            raise DeviceError(f"cannot close a device: {summarise(error)}") from error

    def owner(self, device: str) -> Controller | None:
        """The controller that has a device, such as `arm` or `hand`, if one does."""
        return self._controllers.get(device)

    def start(self, device: str, controller: Controller) -> None:
        """Have the controller's `step(time)` called every 2 ms. An earlier owner is halted."""
        owner = self.owner(device)
        if owner is not None and owner is not controller:
            self.halt(device, owner)
        self._controllers[device] = controller
        self.faults.told.pop(device, None)

    def halt(self, device: str, controller: Controller | None) -> None:
        """Take a device from a controller, if it still has it. An arm stops; a hand holds on."""
        if controller is not None and self.owner(device) is controller:
            del self._controllers[device]
            if device == "arm":
                self.arm.stop()

    def pass_tick(self) -> None:
        """For whoever ticks a tree: its nodes learn of a fault from `faults`."""
        clock = self.clock
        for _ in range(STEPS_PER_TICK):
            self._control(clock.time)
            clock.steps += 1
            for step in self.after_step:
                step()
            if self.racks:
                self._watch_devices()

    def _control(self, time: float) -> None:
        for device, controller in tuple(self._controllers.items()):
            try:
                if self._controllers.get(device) is controller:
                    self._step(device, controller, time)
            except DeviceError as error:
                self.faults.interrupted[device] = self._controllers.pop(device, None)
                self.note_fault(error, is_news=self.faults.told.get(device) is not controller)

    def _step(self, device: str, controller: Controller, now: float) -> None:
        controller.step(now)

    def _watch_devices(self) -> None:
        for problem in self.racks.poll() if self.racks else ():
            self.note_fault(DeviceError(problem), is_news=True)

    def note_fault(self, error: DeviceError, is_news: bool = False) -> None:
        """Stop the arm, unless this is a device that is already known to be faulty."""
        if is_news or not self.faults.is_known(error):
            self.faults.add(error, self._controllers)
            self._controllers.pop("arm", None)
            with suppress(DeviceError):  # It may be the arm that has failed.
                self.arm.stop()

    def begin_run(self) -> None:
        """Before a run. Earlier faults remain if they hold the arm, or a driver still has them."""
        self.runs += 1
        if not self.faults.hold_the_arm:
            self.faults.clear()
        if self.racks:
            self.racks.poll()
            for problem in self.racks.problems:
                self.note_fault(DeviceError(problem))

    def compute(self, work: Callable[[], T], kind: str = "") -> Generator[None, None, T]:
        """Call `work`. A `look`, a `search` or a `plan` takes time under real conditions."""
        yield from self.clock.wait(self.costs.get(kind, 0))
        return work()
