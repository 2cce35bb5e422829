"""What a window of tactile images alone says about slip, in any unit and layout of taxels.

Noise differs between frames, and what slides changes smoothly. A window has shape (fingertips,
time, taxels), and gives a row for each fingertip. Windows may be stacked in a leading axis, in
order of time, so training and control share this code.
"""

import functools
import itertools

import numpy as np

_ORDERS = 5
"""The highest order of the polynomials in time that count as slow change."""
_MEMORIES = 0.03, 0.16
"""The time constants of the running means, in seconds."""


@functools.cache
def _polynomials(frames: int) -> np.ndarray:
    """Orthonormal rows over a window's frames: the constant, and then slow changes."""
    powers = np.vander(np.linspace(-1, 1, frames), min(_ORDERS, frames // 3) + 1, True)
    return np.linalg.qr(powers)[0].T


class ArrayChange:
    """Each taxel's slow change and level, and the change of the image as a whole.

    The latter also comes with running means, so each hold needs its own instance.
    """

    FAMILIES = {"change": 0.7, "level": 1.0}
    """The weight of each taxel's features in the distance between two windows."""
    _WHOLE = (
        "slow_energy",
        "most_slow_energy",
        "second_slow_energy",
        "common_trend",
        "reshaping",
        "reshaping_bend",
        "most_flutter",
        "flutter",
        "newest_flutter",
        "pressing_rise",
        "pressing_bend",
        "pressing",
    )
    RUNNING_MEANS = tuple(map("".join, itertools.product(("recent_", "usual_"), _WHOLE)))
    """The features that remember more than the window."""

    def __init__(self, count: int, period: float) -> None:
        """For this many taxels, and windows that come `period` seconds apart."""
        each = (f"{kind}_{index}" for kind in self.FAMILIES for index in range(count))
        self.NAMES = (*each, *self._WHOLE, *self.RUNNING_MEANS)
        self._shares = 1 - np.exp(-period / np.reshape(_MEMORIES, (-1, 1)))
        self._means: np.ndarray | None = None

    def __call__(self, images: np.ndarray, forces: np.ndarray | None) -> np.ndarray:
        change, level, whole = _describe(images)
        rows = whole.reshape(-1, images.shape[-3], 1, len(self._WHOLE))
        means = np.empty((*rows.shape[:2], len(_MEMORIES), rows.shape[3]))
        for index, row in enumerate(rows):
            last = row if self._means is None else self._means
            means[index] = self._means = last + self._shares * (row - last)
        return np.concatenate([change, level, whole, means.reshape(*whole.shape[:-1], -1)], axis=-1)


def _describe(images: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each taxel's log energy of slow change, its mean, and `ArrayChange._WHOLE`."""
    frames, count = images.shape[-2:]
    basis, level = _polynomials(frames), images.mean(axis=-2)
    parts = basis @ images
    slow, fast = parts[..., 1:, :], images - basis.T @ parts
    flutters = np.sort((fast**2).sum(axis=-2))
    noise = flutters[..., count // 2, None] / (frames - len(basis)) + 1e-12
    energies = np.arange(1, len(basis)) ** -1.5 @ slow**2  # The slowest counts most.

    # Pressing harder scales the image. What is left of a change has reshaped it.
    size = np.linalg.norm(level, axis=-1, keepdims=True)
    shape = (level / (size + 1e-12))[..., None]
    slowest = slow.take([0, 1], axis=-2, mode="clip")
    pressing = (slowest @ shape)[..., 0]
    sums = [
        energies.sum(axis=-1),
        *np.moveaxis(np.sort(energies).take([count - 1, count - 2], axis=-1, mode="clip"), -1, 0),
        slow[..., 0, :].sum(axis=-1) ** 2 / count,
        *np.moveaxis((slowest**2).sum(axis=-1) - pressing**2, -1, 0),
        flutters[..., -1],
        flutters.sum(axis=-1) - ((fast @ shape) ** 2).sum(axis=(-2, -1)),
        (fast[..., -3:, :] ** 2).sum(axis=(-2, -1)),
    ]
    whole = [
        np.log(np.maximum(np.stack(sums, axis=-1), 0) + 2 * noise),
        np.arcsinh(pressing / np.sqrt(9 * noise)),
        np.log(size + np.sqrt(noise)),
    ]
    return np.log(energies + 2 * noise), level, np.concatenate(whole, axis=-1)


class TaxelActivity:
    """Each taxel's slow change, level and trend. Only stored calibrations ask for these."""

    def __init__(self, count: int) -> None:
        kinds = "activity", "level", "trend"
        self.NAMES = tuple(f"{kind}_{index}" for kind in kinds for index in range(count))

    def __call__(self, images: np.ndarray, forces: np.ndarray | None) -> np.ndarray:
        slow = _polynomials(images.shape[-2])[1:] @ images
        steps = np.diff(images, axis=-2)
        noise = _ORDERS * (steps**2).mean(axis=(-2, -1))[..., None] + 1e-12
        activity, trend = np.log((slow**2).sum(axis=-2) + noise), slow[..., 0, :] / np.sqrt(noise)
        return np.concatenate([activity, images.mean(axis=-2), np.arcsinh(trend)], axis=-1)
