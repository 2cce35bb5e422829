"""The errors of a stereo camera's depth and colour."""

import functools
from collections.abc import Callable

import numpy as np

from grasptree.config.scene import Scene
from grasptree.devices.sim.flaws.draws import Flaws, stretch
from grasptree.jit import compiled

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
    """Of one camera. Images have the shape (height, width). The depth of nothing is infinite."""

    def __init__(self, flaws: Flaws, name: str, shape: tuple[int, int], scene: Scene) -> None:
        self._flaws, self._name, self._shape = flaws, name, shape
        self._scale = 1 + _SCALE_ERROR * flaws.random("scale", name).choice([-1, 1])
        self._dark = np.flatnonzero(flaws.chances("dark", scene) < _DARK)

    def stereo(
        self, depth: np.ndarray, deviation: float, time: float
    ) -> tuple[np.ndarray, float, float, np.ndarray]:
        """The depth with pixels that fly, its scale, the noise's deviation at 1 m, and unit noise.

        Reading a frame twice gives the same errors twice.
        """
        random = self._flaws.random("frame", self._name, int(time * _FRAME_RATE))
        count = find_edges(depth, *self._edges)
        edges, near, far = (each[:count] for each in self._edges[:3])
        flies, seen = random.random(count) < _FLYING, depth.copy()
        seen.put(edges[flies], random.uniform(near[flies], far[flies]))
        (top, left), (height, width) = random.integers(self._shape), self._shape
        noise = self._waves[top : top + height, left : left + width].copy()
        return seen, float(self._scale), max(deviation, _NOISE), noise

    def lose(self, is_kept: np.ndarray, geoms: np.ndarray, objects: np.ndarray) -> None:
        """Clear the pixels that dark or shiny objects lose. `objects` has that of each geom.

        The patches stay where they are from frame to frame, so averaging does not fill them.
        """
        if not len(self._dark):
            return
        on_objects = np.flatnonzero(geoms >= (objects >= 0).argmax())
        shown = objects[geoms.take(on_objects)]
        for index in self._dark:
            pixels = on_objects[shown == index]
            order = self._patches.take(pixels).argsort()
            is_kept.put(pixels[order[: round(_LOST * len(pixels))]], False)

    def tinted(self, paint: Callable[[], np.ndarray], time: float) -> Callable[[], np.ndarray]:
        """A function like `paint`, whose RGB bytes are lit unevenly, tinted and noisy."""

        def painted() -> np.ndarray:
            random = self._flaws.random("grain", self._name, int(time * _FRAME_RATE))
            colour = paint()
            expose(colour.reshape(-1), self._light.reshape(-1), stretch(self._grain, random))
            return colour

        return painted

    @functools.cached_property
    def _edges(self) -> tuple[np.ndarray, ...]:
        """Room for what `find_edges` fills in."""
        height, width = self._shape
        depths, rows = np.empty((2, height * width), "f"), np.empty((2, width + 2), "f")
        return np.empty(height * width, np.int32), *depths, *rows

    @functools.cached_property
    def _waves(self) -> np.ndarray:
        """Smooth noise for two by two images. Each frame takes a window at a random place."""
        height, width = self._shape
        return _smooth(self._flaws.random("waves", self._name), (2 * height, 2 * width), _BLUR)

    @functools.cached_property
    def _grain(self) -> np.ndarray:
        """Noise for two images."""
        count = 2 * 3 * self._shape[0] * self._shape[1]
        return _GRAIN * self._flaws.random("grain", self._name).standard_normal(count, np.float32)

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


@compiled
def find_edges(
    depth: np.ndarray,
    edges: np.ndarray,
    nears: np.ndarray,
    fars: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
) -> int:
    """List the pixels at edges, with the nearest and farthest depth of the 3 by 3 round each.

    Returns their number. `least` and `most` are room for a row and one more pixel at each end.
    """
    (height, width), count, nothing = depth.shape, 0, np.float32(0)
    for row in range(height):
        above, own, below = depth[max(row - 1, 0)], depth[row], depth[min(row + 1, height - 1)]
        for column in range(width):
            a, b, c = above[column], own[column], below[column]
            least[column + 1] = min(a, b, c)
            a, b = a if a < np.inf else nothing, b if b < np.inf else nothing
            most[column + 1] = max(a, b, c if c < np.inf else nothing)
        least[0], most[0], least[-1], most[-1] = least[1], most[1], least[-2], most[-2]
        for column in range(width):
            near = min(least[column], least[column + 1], least[column + 2])
            far = max(most[column], most[column + 1], most[column + 2])
            if far - near > np.float32(_EDGE) * own[column]:
                edges[count], nears[count], fars[count] = row * width + column, near, far
                count += 1
    return count


@compiled
def expose(colour: np.ndarray, gains: np.ndarray, grain: np.ndarray) -> None:
    """Scale bytes and add noise to them, in place."""
    for index in range(len(colour)):
        lit = np.rint(np.float32(colour[index]) * gains[index] + grain[index])
        colour[index] = np.int32(min(max(lit, np.float32(0)), np.float32(255)))
