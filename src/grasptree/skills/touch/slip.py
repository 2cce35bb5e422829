"""Slip detection: a support vector machine over the newest window (Ji et al., section 4.2)."""

from collections.abc import Sequence

import numpy as np

from grasptree.config.calibration import SlipCalibration
from grasptree.errors import TaskError
from grasptree.skills.touch.array_features import ArrayChange, TaxelActivity
from grasptree.skills.touch.slip_features import ForceAndImage, ages

_LASTING = 0.4
"""Seconds without a break after which a doubtful slip is certain. False ones come and go."""


def needs_forces(calibration: SlipCalibration) -> bool:
    """Whether it is for fingertips with force sensors, and not for arrays alone."""
    return set(calibration.features) <= set(ForceAndImage.NAMES)


class SlipModel:
    """A calibration, ready to score rows of features. A positive score is a slip."""

    def __init__(self, calibration: SlipCalibration, names: Sequence[str]) -> None:
        """`names` are those of a row's columns, from which the calibration takes its own."""
        self._columns = np.array([names.index(name) for name in calibration.features])
        table = np.array(calibration.vectors)
        self._weights, vectors = table[:, 0].astype(np.float32), table[:, 1:].T
        self._gamma, self._intercept = calibration.gamma, calibration.intercept
        self._doubtful = calibration.doubtful
        self._products = np.ascontiguousarray(2 * self._gamma * vectors, np.float32)
        self._squares = (self._gamma * (vectors**2).sum(axis=0)).astype(np.float32)
        self._means, self._scales = np.array(calibration.means), np.array(calibration.scales)

    def score(self, features: np.ndarray) -> np.ndarray:
        features = features.take(self._columns, axis=-1)
        points = ((features - self._means) / self._scales).astype(np.float32)
        exponents = points.dot(self._products) - self._squares
        exponents -= self._gamma * np.vecdot(points, points)[..., None]
        return np.exp(exponents, out=exponents).dot(self._weights) + self._intercept

    def certainty(self, score: float) -> float:
        """Of a slip with this score, up to 1."""
        if self._doubtful is None:
            return 1.0
        return min(max(score / self._doubtful - 1, 0.0), 1.0)


class SlipDetector:
    """The slip detector for one hold. Fingertips with another layout than the first are ignored."""

    def __init__(
        self,
        calibration: SlipCalibration,
        normals: Sequence[np.ndarray],
        force_period: float,
        frame_period: float,
    ) -> None:
        alike = np.flatnonzero([np.array_equal(each, normals[0]) for each in normals])
        self._tips = slice(None) if len(alike) == len(normals) else alike
        self._count = count = normals[0].size // 3
        kinds: list[ForceAndImage | ArrayChange | TaxelActivity] = (
            [ForceAndImage(normals[0], len(alike))]
            if needs_forces(calibration)
            else [ArrayChange(count, frame_period), TaxelActivity(count)]
        )
        wanted = set(calibration.features)
        kinds = [kind for kind in kinds if wanted <= set(kind.NAMES)]
        levels = sum(name.startswith("level_") for name in wanted)
        if not kinds or levels not in (0, count):
            raise TaskError(f"the slip calibration is not for a fingertip of {count} taxels")
        self._features, self._model = kinds[0], SlipModel(calibration, kinds[0].NAMES)
        image_ages, force_ages = ages(calibration.window, calibration.frames)
        self._images = _History(image_ages / frame_period, len(alike), count)
        self._forces = _History(force_ages / force_period, len(alike), 3)
        self.certainty = 0.0
        """Of the newest verdict of slip, from 0 to 1."""
        self._frame_period, self._slipping_for = frame_period, 0.0

    def step(self, forces: np.ndarray, taxels: np.ndarray | None) -> bool:
        """Return whether the object slips. Pass forces every step, and taxels with each frame."""
        self._forces.add(forces[self._tips])
        if taxels is not None:
            self._images.add(taxels[self._tips, : self._count])
            if self._images.full and self._forces.full:
                features = self._features(self._images.window(), self._forces.window())
                score = float(self._model.score(features).sum()) / len(features)
                self._slipping_for = self._slipping_for + self._frame_period if score > 0 else 0.0
                has_lasted = self._slipping_for > _LASTING
                self.certainty = 1.0 if has_lasted else self._model.certainty(score)
        return self._slipping_for > 0


class _History:
    """A ring buffer of each fingertip's readings, which returns those of the given ages."""

    def __init__(self, steps_old: np.ndarray, tips: int, width: int) -> None:
        self._steps_old = np.rint(steps_old).astype(int)
        self._ring = np.zeros((tips, self._steps_old.max() + 1, width))
        self._newest = -1

    @property
    def full(self) -> bool:
        return self._newest >= self._ring.shape[1] - 1

    def add(self, readings: np.ndarray) -> None:
        self._newest += 1
        self._ring[:, self._newest % self._ring.shape[1]] = readings

    def window(self) -> np.ndarray:
        return self._ring.take((self._newest - self._steps_old) % self._ring.shape[1], axis=1)
