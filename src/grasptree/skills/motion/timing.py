"""Timing a path within limits on joint speed and acceleration, and blending motions."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from grasptree.values import Trajectory

PathTest = Callable[[np.ndarray], bool]
"""Whether the lines between rows of joint angles are free."""

SAMPLE_PERIOD = 0.004
RAMP_TIME = 0.08
"""Seconds over which acceleration builds up, so that a held object is not jerked."""
_JERK_SPAN = 0.016
"""Seconds over which jerk is measured. Between interpolated samples it would be noise."""
_OVERLAPS = (1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)
"""Shares of the longest overlap of two motions that are tried."""


@dataclass(frozen=True)
class JointLimits:
    speed: float
    acceleration: float
    ramp: float = RAMP_TIME
    """Seconds to full acceleration, which sets the jerk."""

    def scaled(self, pace: float) -> "JointLimits":
        """The limits under which any motion takes `1 / pace` times as long."""
        return JointLimits(self.speed * pace, self.acceleration * pace**2, self.ramp)

    def at_the_same_jerk(self, acceleration: float) -> "JointLimits":
        """With another acceleration. A motion then begins and ends just as softly."""
        return JointLimits(self.speed, acceleration, self.ramp * acceleration / self.acceleration)


def time_waypoints(
    waypoints: np.ndarray, limits: JointLimits, is_free: PathTest | None = None
) -> Trajectory:
    """Straight lines in joint space. The corners are rounded as far as `is_free` lets them be."""
    legs = [time_curve(np.array(leg), limits) for leg in itertools.pairwise(waypoints)]
    if is_free is None:
        return Trajectory.join(legs)
    return functools.reduce(lambda first, second: blend(first, second, is_free), legs)


def time_curve(points: np.ndarray, limits: JointLimits) -> Trajectory:
    """One motion from rest to rest, through evenly spaced points of a smooth curve."""
    curve = _Spline(points) if len(points) > 2 else _Line(*points)
    slope = max(curve.steepest, 1e-3)
    progress = _Progress(limits.speed / slope, limits.acceleration / slope, limits.ramp)

    # Bends add acceleration of their own. Slow the whole motion down by what they need.
    duration = progress.duration
    if len(points) > 2:
        along, rate, change = progress(np.linspace(0, duration, int(duration / SAMPLE_PERIOD) + 2))
        _, tangents, bends = curve(along)
        speed = np.abs(tangents * rate).max() / limits.speed
        acceleration = np.abs(tangents * change + bends * rate**2).max() / limits.acceleration
        duration *= max(1.0, speed, np.sqrt(acceleration))
    times = np.arange(math.ceil(duration / SAMPLE_PERIOD) + 1) * SAMPLE_PERIOD
    pace = progress.duration / times[-1]
    along, rate, _ = progress(times * pace)
    positions, tangents, _ = curve(along)
    if len(points) > 2:  # A spline overshoots where a joint comes to rest on its limit.
        positions = positions.clip(points.min(axis=0), points.max(axis=0))
    positions[[0, -1]] = points[[0, -1]]
    return Trajectory(times, positions, tangents * rate * pace)


def blend(first: Trajectory, second: Trajectory, is_free: PathTest) -> Trajectory:
    """Start the second motion while the first still brakes, and add the two.

    They overlap as long as the sum is free, and no faster or harsher than either was alone. Both
    must be sampled at one even period.
    """
    period = second.times[1]
    speed = max(np.abs(leg.velocities).max() for leg in (first, second))
    harshness = max(np.abs(np.diff(leg.velocities, axis=0)).max() for leg in (first, second))
    braking = _samples_to_full_speed(first.velocities[::-1])
    longest = min(braking, _samples_to_full_speed(second.velocities))
    overlaps = {int(longest * share) for share in _OVERLAPS}
    for overlap in sorted(overlaps | {min(longest, int(RAMP_TIME / period) - 1)}, reverse=True):
        ending, starting = slice(-overlap - 1, None), slice(overlap + 1)
        velocities = first.velocities[ending] + second.velocities[starting]
        positions = first.positions[ending] + second.positions[starting] - second.positions[0]
        if (
            overlap > 0
            and np.abs(velocities).max() <= speed * 1.001
            and np.abs(np.diff(velocities, axis=0)).max() <= harshness * 1.001
            and is_free(positions)
        ):
            before, after = slice(-overlap - 1), slice(overlap + 1, None)
            return Trajectory(
                np.arange(len(first.times) + len(second.times) - overlap - 1) * period,
                np.concatenate([first.positions[before], positions, second.positions[after]]),
                np.concatenate([first.velocities[before], velocities, second.velocities[after]]),
            )
    return Trajectory.join([first, second])


def peak_jerk(positions: np.ndarray, period: float) -> float:
    """The most rad/s3 of any joint, in rows that are `period` seconds apart."""
    stride = max(round(_JERK_SPAN / period), 1)
    changes = np.diff(positions[::stride], 3, axis=0)
    return float(np.abs(changes).max(initial=0)) / (stride * period) ** 3


def sampled(trajectory: Trajectory, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its positions and velocities at many times. Past the end, those of the end."""
    rows = np.interp(times, trajectory.times, np.arange(len(trajectory.times)))
    before = rows.astype(int)
    after, share = np.minimum(before + 1, len(trajectory.times) - 1), (rows - before)[:, None]
    positions, velocities = (
        values[before] + share * (values[after] - values[before])
        for values in (trajectory.positions, trajectory.velocities)
    )
    return positions, velocities


def _samples_to_full_speed(velocities: np.ndarray) -> int:
    """Or to the first time at which it gathers no more."""
    speeds = np.abs(velocities).max(axis=1)
    return int(np.argmax((np.append(np.diff(speeds), 0) <= 1e-9) & (speeds > 1e-9)))


class _Progress:
    """The quickest way from 0 to 1, in seven phases of constant jerk."""

    def __init__(self, speed: float, acceleration: float, ramp: float) -> None:
        from grasptree.skills.motion.s_curve import phases

        durations, self._states = phases(speed, acceleration, acceleration / ramp)
        self.duration, self._starts = float(durations.sum()), np.cumsum([0, *durations[:-1]])

    def __call__(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The progress, and as columns its first two derivatives."""
        phase = self._starts.searchsorted(times, "right") - 1
        (p, v, a, j), t = self._states[:, phase], times - self._starts[phase]
        rate, change = v + t * (a + t * j / 2), a + t * j
        return p + t * (v + t * (a / 2 + t * j / 6)), rate[:, None], change[:, None]


class _Line:
    """A spline through two points, for much less work."""

    def __init__(self, start: np.ndarray, end: np.ndarray) -> None:
        self._start, self._slope = start, end - start
        self.steepest = float(np.abs(self._slope).max())

    def __call__(self, along: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self._start + along[:, None] * self._slope, self._slope, 0 * self._slope


class _Spline:
    """The natural cubic spline through points, from 0 to 1. scipy's is slow to import."""

    def __init__(self, points: np.ndarray) -> None:
        self._spans = spans = len(points) - 1
        bends = np.zeros_like(points, dtype=float)
        neighbours = 4 * np.eye(spans - 1) + np.eye(spans - 1, k=1) + np.eye(spans - 1, k=-1)
        bends[1:-1] = np.linalg.solve(neighbours, 6 * np.diff(points, 2, axis=0))
        slopes = np.diff(points, axis=0) - (2 * bends[:-1] + bends[1:]) / 6
        self._cubics = np.array([points[:-1], slopes, bends[:-1] / 2, np.diff(bends, axis=0) / 6])
        self.steepest = float(np.abs(self(np.linspace(0, 1, 50))[1]).max())

    def __call__(self, along: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The points, and their first two derivatives."""
        spans = self._spans
        span = np.clip(along * spans, 0, spans - 1).astype(int)
        (a, b, c, d), t = self._cubics[:, span], (along * spans - span)[:, None]
        slopes, bends = b + t * (2 * c + 3 * t * d), 2 * c + 6 * t * d
        return a + t * (b + t * (c + t * d)), slopes * spans, bends * spans**2
