"""Confidence intervals and tests. The sampling unit is the scene, whose outcomes are correlated.

Each array has one entry for each scene. Intervals are at 95%.
"""

import math
from statistics import NormalDist

import numpy as np

_LEVEL = 0.975
_Z = NormalDist().inv_cdf(_LEVEL)
SIGNIFICANT = 2 * round(1 - _LEVEL, 6)
_EXACT = 20_000
"""The paired test is exact while the absolute differences sum to no more than this."""

Interval = tuple[float, float]


def rate_interval(counts: np.ndarray, totals: np.ndarray) -> Interval:
    """Wilson score interval, with the sample size reduced by the design effect of scenes."""
    size, rate = totals.sum(), counts.sum() / totals.sum()
    if 0 < rate < 1 and totals.max() > 1:
        variance = _variance_of_ratio(counts, totals)
        size = max(min(size, rate * (1 - rate) / variance), 1) if variance else size
    spread = _Z * math.sqrt(rate * (1 - rate) / size + (_Z / size / 2) ** 2)
    middle, scale = rate + _Z**2 / size / 2, 1 + _Z**2 / size
    return max((middle - spread) / scale, 0.0), min((middle + spread) / scale, 1.0)


def ratio_interval(counts: np.ndarray, totals: np.ndarray) -> Interval | None:
    """Student's t interval for sum(counts) / sum(totals), or None with fewer than two scenes."""
    if len(totals) < 2:
        return None
    from scipy.special import stdtrit

    spread = stdtrit(len(totals) - 1, _LEVEL) * math.sqrt(_variance_of_ratio(counts, totals))
    ratio = counts.sum() / totals.sum()
    return ratio - spread, ratio + spread


def difference_interval(differences: np.ndarray, totals: np.ndarray) -> Interval:
    """Interval for the difference of two paired rates.

    Following Agresti and Min, it adds half a win and half a loss, so that the interval has some
    width even when all scenes agree.
    """
    won_and_lost, rate = np.array([1, -1]), differences.sum() / totals.sum()
    total = totals.sum() + 2
    middle = differences.sum() / total
    squares = ((differences - middle * totals) ** 2).sum()
    squares += ((won_and_lost - middle) ** 2).sum() / 2 + middle**2
    spread = _Z * math.sqrt(squares) / total
    return max(min(middle - spread, rate), -1.0), min(max(middle + spread, rate), 1.0)


def paired_p_value(differences: np.ndarray) -> float:
    """Two-sided p-value of the sign-flip permutation test on the scenes' differences.

    When every difference is -1, 0 or 1, this is McNemar's exact test.
    """
    sizes, observed = np.abs(differences[differences != 0]).astype(int), abs(differences.sum())
    if sizes.sum() > _EXACT:
        return 2 * NormalDist().cdf(-observed / math.sqrt((sizes**2).sum()))
    chances = np.ones(1)  # Probability of each sum of the positive differences.
    for size in sizes:
        chances = (np.pad(chances, (0, size)) + np.pad(chances, (size, 0))) / 2
    sums = 2 * np.arange(len(chances)) - sizes.sum()
    return min(float(chances[np.abs(sums) >= observed].sum()), 1.0)


def agreeing(interval: Interval, estimate: float, p_value: float) -> Interval:
    """An interval that holds zero exactly when the test does not reject it.

    The interval is approximate and uncorrected, and the test is neither. Where they disagree, the
    end nearer zero becomes the test-based bound: that of a normal estimate with this p-value.
    """
    low, high = interval
    if (low <= 0 <= high) == (p_value >= SIGNIFICANT):
        return interval
    z = -NormalDist().inv_cdf(min(max(p_value, 1e-12), 0.5) / 2)  # At p = 1 there is no bound.
    end = min(max(estimate * (1 - _Z / z), -1.0), 1.0)
    return (end, high) if estimate > 0 else (low, end)


def holm(p_values: list[float]) -> list[float]:
    """Apply the Holm-Bonferroni correction, which bounds the family-wise error rate."""
    corrected, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values)):
        highest = max(highest, (len(p_values) - rank) * p_values[index])
        corrected[index] = min(highest, 1.0)
    return corrected


def _variance_of_ratio(counts: np.ndarray, totals: np.ndarray) -> float:
    scenes = len(totals)
    if scenes < 2:
        return math.inf
    residuals = counts - totals * counts.sum() / totals.sum()
    return float(scenes / (scenes - 1) * (residuals**2).sum() / totals.sum() ** 2)
