"""Stiffness from a squeeze: two features, and their nearest neighbours (Ji et al., section 4.1)."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grasptree.config.calibration import StiffnessCalibration
from grasptree.config.classes import DEFAULT_CLASSES, StiffnessClass
from grasptree.config.settings.touch import ProbeSettings

_STIFFEST = 100_000.0
"""N/m. Above this, the travel is within the encoders' noise."""
_NEIGHBOURS = 5
_SCATTER = 0.15
"""How far the logarithm of a feature strays between grasps of one object."""
_STRAIGHT, _UNFELT = 0.18, 0.00004
"""How far an elastic squeeze strays from a line: as a share of its travel, or else in metres."""


@dataclass(frozen=True)
class StiffnessFeatures:
    slope: float
    """U_d, but against measured travel and not time, so that it is the object's N/m."""
    steady_force: float
    """U_s of equation 11."""


def stiffness_features(
    forces: np.ndarray, travels: np.ndarray, before: np.ndarray, after: np.ndarray
) -> StiffnessFeatures:
    """From the samples at rest before and after a squeeze, which two masks pick.

    While the fingers move, friction against a heavy object adds to the force, and would make
    weight feel like stiffness.
    """
    steady_force = float(forces[after].mean())
    rise = max(steady_force - float(forces[before].mean()), 1e-6)
    compliance = float(travels[after].mean() - travels[before].mean()) / rise
    return StiffnessFeatures(1 / max(compliance, 1 / _STIFFEST), steady_force)


def mean_of(squeezes: Sequence[StiffnessFeatures]) -> StiffnessFeatures:
    """Of several squeezes of one object. It is the compliances that are averaged."""
    compliance, force = np.mean([(1 / each.slope, each.steady_force) for each in squeezes], axis=0)
    return StiffnessFeatures(float(1 / compliance), float(force))


def features_of_curve(forces: np.ndarray, travels: np.ndarray) -> StiffnessFeatures | None:
    """From a recorded squeeze, whose last fifth is steady. None if it has no light touch first."""
    after = np.arange(len(forces)) >= int(0.8 * len(forces))
    shares = forces / max(forces[after].mean(), 1e-9)
    before = (shares > 0.1) & (np.maximum.accumulate(shares) < 0.5) & ~after
    return stiffness_features(forces, travels, before, after) if before.any() else None


class Probe:
    """One squeeze: the effort waits, rises evenly and stays, while force and travel are noted."""

    def __init__(self, start: float, settings: ProbeSettings = ProbeSettings()) -> None:
        self.done = False
        self._start, self._settings = start + settings.rest_time, settings
        self._samples: list[tuple[float, float, float]] = []

    def effort(self, time: float) -> float:
        share = (time - self._start) / self._settings.rise_time
        return self._settings.effort * min(max(share, self._settings.least), 1)

    def record(self, time: float, force: float, travel: float) -> None:
        self._samples.append((time - self._start, force, travel))
        self.done = time - self._start >= self._settings.rise_time + self._settings.steady_time

    def features(self) -> StiffnessFeatures:
        times, forces, travels = np.array(self._samples).T
        settings = self._settings
        before = (times > -settings.rest_time / 2) & (times <= 0)
        before[0] |= not before.any()  # Slow sensors may have had nothing new by then.
        after = times > settings.rise_time + settings.steady_time / 2
        return stiffness_features(forces, travels, before, after)

    @property
    def has_slid(self) -> bool:
        """Whether the fingertips slid into place as they pressed. That travel reads as softness."""
        times, forces, travels = np.array(self._samples).T
        features, rising = self.features(), (times > 0) & (times <= self._settings.rise_time)
        elastic = travels[-1] + (forces - features.steady_force) / features.slope
        stray = np.linalg.norm((travels - elastic)[rising]) / math.sqrt(max(rising.sum(), 1))
        return bool(stray > max(_STRAIGHT * np.ptp(travels), _UNFELT))


class Verdict(NamedTuple):
    kind: str
    confidence: float


class StiffnessClassifier:
    """K-NN on the features' logarithms, so that a factor of two counts the same anywhere."""

    def __init__(
        self,
        calibration: StiffnessCalibration,
        classes: Mapping[str, StiffnessClass] = DEFAULT_CLASSES,
    ) -> None:
        count = 2 if all(squeeze.steady_force for squeeze in calibration.squeezes) else 1
        known = [(s.slope, s.steady_force or 1) for s in calibration.squeezes]
        self._features = np.log(known)[:, :count]
        self._labels = np.array([squeeze.class_among(classes) for squeeze in calibration.squeezes])

    def classify(self, features: StiffnessFeatures) -> Verdict:
        """The confidence is the class's share of the known squeezes that felt about the same."""
        point = np.log([features.slope, max(features.steady_force, 1e-3)])
        distances = np.linalg.norm(self._features - point[: self._features.shape[1]], axis=1)
        nearest = distances.argsort(kind="stable")[:_NEIGHBOURS]
        kind = Counter(self._labels[nearest].tolist()).most_common(1)[0][0]
        width = math.hypot(_SCATTER, distances[nearest[-1]])
        weights = np.exp(-0.5 * (distances / width) ** 2)
        return Verdict(kind, float(weights[self._labels == kind].sum() / weights.sum()))
