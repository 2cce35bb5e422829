"""Stiffness from a squeeze: two features, and their nearest neighbours (Ji et al., section 4.1)."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from grasptree.config._calibration import StiffnessCalibration

_STIFFEST = 100_000.0
"""N/m. Above this, the travel is within the encoders' noise."""
_NEIGHBOURS = 5


@dataclass(frozen=True)
class ProbeSettings:
    effort: float = 2.6
    """Newtons on a rigid object, and less on a softer one: half of what crushes a paper cup."""
    rise_time: float = 0.3
    steady_time: float = 0.16
    """Of which the second half is averaged."""


@dataclass(frozen=True)
class StiffnessFeatures:
    slope: float
    """U_d, but against measured travel and not time, so that it is the object's N/m."""
    steady_force: float
    """U_s of equation 11."""


class Probe:
    """One squeeze: the effort rises evenly and then stays, while force and travel are recorded."""

    def __init__(self, start: float, settings: ProbeSettings = ProbeSettings()) -> None:
        self.done = False
        self._start, self._settings = start, settings
        self._samples: list[tuple[float, float, float]] = []

    def effort(self, time: float) -> float:
        return self._settings.effort * min((time - self._start) / self._settings.rise_time, 1)

    def record(self, time: float, force: float, travel: float) -> None:
        self._samples.append((time - self._start, force, travel))
        self.done = time - self._start >= self._settings.rise_time + self._settings.steady_time

    def features(self) -> StiffnessFeatures:
        """The beginning of the squeeze, when the contacts still seat, is left out."""
        times, forces, travels = np.array(self._samples).T
        rise, steady = self._settings.rise_time, self._settings.steady_time
        rising = (times > rise / 3) & (times <= rise)
        spread = forces[rising] - forces[rising].mean()
        compliance = float(spread @ travels[rising] / max(spread @ spread, 1e-9))
        steady_force = float(forces[times > rise + steady / 2].mean())
        return StiffnessFeatures(1 / max(compliance, 1 / _STIFFEST), steady_force)


class StiffnessClassifier:
    """K-NN on the features' logarithms, so that a factor of two counts the same anywhere."""

    def __init__(self, calibration: StiffnessCalibration) -> None:
        self._features = np.log([(s.slope, s.steady_force) for s in calibration.squeezes])
        self._labels = [squeeze.label for squeeze in calibration.squeezes]

    def classify(self, features: StiffnessFeatures) -> str:
        point = np.log([features.slope, max(features.steady_force, 1e-3)])
        nearest = np.linalg.norm(self._features - point, axis=1).argsort(kind="stable")
        return Counter(self._labels[index] for index in nearest[:_NEIGHBOURS]).most_common(1)[0][0]
