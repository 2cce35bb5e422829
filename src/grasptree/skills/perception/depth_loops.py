"""The compiled loops of `denoising`."""

import numpy as np

from grasptree.jit import compiled


@compiled
def add_frame(
    depth: np.ndarray,
    step: float,
    counts: np.ndarray,
    totals: np.ndarray,
    nearest: np.ndarray,
    farthest: np.ndarray,
) -> None:
    """Count each pixel's reading, unless it flies between a nearer neighbour and a farther one.

    A neighbour is on another surface if it differs by over `step` times the depth.
    """
    height, width = depth.shape
    for row in range(height):
        for column in range(width):
            own = depth[row, column]
            if not (own > 0 and np.isfinite(own)):
                continue
            near = far = own
            for v in range(max(row - 1, 0), min(row + 2, height)):
                for u in range(max(column - 1, 0), min(column + 2, width)):
                    other = depth[v, u]
                    if other > 0:
                        near, far = min(near, other), max(far, other)
            if min(own - near, far - own) > step * own:
                continue
            is_first = counts[row, column] == 0
            nearest[row, column] = own if is_first else min(nearest[row, column], own)
            farthest[row, column] = max(farthest[row, column], own)
            counts[row, column] += 1
            totals[row, column] += own
