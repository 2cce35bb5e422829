"""The errors of a stereo camera's depth and colour."""

import functools
from collections.abc import Callable

import numpy as np

from grasptree.config.scene import Scene
from grasptree.devices.sim.flaws.draws import Flaws

_SCALE_ERROR = 0.01
_NOISE, _BLUR = 0.003, 3.0
"""Metres of deviation at a depth of 1 m, and pixels of the Gaussian that correlates it."""
_EDGE, _FLYING = 0.02, 0.5
"""The share of its depth by which a pixel's neighbours differ at an edge, and the share of those
pixels that fly between the two surfaces."""
_DARK, _LOST, _PATCH = 0.2, 0.4, 3.0
"""The chance that an object is dark or shiny, the share of its pixels that then have no depth, and
pixels of the Gaussian that makes patches of them."""
_TINT, _SHADOW, _GRAIN = 0.15, 0.3, 5.0
"""The most that a channel's gain is off, the most that uneven light dims, and noise in counts."""
_FRAME_RATE = 30


class ImageFlaws:
    """Of one camera. Images have the shape (height, width), and a depth of zero is no reading."""

    def __init__(self, flaws: Flaws, name: str, shape: tuple[int, int], scene: Scene) -> None:
        self._flaws, self._name, self._shape = flaws, name, shape
        self._scale = 1 + _SCALE_ERROR * flaws.random("scale", name).choice([-1, 1])
        self._dark = np.flatnonzero(flaws.chances("dark", scene) < _DARK)

    def stereo(self, depth: np.ndarray, deviation: float, time: float) -> np.ndarray:
        """The depth as measured. Reading a frame twice gives the same errors twice."""
        random = self._flaws.random("frame", self._name, int(time * _FRAME_RATE))
        far = _round_each(np.maximum, depth)
        near = _round_each(np.minimum, np.where(depth > 0, depth, np.inf))
        edges = np.flatnonzero((far - near > _EDGE * depth) & (depth > 0))
        flying = edges[random.random(len(edges)) < _FLYING]
        depth = depth.copy()
        depth.flat[flying] = random.uniform(near.flat[flying], far.flat[flying])
        noise = max(deviation, _NOISE) * depth**2 * _smooth(random, self._shape, _BLUR)
        return float(self._scale) * depth + noise

    def lost(self, objects: np.ndarray) -> np.ndarray:
        """Which pixels a dark or shiny object loses, given the object that each shows, or -1.

        The patches stay where they are from frame to frame, so averaging does not fill them.
        """
        lost = np.zeros(self._shape, bool)
        for index in self._dark:
            if len(pixels := np.flatnonzero(objects == index)):
                order = self._patches.flat[pixels].argsort()
                lost.flat[pixels[order[: round(_LOST * len(pixels))]]] = True
        return lost

    def tinted(self, paint: Callable[[], np.ndarray], time: float) -> Callable[[], np.ndarray]:
        """A function like `paint`, whose RGB bytes are lit unevenly, tinted and noisy."""

        def painted() -> np.ndarray:
            random = self._flaws.random("grain", self._name, int(time * _FRAME_RATE))
            grain = _GRAIN * random.standard_normal((*self._shape, 3), np.float32)
            return np.rint(paint() * self._light + grain).clip(0, 255).astype(np.uint8)

        return painted

    @functools.cached_property
    def _patches(self) -> np.ndarray:
        return _smooth(self._flaws.random("patches", self._name), self._shape, _PATCH)

    @functools.cached_property
    def _light(self) -> np.ndarray:
        """Each pixel's gains, shape (height, width, 3). The light falls off to a random side."""
        random = self._flaws.random("light", self._name)
        ramp = np.tensordot(random.standard_normal(2), np.indices(self._shape), 1)
        shade = 1 - _SHADOW * (ramp - ramp.min()) / np.ptp(ramp)
        return (shade[..., None] * (1 + random.uniform(-_TINT, _TINT, 3))).astype(np.float32)


def _smooth(random: np.random.Generator, shape: tuple[int, int], blur: float) -> np.ndarray:
    """Gaussian noise that is smoothed, and scaled back to a deviation of one.

    Sources one deviation apart give the same covariance as one in each pixel, far sooner.
    """
    rows, columns = (_kernels(length, blur) for length in shape)
    return rows @ random.standard_normal((rows.shape[1], columns.shape[1]), np.float32) @ columns.T


@functools.cache
def _kernels(length: int, blur: float) -> np.ndarray:
    offsets = (np.arange(length)[:, None] - np.arange(-4 * blur, length + 4 * blur, blur)) / blur
    weights = np.exp(-(offsets**2) / 2) * (np.abs(offsets) < 5)
    return (weights / np.linalg.norm(weights, axis=1, keepdims=True)).astype(np.float32)


def _round_each(extreme: np.ufunc, image: np.ndarray) -> np.ndarray:
    """The least or the most of the 3 by 3 pixels round each."""
    wide = np.pad(image, 1, "edge")
    tall = extreme(extreme(wide[:-2], wide[1:-1]), wide[2:])
    return extreme(extreme(tall[:, :-2], tall[:, 1:-1]), tall[:, 2:])
