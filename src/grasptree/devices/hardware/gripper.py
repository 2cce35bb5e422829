"""What the drivers of plain grippers share: their scales, and noticing that jaws are blocked."""

import math
from typing import Any, ClassVar, NamedTuple

import numpy as np

from grasptree.config.hands.gripper import Drive, GripperModel
from grasptree.config.schema import KeyProblem
from grasptree.devices.hardware.driver import Driver
from grasptree.values import GripperStatus


class Move(NamedTuple):
    """A gripper's command: metres, metres a second, and newtons at a pad."""

    width: float
    speed: float
    force: float


class Stroke(NamedTuple):
    """A gripper's linkage as a table, from shut to open."""

    widths: np.ndarray
    travels: np.ndarray
    """Radians or metres that its first joint has moved from shut."""

    @classmethod
    def of(cls, model: GripperModel) -> "Stroke":
        widths = np.linspace(model.min_opening, model.max_opening, 33)
        joints = np.array([model.joint_positions(width) for width in widths])
        travels = np.abs(joints - joints[0])
        return cls(widths, travels[:, np.argmax(travels[-1] > 0.5 * travels[-1].max())])

    @property
    def lever(self) -> float:
        """Metres of width for a unit of travel, on average."""
        return float(np.ptp(self.widths) / self.travels[-1])

    def width_at(self, travel: float) -> float:
        return float(np.interp(travel, self.travels, self.widths))

    def travel_at(self, width: float) -> float:
        return float(np.interp(width, self.widths, self.travels))


class Stall:
    """Detects blocked jaws from position alone: they stand still, short of their goal."""

    def __init__(self, seconds: float, metres: float) -> None:
        self._seconds, self._metres = seconds, metres
        self.restart()

    def restart(self) -> None:
        self._since, self._width = math.inf, math.inf

    def is_blocked(self, now: float, width: float, goal: float) -> bool:
        if abs(width - self._width) > self._metres:
            self._since, self._width = now, width
        return now - self._since >= self._seconds and abs(width - goal) > 2 * self._metres


class GripperDriver(Driver):
    SERVES: ClassVar[tuple[str, ...]] = ("hand",)
    MOVES = True

    _wanted: Move | None = None
    """The last move since it connected. Until there is one, the gripper keeps its grip."""

    def move(self, width: float, speed: float, force: float) -> None:
        self._require_up()
        if not math.isfinite(width + speed + force):
            raise ValueError(f"{self.name} takes a finite width, speed and force")
        if (move := Move(width, speed, force)) != self._wanted:
            self._wanted, self.reading = move, self.reading._replace(blocked=False)
            self.readings += 1

    def status(self) -> GripperStatus:
        self._require_up()
        return self.reading


def require_gripper(part: Any) -> GripperModel:
    if part.gripper is None:
        cause = "needs a plain gripper as its model: `parallel`, `from_arm` or a file"
        raise KeyProblem(f"the {part.driver} driver {cause}", "model")
    return part.gripper


def within(part: Any, able: Drive) -> Any:
    """The hand's section, with its model's drive narrowed to what the real gripper can do."""
    own = require_gripper(part).drive
    if part.max_force and part.max_force < able.min_force:
        raise KeyProblem(f"this gripper presses with at least {able.min_force:.3g} N", "max_force")
    most = min(max(own.max_force, able.min_force), able.max_force)
    least = min(max(part.min_force or 0, able.min_force), most)
    speed = min(own.max_speed, able.max_speed)
    return part.with_drive(Drive(most, least, speed, max(own.resolution, able.resolution)))
