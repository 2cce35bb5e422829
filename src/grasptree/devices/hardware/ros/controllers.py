"""Commanding the two kinds of ros2_control controller that take positions on a topic."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from grasptree.devices.hardware.holding import Holding
from grasptree.devices.ros.interface import Fields, stamp_of
from grasptree.values import JointState, Trajectory

TRAJECTORY = "trajectory_msgs/msg/JointTrajectory"
_SPACING = 0.02
"""Seconds between the points that are sent. The controller puts splines through them."""
_SHORTEST_STOP, _FRESH = 0.05, 0.05
"""Seconds: the least that braking takes, and the age up to which a reading says where to brake."""
_ARRIVED = 0.002
"""Radians from its goal within which an arm needs no stop."""


class PositionController:
    def __init__(
        self,
        publish: Callable[[Fields], None],
        order: list[int],
        options: Any,
        clock: Callable[[], float],
    ) -> None:
        self._publish, self._order, self._clock = publish, order, clock
        self._holding = Holding(options.lag)

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        self._holding.command(positions)
        self._publish({"data": positions[self._order].tolist()})

    def poll(self, speed_scale: float, state: JointState) -> None:
        if (nearer := self._holding.relief(state)) is not None:
            self._publish({"data": nearer[self._order].tolist()})

    def stop(self, state: JointState) -> None:
        self._holding.stop(self._clock())


class TrajectoryController:
    """Commands a JointTrajectoryController through its topic.

    Each message replaces the last, and starts when it arrives.
    """

    def __init__(
        self,
        publish: Callable[[Fields], None],
        names: list[str],
        options: Any,
        clock: Callable[[], float],
    ) -> None:
        self._publish, self._names, self._options, self._clock = publish, names, options, clock
        self._sent: Trajectory | None = None
        self._states: list[JointState] = []
        self._unsent: tuple[np.ndarray, np.ndarray] | None = None
        self._sent_at, self._polled_at, self._elapsed, self._scale = -math.inf, clock(), 0.0, 1.0

    def follow(self, trajectory: Trajectory) -> None:
        count = max(round(trajectory.duration / _SPACING), 1)
        times = np.linspace(0, trajectory.duration, count + 1)[1:].tolist()
        points = [(time, *trajectory.at(time)) for time in times]
        points[-1] = (*points[-1][:2], np.zeros(len(self._names)))  # Or else it is refused.
        self._send(points, trajectory)

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        """A set point becomes a short trajectory, at most once in `_SPACING`."""
        self._unsent = positions, velocities
        self._advance()

    def poll(self, speed_scale: float, state: JointState) -> None:
        self._scale = speed_scale
        if state and (not self._states or state.time - self._states[-1].time >= _SPACING):
            self._states = [*self._states[-1:], state]
        self._advance()

    def _advance(self) -> None:
        now = self._clock()
        self._elapsed, self._polled_at = self._elapsed + self._scale * (now - self._polled_at), now
        if self._unsent and now - self._sent_at >= _SPACING - 1e-9:
            (positions, velocities), span = self._unsent, 2 * _SPACING
            ends = np.array([positions, positions + span * velocities])
            speeds = np.array([velocities, np.zeros_like(velocities)])
            self._send([(span, ends[1], None)], Trajectory(np.array([0, span]), ends, speeds))

    def stop(self, state: JointState) -> None:
        """Brake from where the arm is, or else from where it should be by now."""
        self._unsent = None
        if self._sent is None:
            return
        self._advance()
        positions, velocities = self._sent.at(self._elapsed)
        age, has_ended = self._clock() - state.time, self._elapsed >= self._sent.duration - _SPACING
        is_away = np.abs(self._sent.positions[-1] - state.positions).max() > _ARRIVED
        if not has_ended or (is_away and age <= _FRESH):
            if age <= _FRESH:
                velocities = self._measured_velocities(state, self._sent)
                positions = state.positions + age * velocities
            time = max(np.abs(velocities).max() / self._options.deceleration, _SHORTEST_STOP)
            self._send([(time, positions + velocities * time / 2, np.zeros_like(velocities))], None)
        self._sent = None

    def _measured_velocities(self, state: JointState, sent: Trajectory) -> np.ndarray:
        """The joints' velocities, from their last readings.

        Braking from the commanded ones would push a blocked arm farther.
        """
        earlier = self._states[0] if self._states else state
        fastest = np.abs(sent.velocities).max(axis=0)
        velocities = (state.positions - earlier.positions) / max(
            state.time - earlier.time, _SPACING
        )
        return velocities.clip(-fastest, fastest)

    def _send(self, points: Sequence[tuple[Any, ...]], whole: Trajectory | None) -> None:
        listed = [
            {
                "time_from_start": stamp_of(time),
                "positions": positions.tolist(),
                "velocities": [] if velocities is None else velocities.tolist(),
            }
            for time, positions, velocities in points
        ]
        self._publish({"joint_names": self._names, "points": listed})
        self._sent_at = self._polled_at = self._clock()
        self._sent, self._unsent, self._elapsed = whole, None, 0.0
