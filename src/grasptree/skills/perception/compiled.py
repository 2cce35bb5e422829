"""The hot loops of segmentation.

They share one file because numba's cache notices a change only in the file of the function called.
A graph is two arrays: the neighbours of voxel `i` are `others[starts[i]:starts[i + 1]]`.
"""

import numpy as np

from grasptree.jit import compiled


@compiled
def _dot(a: np.ndarray, i: int, b: np.ndarray, j: int) -> float:
    return a[i, 0] * b[j, 0] + a[i, 1] * b[j, 1] + a[i, 2] * b[j, 2]


@compiled
def _add(sums: np.ndarray, row: int, x: float, y: float, z: float) -> None:
    """Add a point to a row of moments."""
    sums[row, 0] += 1.0
    sums[row, 1] += x
    sums[row, 2] += y
    sums[row, 3] += z
    sums[row, 4] += x * x
    sums[row, 5] += y * y
    sums[row, 6] += z * z
    sums[row, 7] += x * y
    sums[row, 8] += x * z
    sums[row, 9] += y * z


@compiled
def _fit(sums: np.ndarray, row: int, planes: np.ndarray, plane: int) -> float:
    """Turn a plane to fit a row of moments, keeping its side. Returns the variance about it.

    The adjugate of the covariance has the normal as its dominant eigenvector.
    """
    count = sums[row, 0]
    x, y, z = sums[row, 1] / count, sums[row, 2] / count, sums[row, 3] / count
    xx, yy = sums[row, 4] / count - x * x + 1e-9, sums[row, 5] / count - y * y + 1e-9
    zz, xy = sums[row, 6] / count - z * z + 1e-9, sums[row, 7] / count - x * y
    xz, yz = sums[row, 8] / count - x * z, sums[row, 9] / count - y * z
    aa, bb, cc = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    ab, ac, bc = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
    a, b, c = planes[plane, 0], planes[plane, 1], planes[plane, 2]
    for _ in range(6):
        a, b, c = aa * a + ab * b + ac * c, ab * a + bb * b + bc * c, ac * a + bc * b + cc * c
    length = np.sqrt(a * a + b * b + c * c)
    a, b, c = a / length, b / length, c / length
    planes[plane, 0], planes[plane, 1], planes[plane, 2] = a, b, c
    planes[plane, 3] = -(a * x + b * y + c * z)
    return a * a * xx + b * b * yy + c * c * zz + 2 * (a * b * xy + a * c * xz + b * c * yz)


@compiled
def link(
    points: np.ndarray,
    cells: np.ndarray,
    columns: np.ndarray,
    reach: float,
    starts: np.ndarray,
    others: np.ndarray,
) -> bool:
    """Fill in the graph of points within reach of each other. False if `others` is too short.

    The points are sorted by the numbers of their cells, which are `reach` wide. Each row of
    `columns` is the offset in cell number to a column of three cells, and two zeros as scratch.
    """
    count = 0
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        for column in range(len(columns)):
            middle, first, end = (
                cells[i] + columns[column, 0],
                columns[column, 1],
                columns[column, 2],
            )
            while first < len(cells) and cells[first] < middle - 1:
                first += 1
            while end < len(cells) and cells[end] <= middle + 1:
                end += 1
            columns[column, 1], columns[column, 2] = first, end
            if count + end - first > len(others):
                return False
            for j in range(first, end):
                dx, dy, dz = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
                others[count] = j
                count += dx * dx + dy * dy + dz * dz <= reach * reach
        starts[i + 1] = count
    return True


@compiled
def fit_tangents(
    points: np.ndarray,
    sights: np.ndarray,
    starts: np.ndarray,
    others: np.ndarray,
    sums: np.ndarray,
    planes: np.ndarray,
    variances: np.ndarray,
) -> None:
    """Fit a plane round each point, facing the way that `sights` gives."""
    for i in range(len(points)):
        for k in range(10):
            sums[0, k] = 0.0
        for edge in range(starts[i], starts[i + 1]):
            j = others[edge]
            _add(sums, 0, points[j, 0], points[j, 1], points[j, 2])
        for k in range(3):
            planes[i, k] = sights[i, k]
        variances[i] = _fit(sums, 0, planes, i)


@compiled
def grow_patches(
    points: np.ndarray,
    tangents: np.ndarray,
    tolerances: np.ndarray,
    starts: np.ndarray,
    others: np.ndarray,
    seeds: np.ndarray,
    least_cosine: float,
    fewest: int,
    queue: np.ndarray,
    sums: np.ndarray,
    planes: np.ndarray,
    labels: np.ndarray,
) -> int:
    """Grow flat patches from the seeds in turn, until `planes` is full. Returns how many.

    Labels come in as -1. Those of points in no patch stay negative.
    """
    patch = 0
    for seed in seeds:
        if labels[seed] != -1 or patch == len(planes):
            continue
        for k in range(10):
            sums[0, k] = 0.0
        for k in range(4):
            planes[patch, k] = tangents[seed, k]
        queue[0], labels[seed] = seed, patch
        done, size, refit_at = 0, 1, 16
        while done < size:
            i = queue[done]
            done += 1
            _add(sums, 0, points[i, 0], points[i, 1], points[i, 2])
            if done == refit_at:
                _fit(sums, 0, planes, patch)
                refit_at += refit_at // 2
            for edge in range(starts[i], starts[i + 1]):
                j = others[edge]
                if (
                    labels[j] < 0
                    and abs(_dot(planes, patch, points, j) + planes[patch, 3]) < tolerances[j]
                    and _dot(planes, patch, tangents, j) > least_cosine
                ):
                    queue[size], labels[j] = j, patch
                    size += 1
        if size >= fewest:
            _fit(sums, 0, planes, patch)
            patch += 1
        else:
            for k in range(size):
                labels[queue[k]] = -2
    return patch


@compiled
def settle(
    points: np.ndarray,
    tangents: np.ndarray,
    tolerances: np.ndarray,
    starts: np.ndarray,
    others: np.ndarray,
    planes: np.ndarray,
    worst: float,
    labels: np.ndarray,
    settled: np.ndarray,
) -> None:
    """Give each point to the neighbouring patch that it fits best, if not worse than `worst`."""
    for i in range(len(points)):
        least, last = worst, -1
        settled[i] = labels[i]
        for edge in range(starts[i], starts[i + 1]):
            patch = labels[others[edge]]
            if patch >= 0 and patch != last:
                last = patch
                off = abs(_dot(planes, patch, points, i) + planes[patch, 3]) / tolerances[i]
                misfit = off + 1.0 - _dot(planes, patch, tangents, i)
                if misfit < least:
                    least, settled[i] = misfit, patch


@compiled
def sum_moments(points: np.ndarray, labels: np.ndarray, sums: np.ndarray) -> None:
    for i in range(len(points)):
        if labels[i] >= 0:
            _add(sums, labels[i], points[i, 0], points[i, 1], points[i, 2])


@compiled
def measure_borders(
    points: np.ndarray,
    starts: np.ndarray,
    others: np.ndarray,
    labels: np.ndarray,
    rows: np.ndarray,
    borders: np.ndarray,
) -> int:
    """Fill a row of `borders` for each two patches that are linked. Returns how many there are.

    A row holds the two patches, the number of links, and the sums of the links' ends on each side.
    `rows` is a square array of zeros, as scratch.
    """
    count = 0
    for i in range(len(points)):
        a = labels[i]
        for edge in range(starts[i], starts[i + 1]):
            j = others[edge]
            b = labels[j]
            if b > a >= 0:
                if rows[a, b] == 0 and count < len(borders):
                    borders[count, 0], borders[count, 1] = a, b
                    count += 1
                    rows[a, b] = count
                row = rows[a, b] - 1
                if row >= 0:
                    borders[row, 2] += 1.0
                    for k in range(3):
                        borders[row, 3 + k] += points[i, k]
                        borders[row, 6 + k] += points[j, k]
    return count


@compiled
def mark_ahead(
    centres: np.ndarray,
    axes: np.ndarray,
    margins: np.ndarray,
    samples: np.ndarray,
    radii: np.ndarray,
    reach: float,
    marks: np.ndarray,
) -> None:
    """Set bit k of `marks[a, b]` if sample k of patch b is surely in front of patch a's plane.

    `axes[a]` is the normal and two tangents, scaled by how fast uncertainty grows along each.
    Patches that are out of reach of each other get every bit. A patch's samples are within its
    radius of its centre, which settles most pairs without testing the samples.
    """
    for a in range(len(centres)):
        frame = axes[a]
        x, y, z = _dot(frame, 1, centres, a), _dot(frame, 2, centres, a), _dot(frame, 0, centres, a)
        z += margins[a]
        slope = np.sqrt(1 + max(_dot(frame, 1, frame, 1), _dot(frame, 2, frame, 2)))
        for b in range(len(centres)):
            apart = _dot(centres, a, centres, a) + _dot(centres, b, centres, b)
            if apart - 2 * _dot(centres, a, centres, b) > reach * reach:
                marks[a, b] = 0xFFFFFFFF
                continue
            u, v = _dot(frame, 1, centres, b) - x, _dot(frame, 2, centres, b) - y
            clear = _dot(frame, 0, centres, b) - z - np.sqrt(u * u + v * v)
            if abs(clear) > slope * radii[b]:
                marks[a, b] = 0xFFFFFFFF if clear > 0 else 0
                continue
            points, bits = samples[b], 0
            for k in range(len(points)):
                height = _dot(frame, 0, points, k) - z
                u, v = _dot(frame, 1, points, k) - x, _dot(frame, 2, points, k) - y
                bits |= ((height > 0) & (height * height > u * u + v * v)) << k
            marks[a, b] = bits


@compiled
def measure_gaps(samples: np.ndarray, pairs: np.ndarray, gaps: np.ndarray) -> None:
    """For each pair of sets of samples, the least distance from one set to the other."""
    for pair in range(len(pairs)):
        a, b, least = samples[pairs[pair, 0]], samples[pairs[pair, 1]], np.inf
        for i in range(len(a)):
            for j in range(len(b)):
                dx, dy, dz = a[i, 0] - b[j, 0], a[i, 1] - b[j, 1], a[i, 2] - b[j, 2]
                least = min(least, dx * dx + dy * dy + dz * dz)
        gaps[pair] = np.sqrt(least)


@compiled
def flood(
    starts: np.ndarray, others: np.ndarray, queue: np.ndarray, size: int, labels: np.ndarray
) -> None:
    """Spread the labels of the first `size` points of the queue over those with negative ones.

    Each piece of the graph that they do not reach gets a new label, from `len(labels)` up.
    """
    done = unreached = 0
    while unreached < len(labels):
        if done < size:
            i = queue[done]
            done += 1
            for edge in range(starts[i], starts[i + 1]):
                j = others[edge]
                if labels[j] < 0:
                    queue[size], labels[j] = j, labels[i]
                    size += 1
        elif labels[unreached] < 0:
            queue[size], labels[unreached] = unreached, len(labels) + unreached
            size += 1
        else:
            unreached += 1


@compiled
def record_depths(points: np.ndarray, camera: np.ndarray, depths: np.ndarray) -> None:
    """Keep in each pixel the least depth of the points. `camera` is a 3x4 projection."""
    for i in range(len(points)):
        depth = _dot(camera, 2, points, i) + camera[2, 3]
        u = (_dot(camera, 0, points, i) + camera[0, 3]) / depth
        v = (_dot(camera, 1, points, i) + camera[1, 3]) / depth
        if depth > 0 and 0 <= u < depths.shape[0] and 0 <= v < depths.shape[1]:
            depths[int(u), int(v)] = min(depths[int(u), int(v)], depth)


@compiled
def mark_inside(
    points: np.ndarray, spheres: np.ndarray, boxes: np.ndarray, inside: np.ndarray
) -> None:
    """Mark the points, shape (3, n), in any sphere or box (a 3x4 map onto the cube of ±1)."""
    for first in range(0, len(inside), 64):  # Voxels come in order, so a run of them is compact.
        run = slice(first, first + 64)
        x, y, z, marks = points[0, run], points[1, run], points[2, run], inside[run]
        left, right, near, far = np.inf, -np.inf, np.inf, -np.inf
        for i in range(len(x)):
            left, right = min(left, x[i]), max(right, x[i])
            near, far = min(near, y[i]), max(far, y[i])
        for s in range(len(spheres)):
            a, b, c, radius = spheres[s, 0], spheres[s, 1], spheres[s, 2], spheres[s, 3]
            if max(left - a, a - right, near - b, b - far) > radius:
                continue
            for i in range(len(x)):
                dx, dy, dz = x[i] - a, y[i] - b, z[i] - c
                marks[i] |= dx * dx + dy * dy + dz * dz <= radius * radius
        for s in range(len(boxes)):
            box = boxes[s]
            for i in range(len(x)):
                farthest = 0.0
                for k in range(3):
                    along = box[k, 0] * x[i] + box[k, 1] * y[i] + box[k, 2] * z[i] + box[k, 3]
                    farthest = max(farthest, abs(along))
                marks[i] |= farthest <= 1
