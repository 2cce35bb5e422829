"""What a short window of readings says about slip (Ji et al., section 4.2).

A window is fingertips by time by taxels or axes. Windows may be stacked in front of that, in the
order of time, so training and control share this code.
"""

import functools

import numpy as np

from grasptree.skills._touch.image_shift import TaxelLayout

FORCE_SAMPLES = 32
_NEWEST = 8
_QUIETEST = np.array([0.004, 0.0003]) ** 2
"""Squared newtons that keep the logarithms finite, for a force sensor and for a taxel."""
_USUAL_NOISE = np.array([2 * 0.017**2, 0.0006**2])
"""A quieter sensor is judged as if it had this much, or else every tremor would stand out."""
_FLOOR_FALL, _FLOOR_RISE = 0.1, 0.004
"""For each window: the share of a drop that the noise floor follows, and the most that it rises."""


def _details(count: int) -> np.ndarray:
    """A matrix: the trend of the last samples, and then the Haar details of what that leaves."""
    import pywt

    haar = np.hstack(pywt.wavedec(np.eye(count), "haar")[1:]).T
    trend = np.arange(count) - (count - 1) / 2
    trend /= np.linalg.norm(trend)
    rows = np.vstack([trend, haar - np.outer(haar @ trend, trend)])
    return np.pad(rows, [(0, 0), (FORCE_SAMPLES - count, 0)])


@functools.cache
def _bands() -> tuple[np.ndarray, np.ndarray]:
    """The transform of the window and of its newest part, and each band's mean of its rows."""
    transform = np.vstack([_details(FORCE_SAMPLES), _details(_NEWEST)])
    means = np.zeros((len(transform), 6))
    for band, (start, end) in enumerate([(0, 1), (1, 8), (32, 33), (33, 36), (36, 40), (16, 32)]):
        means[start:end, band] = 1 / (end - start)
    return transform, means


class VibrationAndShift:
    """The paper's two signals, for fingertips with a force sensor and a known layout.

    An arm's motion changes the force smoothly and leaves the image alone, and a rolling contact
    moves the image and leaves its texture alone. Energies count against the sensors' noise, which
    it learns as it goes, so one instance serves one hold.
    """

    _OWN = (
        "trend",
        "haar_coarse",
        "newest_trend",
        "newest_haar_coarse",
        "newest_haar_fine",
        "texture_change",
        "shift",
        "grip",
        "grip_change",
        "shear",
        "grip_rise",
        "newest_grip_rise",
    )
    NAMES: tuple[str, ...] = (*_OWN, *(f"earlier_{name}" for name in _OWN))
    """A slow slip shows best beside the window that ended where this one begins."""
    _NOISES = np.array([0, 0, 0, 0, 0, 1, 1])
    """Which sensor's noise each of the first features has."""

    def __init__(self, normals: np.ndarray) -> None:
        self._normals, self._layout = normals.reshape(-1, 3), TaxelLayout.of_normals(normals)
        self._tilts = np.column_stack([np.ones(len(self._normals)), self._layout.places])
        self._transform, self._band_means = _bands()
        self._spans = np.zeros((FORCE_SAMPLES, 3))
        self._spans[-8:, :2], self._spans[:16, 1] = 1 / 8, -1 / 16
        self._spans[-4:, 2], self._spans[-12:-4, 2] = 1 / 4, -1 / 8
        self._floor: np.ndarray | None = None
        self._recent: np.ndarray | None = None

    def __call__(self, images: np.ndarray, forces: np.ndarray | None) -> np.ndarray:
        """One row for all of the fingertips together."""
        assert forces is not None
        after = (images[..., -1, :] + images[..., -2, :]) / 2
        before = images[..., :3, :].sum(axis=-2) / 3
        normal = after**2 @ self._normals
        normal /= np.sqrt(np.vecdot(normal, normal) + 1e-18)[..., None]
        pressing = -forces @ normal[..., None]
        tangential = forces + pressing * normal[..., None, :]
        details, mean = self._transform @ tangential, self._spans[:, 0] @ tangential
        vibration = np.vecdot(details, details) @ self._band_means + 2 * _QUIETEST[0]
        spans = pressing[..., 0] @ self._spans
        grip = np.abs(spans[..., :1]) + 0.05

        weights = np.minimum(3 * after / (after.max(axis=-1, keepdims=True) + 1e-9), 1) ** 2 + 1e-9
        weights /= weights.sum(axis=-1, keepdims=True)
        shift = self._layout.peak_shift(before, after) * grip
        jitter = images[..., 2:, :] - 2 * images[..., 1:-1, :] + images[..., :-2, :]
        felt = np.empty((*grip.shape[:-1], 3))
        felt[..., 0] = self._texture_change(before, after, weights)
        felt[..., 1] = np.vecdot(shift, shift)
        felt[..., 2] = np.vecdot((jitter**2).sum(axis=-2), weights) / (6 * jitter.shape[-2])
        felt += _QUIETEST[1]

        change = spans[..., 1:2] ** 2 + _QUIETEST[0]
        shear = np.sqrt(np.vecdot(mean, mean))[..., None] / grip + 0.05
        sizes = [vibration[..., :5], felt[..., :2], grip, change, shear]
        logs = np.log(np.concatenate([*sizes, vibration[..., 5:], felt[..., 2:]], axis=-1))
        rises = np.arcsinh(20 * spans[..., 1:] / grip)
        pooled = np.concatenate([logs[..., :-2], rises, logs[..., -2:]], axis=-1)
        pooled = pooled.sum(axis=-2, keepdims=True) / pooled.shape[-2]
        noises = np.exp(self._follow_noise(pooled[..., -2:]))
        missing = np.maximum(_USUAL_NOISE - noises, 0)
        energies = np.exp(pooled[..., :7]) + missing[..., self._NOISES]
        pooled[..., :7] = np.log(energies / (noises + missing)[..., self._NOISES])
        return self._with_earlier(pooled[..., :-2], images.shape[-2] - 1)

    def _with_earlier(self, features: np.ndarray, lag: int) -> np.ndarray:
        rows = features.reshape(-1, features.shape[-1])
        recent = rows[:1].repeat(lag, axis=0) if self._recent is None else self._recent
        history = np.concatenate([recent, rows])
        self._recent = history[-lag:]
        return np.concatenate([features, history[:-lag].reshape(features.shape)], axis=-1)

    def _texture_change(
        self, before: np.ndarray, after: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """Pressing scales the image, and rolling tilts it. The rest is texture passing."""
        ramps, change = after[..., None] * self._tilts, (after - before)[..., None]
        weighted = (ramps * weights[..., None]).swapaxes(-1, -2)
        fitted = np.linalg.solve(weighted @ ramps + 1e-12 * np.eye(3), weighted @ change)
        return np.vecdot((change - ramps @ fitted)[..., 0] ** 2, weights)

    def _follow_noise(self, noises: np.ndarray) -> np.ndarray:
        floors = np.empty(noises.shape)
        for noise, floor in zip(noises.reshape(-1, 2), floors.reshape(-1, 2), strict=True):
            last = noise if self._floor is None else self._floor
            self._floor = floor[:] = last + np.minimum(_FLOOR_FALL * (noise - last), _FLOOR_RISE)
        return floors


class TaxelActivity:
    """For an array alone, in any unit and layout: each taxel's slow change, level and trend.

    Noise differs between frames, and what slides changes smoothly.
    """

    FAMILIES = {"activity": 1.0, "level": 0.5, "trend": 0.4}
    """How much each counts in the distance between two windows."""
    _ORDERS = 5

    def __init__(self, count: int) -> None:
        self.NAMES = tuple(f"{kind}_{index}" for kind in self.FAMILIES for index in range(count))

    def __call__(self, images: np.ndarray, forces: np.ndarray | None) -> np.ndarray:
        """A row for each fingertip."""
        frames = images.shape[-2]
        powers = np.vander(np.linspace(-1, 1, frames), min(self._ORDERS, frames // 3) + 1, True)
        slow = np.linalg.qr(powers)[0][:, 1:].T @ images
        steps = np.diff(images, axis=-2)
        noise = self._ORDERS * (steps**2).mean(axis=(-2, -1))[..., None] + 1e-12
        activity, trend = np.log((slow**2).sum(axis=-2) + noise), slow[..., 0, :] / np.sqrt(noise)
        return np.concatenate([activity, images.mean(axis=-2), np.arcsinh(trend)], axis=-1)


def ages(window: float, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Seconds before its end at which a window has its images, and its forces. Oldest first."""
    return np.linspace(window, 0, frames), np.linspace(window, 0, FORCE_SAMPLES + 1)[1:]
