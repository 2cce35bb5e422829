"""The controller that takes the arm along a trajectory."""

import math

import numpy as np

from grasptree.devices.cell import Cell
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.skills.motion.timing import PathTest, blend, sampled
from grasptree.values import Trajectory

START_TOLERANCE = 0.02
"""Radians within which the arm counts as being at a point of a path."""

_LONGEST_STOP = 0.5
"""Seconds of a trajectory within which an arm that was stopped on it has come to rest."""
_GATHERING_TIME = 0.5


class ArmMotion:
    """Commands a trajectory step by step, and can be given a further one on the way."""

    _last: int

    def __init__(self, cell: Cell, trajectory: Trajectory) -> None:
        self._cell = cell
        self.runs_on = False
        """Whether its node has left the last of the braking to a `Blend`."""
        self._load(_for_each_step(trajectory), cell.time)

    @property
    def target(self) -> np.ndarray:
        return self._positions[self._row]

    @property
    def end(self) -> np.ndarray:
        return self._positions[-1].copy()

    @property
    def time_left(self) -> float:
        return (self._last - self._row) * CONTROL_PERIOD

    def targets_at(self, times: np.ndarray) -> np.ndarray:
        """The joint angles that it commands at these times on the cell's clock, one row each."""
        rows = np.rint((times - self._start) / CONTROL_PERIOD).astype(int)
        return self._positions.take(rows, 0, mode="clip")

    def step(self, time: float) -> None:
        self._row = row = min(round((time - self._start) / CONTROL_PERIOD), self._last)
        self._cell.arm.command(self._positions[row], self._velocities[row])

    def rest(self) -> Trajectory:
        """What is still to come, from the next control step."""
        row = min(round((self._cell.time - self._start) / CONTROL_PERIOD), self._last)
        rows = np.arange(row, self._last + 2)
        return Trajectory(
            (rows - row) * CONTROL_PERIOD,
            *(part.take(rows, 0, mode="clip") for part in (self._positions, self._velocities)),
        )

    def go_on(self, trajectory: Trajectory, is_free: PathTest) -> None:
        """Blend into a trajectory that starts where this one ends."""
        self._load(blend(self.rest(), _for_each_step(trajectory), is_free), self._cell.time)
        self.runs_on = False

    def resume(self, time: float) -> bool:
        """After a pause, gather speed from where the arm stands, unless that is off the path."""
        ahead = self._positions[self._row : self._row + int(_LONGEST_STOP / CONTROL_PERIOD)]
        off = np.abs(ahead - self._cell.arm.read().positions).max(axis=1)
        row = self._row + int(off.argmin())
        times = np.arange(self._last + 1 - row) * CONTROL_PERIOD
        left = Trajectory(times, self._positions[row:], self._velocities[row:])
        times = _steps_within(left.duration + _GATHERING_TIME / 2)
        pace = np.minimum(times / _GATHERING_TIME, 1)
        positions, velocities = sampled(left, times - pace * (1 - pace / 2) * _GATHERING_TIME)
        self._load(Trajectory(times, positions, velocities * pace[:, None]), time)
        return bool(off.min() <= START_TOLERANCE)

    def _load(self, steps: Trajectory, time: float) -> None:
        self._positions, self._velocities = steps.positions, steps.velocities
        self._start, self._row, self._last = time, 0, len(steps.times) - 1


def _for_each_step(trajectory: Trajectory) -> Trajectory:
    times = _steps_within(trajectory.duration)
    return Trajectory(times, *sampled(trajectory, times))


def _steps_within(duration: float) -> np.ndarray:
    return np.arange(max(math.ceil(duration / CONTROL_PERIOD - 1e-6), 1) + 1) * CONTROL_PERIOD
