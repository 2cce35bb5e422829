"""Timing a long, bent path: quick where it is straight, and within a speed of the tool."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from grasptree.skills.motion.timing import RAMP_TIME, SAMPLE_PERIOD, JointLimits, sampled
from grasptree.values import Trajectory

ToolAt = Callable[[np.ndarray], np.ndarray]
"""The position of the tool point, shape (3,), at joint angles."""

_BEND_SHARE = 0.6
"""The share of a joint's acceleration that a bend may take. The rest is for changing speed."""
_FINER = 4


def time_bends(
    along: np.ndarray, angles: np.ndarray, limits: JointLimits, tool_at: ToolAt, speed: float
) -> Trajectory:
    """One motion from rest to rest through rows of joint angles, at places `along` a smooth curve.

    A pass forwards and one backwards find the highest rate at each place, and a running mean of
    that rate bounds the jerk. The tool point keeps within `speed`, in m/s.
    """
    from scipy.interpolate import CubicSpline

    curve = CubicSpline(along, angles)
    tool = CubicSpline(along, [tool_at(row) for row in angles])
    grid = np.interp(np.arange(_FINER * (len(along) - 1) + 1) / _FINER, range(len(along)), along)
    slopes, bends = np.abs(curve(grid, 1)) + 1e-9, np.abs(curve(grid, 2)) + 1e-9
    highest = np.minimum.reduce(
        [
            limits.speed / slopes.max(axis=1),
            np.sqrt(_BEND_SHARE * limits.acceleration / bends.max(axis=1)),
            speed / (np.linalg.norm(tool(grid, 1), axis=1) + 1e-9),
        ]
    )
    # The running mean would carry speed into a bend, so a bend's limit holds just round it too.
    near = (highest * RAMP_TIME / 2).clip(max=grid[-1])
    spans = zip(
        grid.searchsorted(grid - near), grid.searchsorted(grid + near, "right"), strict=True
    )
    squares = highest**2
    for rate, (first, last) in zip(highest, spans, strict=True):
        np.minimum(squares[first:last], rate**2, out=squares[first:last])
    squares[[0, -1]] = 0
    for order in (range(len(grid)), range(len(grid))[::-1]):
        for now, then in itertools.pairwise(order):
            change = ((limits.acceleration - bends[now] * squares[now]) / slopes[now]).min()
            squares[then] = min(
                squares[then], squares[now] + 2 * change * abs(grid[then] - grid[now])
            )

    rates = np.sqrt(squares)
    arrivals = np.append(0, np.cumsum(2 * np.diff(grid) / (rates[:-1] + rates[1:])))
    count, ramp = math.ceil(arrivals[-1] / SAMPLE_PERIOD) + 2, round(RAMP_TIME / SAMPLE_PERIOD)
    rates = np.interp(np.linspace(0, arrivals[-1], count), arrivals, rates)
    rates = np.convolve(rates, np.ones(ramp))
    places = np.append(0, np.cumsum(rates[:-1] + rates[1:])) * SAMPLE_PERIOD / 2
    places, rates = (each * grid[-1] / places[-1] for each in (places, rates))
    positions = curve(places).clip(angles.min(axis=0), angles.max(axis=0))
    positions[[0, -1]] = angles[[0, -1]]
    velocities = curve(places, 1) * rates[:, None]
    excess = max(
        np.abs(velocities).max() / limits.speed,
        math.sqrt(np.abs(np.diff(velocities, axis=0)).max() / SAMPLE_PERIOD / limits.acceleration),
        (np.linalg.norm(tool(places, 1), axis=1) * rates).max() / speed,
    )
    return _stretched(
        Trajectory(np.arange(len(rates)) * SAMPLE_PERIOD, positions, velocities), excess
    )


def within_speed(trajectory: Trajectory, tool_at: ToolAt, speed: float) -> Trajectory:
    """The same motion, slowed throughout by as much as keeps the tool point within `speed` m/s."""
    if math.isinf(speed) or len(trajectory.times) < 2:
        return trajectory
    steps = np.linalg.norm(np.diff([*map(tool_at, trajectory.positions)], axis=0), axis=1)
    return _stretched(trajectory, (steps / np.diff(trajectory.times)).max() / speed)


def _stretched(trajectory: Trajectory, factor: float) -> Trajectory:
    if factor <= 1:
        return trajectory
    times = np.arange(math.ceil(factor * trajectory.duration / SAMPLE_PERIOD) + 1) * SAMPLE_PERIOD
    pace = trajectory.duration / times[-1]
    positions, velocities = sampled(trajectory, times * pace)
    return Trajectory(times, positions, velocities * pace)
