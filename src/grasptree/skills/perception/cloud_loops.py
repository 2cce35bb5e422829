"""The compiled loops that make a cloud of an image, and voxels of a cloud."""

import numpy as np

from grasptree.jit import compiled

_SCATTER = 0x9E3779B1
"""An odd multiplier, which spreads neighbouring voxels over a hash table."""


@compiled
def unproject(
    depth: np.ndarray,
    xs: np.ndarray,
    ys: np.ndarray,
    camera: np.ndarray,
    corners: np.ndarray,
    line: np.ndarray,
    points: np.ndarray,
) -> int:
    """Fill `points`, shape (3, n), with those that lie between two corners, and return how many.

    `xs` and `ys` are the rays of the columns and rows, `camera` is its pose in the world, and
    `line` is room for the points of one row. All are float32.
    """
    count = 0
    for row in range(len(ys)):
        for axis in range(3):
            sideways, ahead = camera[axis, 0], camera[axis, 1] * ys[row] + camera[axis, 2]
            eye = camera[axis, 3]
            for column in range(len(xs)):
                line[axis, column] = (sideways * xs[column] + ahead) * depth[row, column] + eye
        for column in range(len(xs)):
            is_kept = depth[row, column] > 0
            for axis in range(3):
                along = points[axis, count] = line[axis, column]
                is_kept &= (along > corners[0, axis]) & (along < corners[1, axis])
            count += is_kept
    return count


@compiled
def gather(
    points: np.ndarray,
    size: np.floating,
    table: np.ndarray,
    keys: np.ndarray,
    sums: np.ndarray,
    voxel_of: np.ndarray,
) -> int:
    """Number the voxels as they are met, and return how many there are.

    Each gets a key that sorts by x, y and z, and the sum and the count of its points. `sums` is
    full of 0, and `table` of -1. Its length is a power of two over the number of points.
    """
    left, near, low = points[0, 0], points[0, 1], points[0, 2]
    far, high = near, low
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        left, near, low = min(left, x), min(near, y), min(low, z)
        far, high = max(far, y), max(high, z)
    rows, layers, count = int((far - near) / size) + 1, int((high - low) / size) + 1, 0
    voxel = -1
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        key = (int((x - left) / size) * rows + int((y - near) / size)) * layers
        key += int((z - low) / size)
        if voxel < 0 or keys[voxel] != key:  # Neighbouring pixels often share one.
            slot = (key * _SCATTER >> 16) & (len(table) - 1)
            while table[slot] >= 0 and keys[table[slot]] != key:
                slot = (slot + 1) & (len(table) - 1)
            if table[slot] < 0:
                table[slot], keys[count], count = count, key, count + 1
            voxel = table[slot]
        voxel_of[index] = voxel
        for axis in range(3):
            sums[voxel, axis] += points[index, axis]
        sums[voxel, 3] += 1
    return count
