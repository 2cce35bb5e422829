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
    rows = image.depth[: len(image.depth) // _STRIDE * _STRIDE]
    rows = rows.reshape(-1, _STRIDE, rows.shape[1])[:, :3]
    with np.errstate(divide="ignore"):
        near = np.where((rows > 0) & np.isfinite(rows), 1 / rows, np.nan).mean(axis=1)
    near = (near[:, :-2] + near[:, 1:-1] + near[:, 2:]) / 3
    bends = np.abs(near[:, : -2 * _LAG] - 2 * near[:, _LAG:-_LAG] + near[:, 2 * _LAG :])
    if not (bends := bends[np.isfinite(bends)]).size:
        return 0.0, 0.0
    # The lower quartile, as edges and curved things only ever add to it.
    deviation = np.quantile(bends, 0.25) / (0.3186 * np.sqrt(6))
    return float(deviation), float(1 / np.nanmedian(near))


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
    for frame in frames:
        add_frame(np.asarray(frame.depth, np.float32), step, counts, totals, nearest, farthest)
    depth = totals / np.maximum(counts, 1)
    is_steady = farthest - nearest < settings.spread * noise * depth**2 + step * depth
    return frames[-1]._replace(depth=depth * (is_steady & (3 * counts >= len(frames))))
