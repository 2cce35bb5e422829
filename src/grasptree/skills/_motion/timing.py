"""Timing a path within limits on joint speed and acceleration, without leaving it."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from grasptree._values import Trajectory

_SAMPLE_PERIOD = 0.004
_RAMP_TIME = 0.08
"""Seconds over which acceleration builds up, so that a held object is not jerked."""


@dataclass(frozen=True)
class JointLimits:
    speed: float
    acceleration: float

    def scaled(self, pace: float) -> "JointLimits":
        """The limits under which any motion takes `1 / pace` times as long."""
        return JointLimits(self.speed * pace, self.acceleration * pace**2)


def time_waypoints(waypoints: np.ndarray, limits: JointLimits) -> Trajectory:
    """Straight lines in joint space, with a stop at each corner."""
    legs = [time_curve(np.array(leg), limits) for leg in itertools.pairwise(waypoints)]
    return Trajectory.join(legs)


def time_curve(points: np.ndarray, limits: JointLimits) -> Trajectory:
    """One motion from rest to rest, through evenly spaced points of a smooth curve."""
    import ruckig

    curve = _Spline(points)
    slope = max(np.abs(curve(np.linspace(0, 1, 50), 1)).max(), 1e-3)

    # Ruckig times the progress along the curve, as a single axis that goes from 0 to 1.
    request, profile = ruckig.InputParameter(1), ruckig.Trajectory(1)
    request.target_position = [1.0]
    request.max_velocity = [limits.speed / slope]
    request.max_acceleration = [limits.acceleration / slope]
    request.max_jerk = [limits.acceleration / slope / _RAMP_TIME]
    ruckig.Ruckig(1).calculate(request, profile)
    times = np.linspace(0, profile.duration, int(profile.duration / _SAMPLE_PERIOD) + 2)
    progress, rate, change = np.array([profile.at_time(time) for time in times]).transpose(1, 0, 2)

    along = progress[:, 0]
    velocities = curve(along, 1) * rate
    accelerations = curve(along, 1) * change + curve(along, 2) * rate**2
    # Bends add acceleration of their own. Slow the whole motion down by what they need.
    stretch = max(
        1.0,
        np.abs(velocities).max() / limits.speed,
        np.sqrt(np.abs(accelerations).max() / limits.acceleration),
    )
    return Trajectory(times * stretch, curve(along), velocities / stretch)


class _Spline:
    """The natural cubic spline through points, from 0 to 1. scipy's is slow to import."""

    def __init__(self, points: np.ndarray) -> None:
        self._spans = spans = len(points) - 1
        bends = np.zeros_like(points, dtype=float)
        neighbours = 4 * np.eye(spans - 1) + np.eye(spans - 1, k=1) + np.eye(spans - 1, k=-1)
        bends[1:-1] = np.linalg.solve(neighbours, 6 * np.diff(points, 2, axis=0))
        slopes = np.diff(points, axis=0) - (2 * bends[:-1] + bends[1:]) / 6
        self._cubics = np.array([points[:-1], slopes, bends[:-1] / 2, np.diff(bends, axis=0) / 6])

    def __call__(self, along: np.ndarray, derivative: int = 0) -> np.ndarray:
        span = np.clip(along * self._spans, 0, self._spans - 1).astype(int)
        cubics = polynomial.polyder(self._cubics, derivative, scl=self._spans)[:, span]
        return polynomial.polyval((along * self._spans - span)[:, None], cubics, tensor=False)
