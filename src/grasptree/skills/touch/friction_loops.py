"""The hot loop of the slip features that need no texture: how much of its friction each pad uses.

A pad that slides has a shear of its friction times its normal force. So in a slip that ratio is the
same on every fingertip, is the highest of the hold, and has stopped rising.
"""

import math

import numpy as np

from grasptree.jit import compiled

SMOOTHINGS = 0.5, 0.12, 0.04, 0.012
"""The weight of the newest window in each running mean: about 12 ms, 60 ms, 0.2 s and 0.7 s."""
_FAINT, _FAINT_SHARE = 0.002, 0.01
"""Newtons, and a share of the most loaded taxel. Less is noise, which would move the contact."""

# The columns of a fingertip's levels. The contact's normal comes first.
_RATIO, _PRESSING = 3, 4
LEVELS = 5


@compiled
def follow_friction(
    images: np.ndarray,
    forces: np.ndarray,
    normals: np.ndarray,
    weights: np.ndarray,
    levels: np.ndarray,
    peak: np.ndarray,
    features: np.ndarray,
) -> None:
    """Fill a row of `features` for each window, in the order of `FrictionUse.NAMES`.

    `levels` has shape (1 + smoothings, fingertips, LEVELS): the newest values, and their running
    means. It starts as NaN, and `peak` as minus infinity.
    `weights` is scratch, shape (fingertips,).
    """
    for window, row in enumerate(features):
        for tip, newest in enumerate(levels[0]):
            _measure_contact(images[window, tip], forces[window, tip], normals, newest)
            for copy, share in enumerate(SMOOTHINGS):
                for column, value in enumerate(newest):
                    last = levels[1 + copy, tip, column]
                    smooth = value if math.isnan(last) else last + share * (value - last)
                    levels[1 + copy, tip, column] = smooth
        total = levels[2, :, _PRESSING].sum()
        for tip in range(len(weights)):  # A pad that presses harder has the less noisy ratio.
            weights[tip] = levels[2, tip, _PRESSING] / total
        peak[0] = max(peak[0], _mean_ratio(levels[2], weights))
        for copy in range(2):
            _compare_fingertips(levels[1 + copy], weights, peak[0], row[4 * copy :])
        for copy in range(3):
            _compare_times(levels[1 + copy], levels[2 + copy], weights, row[8 + 4 * copy :])


@compiled
def _measure_contact(
    frames: np.ndarray, forces: np.ndarray, normals: np.ndarray, levels: np.ndarray
) -> None:
    """The normal at the centre of pressure, the log of shear over normal force, and the latter."""
    most = 0.0
    for taxel in range(len(normals)):
        most = max(most, frames[-2:, taxel].sum() / 2)
    x = y = z = 0.0
    for taxel, normal in enumerate(normals):
        load = max(frames[-2:, taxel].sum() / 2 - _FAINT_SHARE * most - _FAINT, 0.0)
        x, y, z = x + load * normal[0], y + load * normal[1], z + load * normal[2]
    length = math.sqrt(x**2 + y**2 + z**2 + 1e-18)
    levels[0], levels[1], levels[2] = x / length, y / length, z / length
    pressing = square = 0.0
    for axis in range(3):
        force = forces[-8:, axis].sum() / 8
        pressing, square = pressing + force * levels[axis], square + force**2
    levels[_PRESSING] = abs(pressing) + 0.02
    shear = math.sqrt(max(square - pressing**2, 0.0))
    levels[_RATIO] = math.log(shear / levels[_PRESSING] + 0.05)


@compiled
def _mean_ratio(levels: np.ndarray, weights: np.ndarray) -> float:
    mean = 0.0
    for tip in range(len(levels)):
        mean += weights[tip] * levels[tip, _RATIO]
    return mean


@compiled
def _compare_fingertips(
    levels: np.ndarray, weights: np.ndarray, peak: float, row: np.ndarray
) -> None:
    """The ratios' spread, the highest one's lead, the least, and the mean's gap to its peak."""
    mean, variance, least, most = _mean_ratio(levels, weights), 0.0, math.inf, -math.inf
    for tip, ratio in enumerate(levels[:, _RATIO]):
        variance += weights[tip] * (ratio - mean) ** 2
        least, most = min(least, ratio), max(most, ratio)
    row[0], row[1] = math.log(math.sqrt(variance) + 0.01), math.log(most - mean + 0.01)
    row[2], row[3] = least, math.asinh(30 * (peak - mean))


@compiled
def _compare_times(
    newer: np.ndarray, older: np.ndarray, weights: np.ndarray, row: np.ndarray
) -> None:
    """The rise of the mean ratio, each one's change, the grip's rise, and the contacts' rolling."""
    change = rolling = 0.0
    for tip in range(len(newer)):
        change += weights[tip] * abs(newer[tip, _RATIO] - older[tip, _RATIO])
        square = 0.0
        for axis in range(3):
            square += (newer[tip, axis] - older[tip, axis]) ** 2
        rolling += math.log(math.sqrt(square) + 2e-4) / len(newer)
    row[0] = math.asinh(50 * (_mean_ratio(newer, weights) - _mean_ratio(older, weights)))
    row[1] = math.log(change + 0.002)
    row[2] = math.asinh(40 * math.log(newer[:, _PRESSING].sum() / older[:, _PRESSING].sum()))
    row[3] = rolling
