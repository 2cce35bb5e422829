"""Filtering a stereo camera's depth, in space and in time. A depth of zero is no reading."""

from collections.abc import Sequence

import numpy as np

from grasptree.config.settings.cameras import DepthSettings
from grasptree.values import DepthImage

_LAG, _STRIDE = 9, 5
"""Pixels between samples, over which stereo noise is no longer correlated, and between rows."""


def noise_of(image: DepthImage) -> tuple[float, float]:
    """The noise that merging neighbouring pixels does not remove, and the image's usual depth.

    The noise is a deviation in metres at a depth of 1 m, and grows with depth squared. It is found
    from second differences of inverse depth, which are zero on any plane.
    """
    from grasptree.skills.perception.depth_loops import find_bends

    depth = np.ascontiguousarray(image.depth, np.float32)
    rows, width = len(depth) // _STRIDE, depth.shape[1]
    near, bends = (np.empty((rows, max(width - 2 - less, 0)), np.float32) for less in (0, 2 * _LAG))
    find_bends(depth, _STRIDE, _LAG, near, bends)
    if np.isnan(bends).all():
        return 0.0, 0.0
    # The lower quartile, as edges and curved things only ever add to it.
    return _quantile(bends, 0.25) / (0.3186 * 6**0.5), 1 / _quantile(near, 0.5)


def _quantile(values: np.ndarray, share: float) -> float:
    """Of those that are not NaN. It reorders them."""
    rank, flat = int(share * np.count_nonzero(~np.isnan(values))), values.reshape(-1)
    flat.partition(rank)
    return flat.item(rank)


def frames_needed(noise: float, depth: float, settings: DepthSettings) -> int:
    """How many frames bring the noise at this depth down to the tolerable.

    A noisy camera that is near is judged as at 1 m, since its pixels still fly at edges.
    """
    excess = noise * max(depth, 1.0) ** 2 / settings.tolerable
    return int(np.clip(np.ceil(excess**2), 1, settings.frames))


def filtered(frames: Sequence[DepthImage], noise: float, settings: DepthSettings) -> DepthImage:
    """The last frame, with the mean depth of all, less pixels that fly, flicker or move."""
    from grasptree.skills.perception.depth_loops import add_frame

    sums = np.zeros((4, *frames[0].depth.shape), np.float32)
    counts, totals, nearest, farthest = sums
    step = settings.steepest / frames[0].intrinsics.fx
    rows = np.empty((2, counts.shape[1] + 2), np.float32)
    for frame in frames:
        add_frame(np.ascontiguousarray(frame.depth, np.float32), np.float32(step), *sums, *rows)
    depth = totals / np.maximum(counts, 1)
    is_steady = farthest - nearest < settings.spread * noise * depth**2 + step * depth
    return frames[-1]._replace(depth=depth * (is_steady & (3 * counts >= len(frames))))
