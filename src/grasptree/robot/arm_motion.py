"""The controller that takes the arm along a trajectory."""

import math
from collections import deque
from typing import Any

import numpy as np

from grasptree.devices.cell import Cell
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.skills.motion.timing import RAMP_TIME, PathTest, blend, peak_jerk, sampled
from grasptree.values import Trajectory

START_TOLERANCE = 0.02
"""Radians within which the arm counts as being at a point of a path."""

_LONGEST_STOP = 0.5
"""Seconds of a trajectory within which an arm that was stopped on it has come to rest."""
_GATHERING_TIME = 0.5
_ARRIVED = 0.002
_JERK_NOISE = 1.03
"""The factor by which resampling can make a jerk look greater."""


class ArmMotion:
    """Commands a trajectory step by step, and can be given a further one on the way.

    It uses what an arm may have beyond its interface: `speed_scale`, `command_lag`,
    `follow_trajectory`, and the simulated arm's `queue_commands`.
    """

    _last: int
    _row: int
    _start: float
    _stepped_at: float
    _is_sent: bool
    _is_queued: bool
    _is_catching_up: bool

    def __init__(self, cell: Cell, trajectory: Trajectory) -> None:
        self._cell = cell
        self.runs_on = False
        """Whether its node has left the last of the braking to a `Blend`."""
        self._send_whole: Any = getattr(cell.arm, "follow_trajectory", None)
        self._lag = round(getattr(cell.arm, "command_lag", 0.0) / CONTROL_PERIOD)  # In steps.
        self._queue: Any = None if cell.is_real_time else getattr(cell.arm, "queue_commands", None)
        self._recent: deque[tuple[float, np.ndarray]] = deque()
        self._joined_with = math.inf
        """The steps that are left when only the last trajectory moves the arm."""
        self._load(_for_each_step(trajectory), cell.time)

    @property
    def is_sent_whole(self) -> bool:
        """Whether the arm keeps to the trajectory by itself, even if no step comes."""
        return self._send_whole is not None

    @property
    def target(self) -> np.ndarray:
        """Where the arm should be. One that lags may be at any of its recent set points."""
        if not self._recent:
            return self._positions[self._row]
        ahead = self._positions[:0]
        if self._send_whole:  # It keeps its own time, which may run ahead of ours.
            steps = self._lag + round((self._cell.time - self._stepped_at) / CONTROL_PERIOD)
            ahead = self._positions[self._row : self._row + steps]
        recent = np.array([*(positions for _, positions in self._recent), *ahead])
        return recent[np.abs(recent - self._cell.arm.read().positions).max(axis=1).argmin()]

    @property
    def end(self) -> np.ndarray:
        return self._positions[-1].copy()

    @property
    def time_left(self) -> float:
        return max(self._last - self._row, self._is_catching_up) * CONTROL_PERIOD

    @property
    def is_joining(self) -> bool:
        """Whether an earlier trajectory still adds to the last one, so the arm is not yet on it."""
        return self._last - self._row > self._joined_with

    def targets_at(self, times: np.ndarray) -> np.ndarray:
        """The joint angles that it commands at these times on the cell's clock, one row each."""
        rows = np.rint((times - self._start) / CONTROL_PERIOD).astype(int)
        return self._positions.take(rows, 0, mode="clip")

    def step(self, time: float) -> None:
        if self._is_queued:
            self._stepped_at, self._row = time, min(self._row + 1, self._last)
            return
        arm, scale = self._cell.arm, getattr(self._cell.arm, "speed_scale", 1.0)
        self._start += (1 - scale) * (time - self._stepped_at)
        if self._send_whole and not self._is_sent:
            self._start = time  # However late this first step is, the arm starts from rest.
        self._stepped_at, due = time, (time - self._start) / CONTROL_PERIOD
        before, row = self._row, min(round(due), self._last)
        self._row, positions, velocities = row, self._positions[row], self._velocities[row]
        if scale < 1:
            positions = positions + (due - row) * CONTROL_PERIOD * velocities
        if not self._send_whole:
            arm.command(positions, velocities)
            if self._queue and not self._is_sent:
                self._is_sent, self._is_queued = True, self._queue(self._from(row))
        elif not self._is_sent:
            self._is_sent = True
            self._send_whole(self._from(row))
        if self._lag:
            self._allow_for_lag(due, self._positions[min(before + 1, row) : row + 1])

    def rest(self) -> Trajectory:
        """What is still to come, from the next control step."""
        since = (self._cell.time - self._stepped_at) * getattr(self._cell.arm, "speed_scale", 1.0)
        due = (self._stepped_at - self._start + since) / CONTROL_PERIOD
        return self._from(min(round(due), self._last))

    def _from(self, row: int) -> Trajectory:
        rows = np.arange(row, self._last + 2)
        return Trajectory(
            (rows - row) * CONTROL_PERIOD,
            *(part.take(rows, 0, mode="clip") for part in (self._positions, self._velocities)),
        )

    def go_on(self, trajectory: Trajectory, is_free: PathTest) -> None:
        """Blend into a trajectory that starts where this one ends, within the arm's full jerk."""
        rest, most = self.rest(), _JERK_NOISE * self._cell.config.arm.max_acceleration / RAMP_TIME

        def is_allowed(positions: np.ndarray) -> bool:
            return peak_jerk(positions, CONTROL_PERIOD) <= most and is_free(positions)

        self._load(blend(rest, _for_each_step(trajectory), is_allowed), self._cell.time)
        self.runs_on, self._joined_with = False, self._last + 1 - len(rest.times)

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

    def _allow_for_lag(self, due: float, passed: np.ndarray) -> None:
        """Remember the set points that the arm may still be at, and wait for it at the end."""
        now, recent = self._stepped_at / CONTROL_PERIOD, self._recent
        recent.extend((now, positions) for positions in passed)
        while recent[0][0] < now - self._lag:
            recent.popleft()
        is_soon_after = self._last <= round(due) < self._last + self._lag
        away = np.abs(self._cell.arm.read().positions - self.end).max() if is_soon_after else 0
        self._is_catching_up = bool(away > _ARRIVED)

    def _load(self, steps: Trajectory, time: float) -> None:
        self._positions, self._velocities = steps.positions, steps.velocities
        self._start, self._row, self._last = time, 0, len(steps.times) - 1
        self._stepped_at, self._is_sent, self._is_catching_up = time, False, False
        self._is_queued = False


def _for_each_step(trajectory: Trajectory) -> Trajectory:
    times = _steps_within(trajectory.duration)
    return Trajectory(times, *sampled(trajectory, times))


def _steps_within(duration: float) -> np.ndarray:
    return np.arange(max(math.ceil(duration / CONTROL_PERIOD - 1e-6), 1) + 1) * CONTROL_PERIOD
