"""Gauss-Newton over the wrist's pose and the closure (Luberto et al., equations 4 to 10)."""

import numpy as np

from grasptree.config.infrared import NEAREST
from grasptree.config.settings.proximity import CentringSettings
from grasptree.errors import TaskError
from grasptree.skills.proximity.offsets import CLOSURE, Moves, Room, only

PROBED, UPDATED = "probed", "updated"
"""The paper probes the whole Jacobian before each step. Broyden's update learns from the steps."""


class Centring:
    """Brings every sensor to the same small distance from the object."""

    def __init__(
        self, room: Room, jacobian: str = UPDATED, settings: CentringSettings = CentringSettings()
    ) -> None:
        self.probes = self.steps = 0
        self._room, self._updates, self._settings = room, jacobian == UPDATED, settings
        self._scales = np.array(settings.scales)

    def moves(self, offset: np.ndarray, distances: np.ndarray) -> Moves[np.ndarray]:
        """Centre the hand, starting where all sensors see the object. Returns the final offset."""
        settings, residuals = self._settings, self._residuals(offset, distances)
        jacobian, failures, length = None, 0, 1.0
        while (error := _rms(residuals)) > settings.tolerance:
            if failures > settings.patience or self.steps == settings.most_steps:
                if error < settings.good_enough:
                    break
                raise TaskError(f"it stopped improving, with the gaps {1000 * error:.0f} mm out")
            if jacobian is None:
                jacobian = yield from self._probe(offset, residuals)
            caution = max(distances.min(), NEAREST) / settings.full_step_from
            target = self._step(offset, jacobian, residuals, min(length, caution))
            self.steps += 1
            distances = yield target
            reached = self._residuals(target, distances)
            if _rms(reached) < settings.progress * error:
                step = (target - offset) / self._scales
                jacobian = broyden(jacobian, step, reached - residuals) if self._updates else None
                offset, residuals, length = target, reached, min(2 * length, 1)
            else:
                jacobian, failures, length = None, failures + 1, length / 2
                distances = yield offset
                residuals = self._residuals(offset, distances)
                if not np.isfinite(residuals).all():
                    raise TaskError("a sensor has lost the object")
        return offset

    def _residuals(self, offset: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """The errors in the gaps. A dark object seems far, so the goal is capped by the closure."""
        if not np.isfinite(distances).all():
            return np.full(len(distances), np.inf)
        left_to_close = self._room.upper[CLOSURE] - offset[CLOSURE]
        return distances - max(self._settings.gap, distances.mean() - left_to_close)

    def _probe(self, offset: np.ndarray, residuals: np.ndarray) -> Moves[np.ndarray]:
        """Equation 7, for scaled entries. A column that cannot be probed either way stays zero."""
        jacobian, here = np.zeros((len(residuals), len(offset))), offset
        for entry, scale in enumerate(self._scales):
            for size in -self._settings.probe, self._settings.probe:
                target = offset + only(entry, size * scale)
                if (self._room.clip(target) != target).any() or self._room.hindrance(here, target):
                    continue
                self.probes, here = self.probes + 1, target
                change = self._residuals(target, (yield target)) - residuals
                if np.isfinite(change).all():
                    jacobian[:, entry] = change / size
                    break
        return jacobian

    def _step(
        self, offset: np.ndarray, jacobian: np.ndarray, residuals: np.ndarray, length: float
    ) -> np.ndarray:
        """Equations 9 and 10. An entry that presses against its bound is left out."""
        room, damping = self._room, self._settings.damping
        step = bounded_step(jacobian, residuals, damping, length)
        pinned = np.where(step > 0, offset >= room.upper, offset <= room.lower)
        step = bounded_step(jacobian * ~pinned, residuals, damping, length)
        target = room.clip(offset + self._scales * step)
        if hindrance := room.hindrance(offset, target):
            raise TaskError(f"the hand cannot centre on the object: {hindrance}")
        return target


def bounded_step(
    jacobian: np.ndarray, residuals: np.ndarray, damping: float, length: float
) -> np.ndarray:
    """The s with the least |J s + r|^2 + |damping s|^2, damped until no entry exceeds `length`.

    Shortening the undamped step instead would even the distances out by losing sight of the object.
    """
    while True:
        gram = jacobian @ jacobian.T + damping**2 * np.eye(len(residuals))
        step = -jacobian.T @ np.linalg.solve(gram, residuals)
        if np.abs(step).max() <= length:
            return step
        damping *= 1.05


def broyden(jacobian: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Broyden's update: the nearest Jacobian that maps `step` to the observed `change`."""
    return jacobian + np.outer(change - jacobian @ step, step) / max(step @ step, 1e-12)


def _rms(residuals: np.ndarray) -> float:
    return float(np.sqrt(np.mean(residuals**2)))
