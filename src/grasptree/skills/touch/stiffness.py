"""Stiffness from a squeeze: two features, and their nearest neighbours (Ji et al., section 4.1)."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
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
_WEIGHTS = 1.0, 0.3, 0.5
"""Of the slope, the steady force and the hysteresis. The last two vary more with the grasp."""
_EASING_WEIGHT = 4.0
"""Of a newton of easing in the slope, against one of a rise. As they ease, joints have settled and
cross less backlash, but friction in them may leave the force almost as it was."""
_STRAIGHT, _UNFELT = 0.18, 0.00004
"""How far an elastic squeeze strays from a line: as a share of its travel, or else in metres."""


@dataclass(frozen=True)
class StiffnessFeatures:
    slope: float
    """U_d, but against measured travel and not time, so that it is the object's N/m."""
    steady_force: float
    """U_s of equation 11."""
    hysteresis: float | None = None
    """The share of a firmer press that stayed when it was eased, which friction in the joints
    sets. It picks, of the known squeezes, those of a hand like this one."""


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


def features_of_curve(forces: np.ndarray, travels: np.ndarray) -> StiffnessFeatures | None:
    """From a recorded squeeze, whose last fifth is steady. None if it has no light touch first."""
    after = np.arange(len(forces)) >= int(0.8 * len(forces))
    shares = forces / max(forces[after].mean(), 1e-9)
    before = (shares > 0.1) & (np.maximum.accumulate(shares) < 0.5) & ~after
    return stiffness_features(forces, travels, before, after) if before.any() else None


class Probe:
    """A squeeze in steps: the effort rests, then rises evenly and stays, while force and travel
    are noted. It may then press more firmly, and ease again.
    """

    def __init__(self, start: float, settings: ProbeSettings = ProbeSettings()) -> None:
        self._settings = settings
        self._starts = [start + settings.rest_time]
        self._efforts = [settings.least * settings.effort, settings.effort]
        self._samples: list[tuple[float, float, float]] = []

    @property
    def steadied(self) -> float:
        """The share of `steady_time` for which the last step's effort has been held."""
        since = self._samples[-1][0] - self._starts[-1] if self._samples else 0.0
        return (since - self._settings.rise_time) / self._settings.steady_time

    def step_to(self, effort: float) -> None:
        self._starts.append(self._samples[-1][0])
        self._efforts.append(effort)

    def effort(self, time: float) -> float:
        share = min(max((time - self._starts[-1]) / self._settings.rise_time, 0), 1)
        return self._efforts[-2] + share * (self._efforts[-1] - self._efforts[-2])

    def record(self, time: float, force: float, travel: float) -> None:
        self._samples.append((time, force, travel))

    def features(self) -> StiffnessFeatures:
        """Of the steps so far. A first rise in which the fingertips slid gives way to a second."""
        _, forces, travels = np.array(self._samples).T
        rest, light, *more = self._steady_samples()
        first = stiffness_features(forces, travels, rest, light)
        if not more:
            return first
        start, firm = light if self.has_slid else rest, more[0]
        if len(more) == 1:
            return replace(first, slope=stiffness_features(forces, travels, start, firm).slope)
        eased = more[1]

        def change(values: np.ndarray) -> float:
            before, peak, after = (float(values[mask].mean()) for mask in (start, firm, eased))
            return peak - before + _EASING_WEIGHT * (peak - after)

        compliance = max(change(travels) / max(change(forces), 1e-6), 1 / _STIFFEST)
        added, kept = (float(forces[mask].mean()) - first.steady_force for mask in (firm, eased))
        hysteresis = min(max(kept / max(added, 1e-6), 0.0), 1.0)
        return StiffnessFeatures(1 / compliance, first.steady_force, hysteresis)

    @property
    def has_slid(self) -> bool:
        """Whether the fingertips slid into place in the first rise, which reads as softness."""
        times, forces, travels = np.array(self._samples).T
        rest, light, *_ = self._steady_samples()
        features, times = stiffness_features(forces, travels, rest, light), times - self._starts[0]
        rising = (times > 0) & (times <= self._settings.rise_time)
        elastic = travels[light].mean() + (forces - features.steady_force) / features.slope
        stray = np.linalg.norm((travels - elastic)[rising]) / math.sqrt(max(rising.sum(), 1))
        extent = np.ptp(travels[: np.flatnonzero(light)[-1] + 1])
        return bool(stray > max(_STRAIGHT * extent, _UNFELT))

    def _steady_samples(self) -> list[np.ndarray]:
        """For the rest and then each step, a mask of the second half of its steady time."""
        times, settings = np.array(self._samples)[:, 0], self._settings
        begins = [self._starts[0] - settings.rest_time]
        begins += [start + settings.rise_time for start in self._starts]
        masks = []
        for begin, end in zip(begins, [*self._starts, times[-1]], strict=True):
            masks.append(mask := (times > (begin + end) / 2) & (times <= end))
            # Slow sensors may have had nothing new in that time.
            mask[max(np.searchsorted(times, end, "right") - 1, 0)] = True
        return masks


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
        squeezes = calibration.squeezes
        self._points = np.array([_point(s.slope, s.steady_force, s.hysteresis) for s in squeezes])
        self._labels = np.array([squeeze.class_among(classes) for squeeze in squeezes])

    def classify(self, features: StiffnessFeatures) -> Verdict:
        """The confidence is the class's share of the known squeezes that felt about the same."""
        force = max(features.steady_force, 1e-3)
        differences = self._points - _point(features.slope, force, features.hysteresis)
        differences[:, 1] *= np.isfinite(differences[:, 1]).all()
        distances = np.linalg.norm(np.nan_to_num(differences) * _WEIGHTS, axis=1)
        nearest = distances.argsort(kind="stable")[:_NEIGHBOURS]
        kind = Counter(self._labels[nearest].tolist()).most_common(1)[0][0]
        width = math.hypot(_SCATTER, distances[nearest[-1]])
        weights = np.exp(-0.5 * (distances / width) ** 2)
        return Verdict(kind, float(weights[self._labels == kind].sum() / weights.sum()))


def _point(slope: float, force: float | None, hysteresis: float | None) -> list[float]:
    """NaN stands for a feature that was not measured."""
    logarithms = [math.log(slope), math.log(force) if force else math.nan]
    return [*logarithms, math.nan if hysteresis is None else hysteresis]
