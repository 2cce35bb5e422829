"""The compiled loops of `denoising`."""

import numpy as np

from grasptree.jit import compiled


@compiled
def add_frame(
    depth: np.ndarray,
    step: np.float32,
    counts: np.ndarray,
    totals: np.ndarray,
    nearest: np.ndarray,
    farthest: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
) -> None:
    """Count each pixel's reading, unless it flies between a nearer neighbour and a farther one.

    A neighbour is on another surface if it differs by over `step` times the depth. `least` and
    `most` are room for a row and one more pixel at each end. With no branches, the loops vectorise.
    """
    (height, width), zero, endless = depth.shape, np.float32(0), np.float32(np.inf)
    least[0], least[-1], most[0], most[-1] = endless, endless, zero, zero
    for row in range(height):
        above, here, below = depth[max(row - 1, 0)], depth[row], depth[min(row + 1, height - 1)]
        for column in range(width):
            near, far = endless, zero
            for other in (above[column], here[column], below[column]):
                near = other if (other > 0) & (other < near) else near
                far = other if other > far else far
            least[column + 1], most[column + 1] = near, far
        for column in range(width):
            own, at = here[column], (row, column)
            near = min(least[column], least[column + 1], least[column + 2])
            far = max(most[column], most[column + 1], most[column + 2])
            counts_now = (own > 0) & (own < endless) & (min(own - near, far - own) <= step * own)
            is_nearest = counts_now & ((counts[at] == 0) | (own < nearest[at]))
            nearest[at] = own if is_nearest else nearest[at]
            farthest[at] = own if counts_now & (own > farthest[at]) else farthest[at]
            counts[at] += np.float32(counts_now)
            totals[at] += own if counts_now else zero


@compiled
def find_bends(
    depth: np.ndarray, stride: int, lag: int, near: np.ndarray, bends: np.ndarray
) -> None:
    """Fill in the mean inverse depth of 3 by 3 pixels, and its second differences along the rows.

    There is a row of each for every `stride` rows of the image. Without a reading they are NaN.
    """
    for row in range(len(near)):
        left = middle = np.nan
        for column in range(depth.shape[1]):
            right = 0.0
            for line in range(row * stride, row * stride + 3):
                own = depth[line, column]
                right += 1 / own if 0 < own < np.inf else np.nan
            if column >= 2:
                near[row, column - 2] = (left + middle + right) / 9
            left, middle = middle, right
        for column in range(bends.shape[1]):
            ends = near[row, column] + near[row, column + 2 * lag]
            bends[row, column] = abs(ends - 2 * near[row, column + lag])
