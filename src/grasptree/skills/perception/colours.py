"""Splitting by colour the objects that together have the shape of one.

Printing can change colour anywhere, so an object is cut only where a plane separates two uniform
colours, and each side is thick enough to be an object.
"""

import numpy as np

from grasptree.geometry import UP
from grasptree.skills.perception.boxes import fit_box
from grasptree.skills.perception.clouds import members_of

_THINNEST = 0.025
_FEWEST_VOXELS = 150
_DARK = 30.0
"""Added to each channel of 255, so that the noise of dark pixels does not become a hue."""
_PLAIN = 0.025
"""The most by which the shades of a plain colour spread, in chromaticity."""
_DIFFERENT = 0.15
"""The least distance between two colours. From grey to a full red is 0.6."""


def split_by_colour(points: np.ndarray, colours: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The labels, with new ones for what was cut off. z is up, and colours are from 0 to 255."""
    hues = (colours + _DARK) / (colours + _DARK).sum(axis=1, keepdims=True)  # Free of shading.
    labels = labels.copy()
    for members in members_of(labels, fewest=2 * _FEWEST_VOXELS):
        for part in _plain_parts(points[members], hues[members])[1:]:
            labels[members[part]] = labels.max() + 1
    return labels


def _plain_parts(points: np.ndarray, hues: np.ndarray) -> list[np.ndarray]:
    """The indices of each slab of uniform colour, if the points consist only of such slabs."""
    if _spread(hues) > 2 * _PLAIN:
        for axis in (UP, *fit_box(points[:: len(points) // 300 + 1]).pose[:3, :2].T):
            along = points @ axis
            order = along.argsort(kind="stable")
            if cuts := _cuts(along[order], hues[order]):
                return np.split(order, cuts)
    return []


def _cuts(along: np.ndarray, hues: np.ndarray) -> list[int] | None:
    """Where sorted points change from one plain colour to the next. None if they are not plain."""
    if _spread(hues) < _PLAIN:
        return []
    cuts = np.arange(_FEWEST_VOXELS, len(along) - _FEWEST_VOXELS)
    cuts = cuts[np.minimum(along[cuts] - along[0], along[-1] - along[cuts]) >= _THINNEST]
    if not len(cuts):
        return None
    sums = (hues - hues.mean(axis=0)).cumsum(axis=0)[cuts - 1]
    contrast = np.linalg.norm(sums, axis=1) * len(along) / (cuts * (len(along) - cuts))
    best = (contrast**2 * cuts * (len(along) - cuts)).argmax()  # Otsu's criterion.
    cut = int(cuts[best])
    if contrast[best] < _DIFFERENT:
        return None
    before, after = _cuts(along[:cut], hues[:cut]), _cuts(along[cut:], hues[cut:])
    if before is None or after is None:
        return None
    return [*before, cut, *(cut + each for each in after)]


def _spread(hues: np.ndarray) -> float:
    """The 90th percentile of the hues' distance from their median."""
    hues = hues[:: len(hues) // 300 + 1]
    return float(np.quantile(np.linalg.norm(hues - np.median(hues, axis=0), axis=1), 0.9))
