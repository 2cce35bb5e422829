"""A suction cup. It switches one output, and all that it knows is one input."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from grasptree.config.classes import StiffnessClass
from grasptree.config.hands.cup import PRELOAD, SPRING, TRAVEL
from grasptree.devices.cell import Cell
from grasptree.devices.clock import Ticks
from grasptree.errors import DeviceError, TaskError
from grasptree.geometry import shifted
from grasptree.robot.effectors.end_effector import EndEffector, Stiffness
from grasptree.robot.effectors.grip import Grip
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.cup import PatchSearch
from grasptree.skills.world.objects import TrackedObject

_POLL_PERIOD = 0.008


class _Vacuum:
    """The cup's two lines."""

    def __init__(self, cell: Cell) -> None:
        assert cell.io
        self._lines, self._keys = cell.io, cell.config.hand.cup

    def switch(self, on: bool) -> None:
        self._lines.write(self._keys.valve, on)

    def is_sealed(self) -> bool:
        return self._lines.read()[self._keys.switch]


class VacuumGrip(Grip):
    """It watches the vacuum switch. The vacuum stays on after a loss, as a leak may still hold."""

    def __init__(self, cell: Cell, on_loss: Callable[[], None], force: float) -> None:
        super().__init__(cell, np.zeros(1), on_loss)
        self._vacuum, self._settings = _Vacuum(cell), cell.config.settings.suction
        self._full_force, self._polled_at = force, -math.inf
        self._is_sealed, self._since, self._began = False, cell.time, cell.time
        self._vacuum.switch(True)

    @property
    def has_contact(self) -> bool:
        return bool(self.force)

    @property
    def target(self) -> float:
        return self._full_force

    @property
    def limit(self) -> float:
        return self._full_force

    def stop_closing(self) -> None:
        self.problem = self.problem or "the closing was halted"
        with contextlib.suppress(DeviceError):
            self._vacuum.switch(False)

    def step(self, time: float) -> None:
        if self.problem or time - self._polled_at < _POLL_PERIOD - 1e-9:
            return
        self._polled_at, is_sealed = time, self._vacuum.is_sealed()
        if is_sealed != self._is_sealed:
            self._is_sealed, self._since = is_sealed, time
        is_steady = time - self._since >= self._settings.steady_time
        if is_sealed and is_steady:
            self.force = self._full_force
        elif self.has_contact and is_steady:
            self.lose("the object came off the cup")
        elif (
            not (self.has_contact or is_sealed) and time - self._began > self._settings.sealing_time
        ):
            self.lose("the grasp missed: the cup found no seal")


class SuctionCup(EndEffector):
    """Its width is the lip's. To close to any less is to switch the vacuum on."""

    _is_at_any_width = True

    def propose(
        self,
        item: TrackedObject,
        pinch: str | None = None,
        keep: Callable[[Candidate], bool] | None = None,
    ) -> PatchSearch:
        shape, others = (item.number, item.points, item.floor), self.world.obstacles(without=item)
        return PatchSearch(
            *shape, item.tried, self.kinematics, others, keep, item.view, self.cell.config.settings
        )

    def hold(self, kind: StiffnessClass | None, force: float = 0.0) -> Ticks[Grip]:
        """It has one force, which squeezes nothing."""
        yield from self.acquire()
        assert self.grip
        return self.grip

    def hold_by_feel(self, kind: StiffnessClass, friction: float) -> Ticks[Grip]:
        return self.hold(kind)

    def measure_stiffness(self) -> Ticks[Stiffness]:
        raise TaskError("a suction cup cannot measure stiffness")

    def relaxed(self, palm_in_world: np.ndarray) -> np.ndarray:
        back = self.cell.config.settings.suction.press * palm_in_world[:3, 0]
        return shifted(palm_in_world, -back)

    def carrying_pace(self) -> float:
        own = self.cell.config.settings.suction.pace if self.world.held else 1.0
        return min(own, super().carrying_pace())

    def touched(self, newtons: float) -> str:
        return super().touched(newtons + PRELOAD + SPRING * TRAVEL)

    def force_guard(self, newtons: float) -> Callable[[], object]:
        """What the stem's spring gives is not yet a push."""
        return super().force_guard(newtons + PRELOAD + SPRING * TRAVEL)

    def _width_at(self, posture: np.ndarray) -> float:
        return self.max_opening

    def _new_grip(self, pinch: str, opening: float, width: float, speed: float | None) -> Grip:
        return VacuumGrip(self.cell, self.world.detach, self.kinematics.model.drive.max_force)

    def _move(self, posture: np.ndarray, speed: float | None) -> Ticks[None]:
        """Switch the vacuum off, and wait until it has gone."""
        vacuum, settings = _Vacuum(self.cell), self.cell.config.settings.suction
        self.cell.halt("hand", self.cell.owner("hand"))
        was_sealed = vacuum.is_sealed()
        vacuum.switch(False)
        for _ in self.cell.clock.wait(settings.sealing_time):
            if not vacuum.is_sealed():
                return (yield from self.cell.clock.wait(settings.steady_time * was_sealed))
            yield
        raise DeviceError("io: the vacuum switch stays on, although the vacuum is off")

    def _presses(self) -> bool:
        return _Vacuum(self.cell).is_sealed()
