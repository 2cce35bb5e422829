"""The quickest way from 0 to 1, from rest to rest: seven phases of constant jerk."""

import math

import numpy as np

from grasptree.optional import installed

_RUCKIG = installed("ruckig")


def phases(speed: float, acceleration: float, jerk: float) -> tuple[np.ndarray, np.ndarray]:
    """Their durations, shape (7,); and the position, speed, acceleration and jerk at their starts.

    Ruckig finds them where it is installed. Elsewhere the closed form gives the same.
    """
    if not _RUCKIG:
        return closed_form(speed, acceleration, jerk)
    request, found = _RUCKIG.InputParameter(1), _RUCKIG.Trajectory(1)
    request.target_position = [1.0]
    request.max_velocity, request.max_acceleration = [speed], [acceleration]
    request.max_jerk = [jerk]
    _RUCKIG.Ruckig(1).calculate(request, found)
    profile = found.profiles[0][0]
    return np.array(profile.t), np.array([profile.p[:7], profile.v[:7], profile.a[:7], profile.j])


def closed_form(speed: float, acceleration: float, jerk: float) -> tuple[np.ndarray, np.ndarray]:
    ramp = acceleration / jerk
    # The peak speed with no cruise: at full acceleration if the way is long enough to reach that.
    peak = acceleration * (math.sqrt(ramp**2 + 4 / acceleration) - ramp) / 2
    peak = min(peak if peak >= acceleration * ramp else (jerk / 4) ** (1 / 3), speed)
    ramp = min(ramp, math.sqrt(peak / jerk))
    steady = max(peak / (jerk * ramp) - ramp, 0)
    cruise = max(1 / peak - 2 * ramp - steady, 0)
    durations = np.array([ramp, steady, ramp, cruise, ramp, steady, ramp])
    states, p, v, a = [], 0.0, 0.0, 0.0
    for t, j in zip(durations, jerk * np.array([1, 0, -1, 0, -1, 0, 1]), strict=True):
        states.append((p, v, a, j))
        p, v, a = p + t * (v + t * (a / 2 + t * j / 6)), v + t * (a + t * j / 2), a + t * j
    return durations, np.array(states).T
