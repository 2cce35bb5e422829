"""The hot loops of `VibrationAndShift`, which run 125 times a second while the hand holds."""

import math

import numpy as np

from grasptree.jit import compiled

_QUIETEST_FORCE, _QUIETEST_TAXEL = 0.004**2, 0.0003**2
"""Squared newtons that keep the logarithms finite."""
_USUAL_NOISES = 2 * 0.017**2, 0.0006**2
"""The least noise variances assumed, in N^2. Less would make every tremor stand out."""
_FLOOR_FALL, _FLOOR_RISE = 0.1, 0.004
"""Per window: the fraction of a drop that the log noise floor follows, and its largest rise."""
_SMOOTHINGS = 1.0, 0.25, 0.05
"""The weight of the newest window in each exponentially smoothed copy of the features."""

# The columns of a row of measures. Five bands of the tangential force come first.
_TEXTURE, _SHIFT, _GRIP, _GRIP_CHANGE, _SHEAR, _RISE, _NEWEST_RISE = range(5, 12)
_FORCE_NOISE, _TAXEL_NOISE = 12, 13
MEASURES = 14


@compiled
def measure(
    images: np.ndarray,
    forces: np.ndarray,
    normals: np.ndarray,
    places: np.ndarray,
    gradients: np.ndarray,
    haar: np.ndarray,
    bands: np.ndarray,
    pad: np.ndarray,
    sensor: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Sum each window's measures over the fingertips. `pad` and `sensor` are scratch arrays."""
    before, after, weights = pad[0], pad[1], pad[2]
    for window in range(len(images)):
        row = rows[window]
        for tip in range(images.shape[1]):
            frames = images[window, tip]
            _average_ends(frames, before, after, weights)
            _split_force(forces[window, tip], after, normals, sensor)
            _add_vibration(sensor, haar, bands, row)
            grip = _add_grip(sensor, row)
            x, y = peak_shift(gradients, before, after)
            texture = _texture_change(before, after, weights, places, pad[3:])
            row[_TEXTURE] += math.log(texture + _QUIETEST_TAXEL)
            row[_SHIFT] += math.log((x**2 + y**2) * grip**2 + _QUIETEST_TAXEL)
            row[_TAXEL_NOISE] += math.log(_jitter(frames, weights) + _QUIETEST_TAXEL)


@compiled
def follow(rows: np.ndarray, floors: np.ndarray, memory: np.ndarray, features: np.ndarray) -> None:
    """Normalise energies by the noise floor, and smooth. `floors` and `memory` start as NaN."""
    for window, row in enumerate(rows):
        for sensor, (first, end) in enumerate(((0, _TEXTURE), (_TEXTURE, _GRIP))):
            heard = row[_FORCE_NOISE + sensor]
            floor = heard if math.isnan(floors[sensor]) else floors[sensor]
            floors[sensor] = floor + min(_FLOOR_FALL * (heard - floor), _FLOOR_RISE)
            noise = math.exp(floors[sensor])
            missing = max(_USUAL_NOISES[sensor] - noise, 0)
            for column in range(first, end):
                row[column] = math.log((math.exp(row[column]) + missing) / (noise + missing))
        for copy, share in enumerate(_SMOOTHINGS):
            for column in range(_FORCE_NOISE):
                index = copy * _FORCE_NOISE + column
                last = row[column] if math.isnan(memory[index]) else memory[index]
                features[window, index] = memory[index] = last + share * (row[column] - last)


@compiled
def peak_shift(gradients: np.ndarray, before: np.ndarray, after: np.ndarray) -> tuple[float, float]:
    """One Newton step towards the peak of the correlation of two images, each scaled to sum 1."""
    then, now = 1 / max(before.sum(), 1e-9), 1 / max(after.sum(), 1e-9)
    xx, xy, yy, along_x, along_y = 1e-9, 0.0, 1e-9, 0.0, 0.0
    for taxel in range(len(after)):
        x = (then * _dot(gradients[taxel, 0], before) + now * _dot(gradients[taxel, 0], after)) / 2
        y = (then * _dot(gradients[taxel, 1], before) + now * _dot(gradients[taxel, 1], after)) / 2
        change = then * before[taxel] - now * after[taxel]
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
        along_x, along_y = along_x + x * change, along_y + y * change
    determinant = xx * yy - xy**2
    return (yy * along_x - xy * along_y) / determinant, (xx * along_y - xy * along_x) / determinant


@compiled
def _average_ends(
    frames: np.ndarray, before: np.ndarray, after: np.ndarray, weights: np.ndarray
) -> None:
    """The window's first and last image, and weights that favour the taxels in the contact."""
    most = -math.inf
    for taxel in range(len(after)):
        before[taxel], after[taxel] = frames[:3, taxel].sum() / 3, frames[-2:, taxel].sum() / 2
        most = max(most, after[taxel])
    for taxel in range(len(after)):
        weights[taxel] = min(3 * after[taxel] / (most + 1e-9), 1) ** 2 + 1e-9
    total = weights.sum()
    for taxel in range(len(after)):
        weights[taxel] /= total


@compiled
def _split_force(
    forces: np.ndarray, image: np.ndarray, normals: np.ndarray, sensor: np.ndarray
) -> None:
    """Three rows of `sensor` get the tangential force, and the last one the normal force."""
    x = y = z = 0.0
    for taxel, load in enumerate(image):
        normal = normals[taxel]
        x, y, z = x + load**2 * normal[0], y + load**2 * normal[1], z + load**2 * normal[2]
    length = math.sqrt(x**2 + y**2 + z**2 + 1e-18)
    outward = x / length, y / length, z / length
    for step, force in enumerate(forces):
        sensor[3, step] = -_dot(force, outward)
        for axis in range(3):
            sensor[axis, step] = force[axis] + sensor[3, step] * outward[axis]


@compiled
def _add_vibration(
    sensor: np.ndarray, haar: np.ndarray, bands: np.ndarray, row: np.ndarray
) -> None:
    """The mean energy in each band of the tangential force. The last band is taken for noise."""
    for band in range(len(bands)):
        first, end = bands[band, 0], bands[band, 1]
        energy = 0.0
        for wavelet in range(first, end):
            for axis in range(3):
                energy += _dot(haar[wavelet], sensor[axis]) ** 2
        column = band if band < _TEXTURE else _FORCE_NOISE
        row[column] += math.log(energy / (end - first) + 2 * _QUIETEST_FORCE)


@compiled
def _add_grip(sensor: np.ndarray, row: np.ndarray) -> float:
    """Add the normal force, its rise and the shear ratio to `row`. Returns the normal force."""
    pressing = sensor[3]
    grip = abs(pressing[-8:].sum() / 8) + 0.05
    rise = pressing[-8:].sum() / 8 - pressing[:16].sum() / 16
    newest_rise = pressing[-4:].sum() / 4 - pressing[-12:-4].sum() / 8
    shear = 0.0
    for axis in range(3):
        shear += (sensor[axis, -8:].sum() / 8) ** 2
    row[_GRIP] += math.log(grip)
    row[_GRIP_CHANGE] += math.log(rise**2 + _QUIETEST_FORCE)
    row[_SHEAR] += math.log(math.sqrt(shear) / grip + 0.05)
    row[_RISE] += math.asinh(20 * rise / grip)
    row[_NEWEST_RISE] += math.asinh(20 * newest_rise / grip)
    return grip


@compiled
def _texture_change(
    before: np.ndarray, after: np.ndarray, weights: np.ndarray, places: np.ndarray, work: np.ndarray
) -> float:
    """The energy of the image's change that is neither scaling (pressing) nor tilt (rolling).

    Gram-Schmidt takes those three patterns out of the change, which is the last row of `work`.
    """
    for taxel, load in enumerate(after):
        weight = math.sqrt(weights[taxel])
        work[0, taxel], work[3, taxel] = weight * load, weight * (load - before[taxel])
        for axis in range(2):
            work[1 + axis, taxel] = weight * load * places[taxel, axis]
    for pattern in range(3):
        for later in range(pattern + 1, 4):
            share = _dot(work[pattern], work[later]) / (_dot(work[pattern], work[pattern]) + 1e-12)
            for taxel in range(len(after)):
                work[later, taxel] -= share * work[pattern, taxel]
    return _dot(work[3], work[3])


@compiled
def _jitter(frames: np.ndarray, weights: np.ndarray) -> float:
    """The variance of a taxel's noise, from second differences."""
    total = 0.0
    for step in range(2, len(frames)):
        for taxel, weight in enumerate(weights):
            bend = frames[step, taxel] - 2 * frames[step - 1, taxel] + frames[step - 2, taxel]
            total += weight * bend**2
    return total / (6 * (len(frames) - 2))


@compiled
def _dot(a: np.ndarray, b: np.ndarray | tuple[float, float, float]) -> float:
    total = 0.0
    for index in range(len(a)):
        total += a[index] * b[index]
    return total
