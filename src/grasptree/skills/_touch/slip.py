"""The verdict on slip: a support vector machine over the newest window (Ji et al., section 4.2)."""

from collections.abc import Sequence

import numpy as np

from grasptree.config._calibration import SlipCalibration
from grasptree.errors import TaskError


class SlipModel:
    """A calibration, ready to score rows of features. A positive score is a slip."""

    def __init__(self, calibration: SlipCalibration) -> None:
        table = np.array(calibration.vectors)
        self._weights, self._vectors = table[:, 0], table[:, 1:]
        self._squares = np.vecdot(self._vectors, self._vectors)
        self._means, self._scales = np.array(calibration.means), np.array(calibration.scales)
        self._gamma, self._intercept = calibration.gamma, calibration.intercept

    def score(self, features: np.ndarray) -> np.ndarray:
        points = (features - self._means) / self._scales
        squares = np.vecdot(points, points)[..., None] + self._squares
        squares -= 2 * points @ self._vectors.T
        return np.exp(-self._gamma * squares) @ self._weights + self._intercept


class SlipDetector:
    def __init__(self, calibration: SlipCalibration, normals: Sequence[np.ndarray], period: float):
        raise TaskError("no slip model")

    def step(self, forces: np.ndarray, taxels: np.ndarray | None) -> bool:
        raise NotImplementedError
