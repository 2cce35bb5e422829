"""What a short window of forces and images says about slip (Ji et al., section 4.2).

A window has shape (fingertips, time, taxels or axes). Windows may be stacked in leading axes, in
order of time, so training and control share this code.
"""

import functools
import itertools

import numpy as np

from grasptree.skills.touch.image_shift import TaxelLayout

FORCE_SAMPLES = 32
_NEWEST = 8
_BANDS = np.array([(0, 1), (1, 8), (32, 33), (33, 36), (36, 40), (16, 32)])
"""Row ranges of `_haar`: one for each of the first five features, then the finest details."""


def _details(count: int) -> np.ndarray:
    """A matrix giving the linear trend of the last `count` samples, then detrended Haar details."""
    haar, means = np.zeros((0, count)), np.eye(count)
    while len(means) > 1:  # The coarsest details end up first.
        even, odd = means[::2] / np.sqrt(2), means[1::2] / np.sqrt(2)
        haar, means = np.vstack([even - odd, haar]), even + odd
    trend = np.arange(count) - (count - 1) / 2
    trend /= np.linalg.norm(trend)
    rows = np.vstack([trend, haar - np.outer(haar @ trend, trend)])
    return np.pad(rows, [(0, 0), (FORCE_SAMPLES - count, 0)])


@functools.cache
def _haar() -> np.ndarray:
    """The transform of the window, and then of its newest part."""
    return np.vstack([_details(FORCE_SAMPLES), _details(_NEWEST)])


class VibrationAndShift:
    """The paper's two signals, which a surface's texture makes as it passes.

    An arm's motion changes the force smoothly and leaves the image alone, and a rolling contact
    moves the image and leaves its texture alone. Energies are relative to the sensors' noise floor,
    which is estimated online, so each hold needs its own instance.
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
    NAMES: tuple[str, ...] = tuple(map("".join, itertools.product(("", "recent_", "usual_"), _OWN)))
    """Each feature, and its running means over 30 ms and 160 ms, which reveal a slow slip."""

    def __init__(self, normals: np.ndarray) -> None:
        from grasptree.skills.touch import slip_loops as _slip_loops

        normals, layout = np.array(normals.reshape(-1, 3)), TaxelLayout.of_normals(normals)
        memory = np.zeros((7, len(normals))), np.zeros((4, FORCE_SAMPLES))
        self._constants = normals, layout.places, layout.gradients, _haar(), _BANDS, *memory
        self._loops = _slip_loops
        self._floors, self._means = np.full(2, np.nan), np.full(len(self.NAMES), np.nan)

    def __call__(self, images: np.ndarray, forces: np.ndarray) -> np.ndarray:
        """A row for each window, which are stacked in one leading axis."""
        rows = np.zeros((len(images), self._loops.MEASURES))
        features = np.empty((len(images), len(self.NAMES)))
        self._loops.measure(images, forces, *self._constants, rows)
        self._loops.follow(rows / images.shape[1], self._floors, self._means, features)
        return features


class FrictionUse:
    """The ratio of shear to normal force, across the fingertips and in time.

    A smooth surface slides in silence, and shows only here. Each hold needs its own instance.
    """

    _ACROSS = "ratio_spread", "ratio_lead", "least_ratio", "ratio_below_peak"
    _IN_TIME = "ratio_rise", "ratio_change", "pressing_growth", "rolling"
    NAMES: tuple[str, ...] = (
        *map("".join, itertools.product(("", "recent_"), _ACROSS)),
        *map("".join, itertools.product(("", "recent_", "usual_"), _IN_TIME)),
    )

    def __init__(self, normals: np.ndarray, tips: int) -> None:
        from grasptree.skills.touch import friction_loops as loops

        normals = np.array(normals.reshape(-1, 3))
        levels = np.full((1 + len(loops.SMOOTHINGS), tips, loops.LEVELS), np.nan)
        self._arguments = normals, np.zeros(tips), levels, np.full(1, -np.inf)
        self._follow = loops.follow_friction

    def __call__(self, images: np.ndarray, forces: np.ndarray) -> np.ndarray:
        """A row for each window, which are stacked in one leading axis."""
        features = np.empty((len(images), len(self.NAMES)))
        self._follow(images, forces, *self._arguments, features)
        return features


class ForceAndImage:
    """Every feature of fingertips that have a force sensor under an array of a known layout."""

    NAMES = VibrationAndShift.NAMES + FrictionUse.NAMES

    def __init__(self, normals: np.ndarray, tips: int) -> None:
        self._parts = VibrationAndShift(normals), FrictionUse(normals, tips)

    def __call__(self, images: np.ndarray, forces: np.ndarray | None) -> np.ndarray:
        """Compute the features of each window: one row for all the fingertips together."""
        assert forces is not None
        leading = images.shape[:-3]
        images, forces = (
            np.ascontiguousarray(each.reshape(-1, *each.shape[-3:]), float)
            for each in (images, forces)
        )
        features = np.concatenate([part(images, forces) for part in self._parts], axis=1)
        return features.reshape(*leading, 1, -1)


@functools.cache
def load_features() -> None:
    """Compile or load the loops, which would otherwise hold up the first control step of a hold."""
    ForceAndImage(np.eye(3) + 1, 1)(np.zeros((1, 3, 3)), np.zeros((1, FORCE_SAMPLES, 3)))


def ages(window: float, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """The ages in seconds of a window's images and of its forces, oldest first."""
    return np.linspace(window, 0, frames), np.linspace(window, 0, FORCE_SAMPLES + 1)[1:]
