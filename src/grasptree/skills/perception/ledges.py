"""Cutting a stack of boxes that differ by only a few millimetres.

Such a ledge is lost in the noise at any one point, but shows in the mean of a whole side.
"""

import numpy as np

from grasptree.skills.perception.clouds import members_of
from grasptree.skills.perception.surface import Surface

_LAYER = 0.002
_BAND = 6
"""Layers over which a side's position is averaged."""
_FEWEST_VOXELS = 12
"""The fewest voxels in a band for its mean to count."""
_LEAST_LEDGE = 0.0025
_WIDEST_LEDGE = 0.012
_SQUARE = 0.6
"""How well the normals must agree with four sides: 1 for a box, and 0 for a can."""


def cut_at_ledges(surface: Surface, labels: np.ndarray) -> np.ndarray:
    """The labels, with new ones above each height at which two sides of a box step in or out."""
    labels = labels.copy()
    for members in members_of(labels, fewest=16 * _FEWEST_VOXELS):
        points = surface.points[members]
        for height in _ledges(points, surface.tangents[members], surface.tolerances[members[0]]):
            labels[members[points[:, 2] > height]] = labels.max() + 1
    return labels


def _ledges(points: np.ndarray, tangents: np.ndarray, tolerance: float) -> list[float]:
    upright = np.abs(tangents[:, 2]) < 0.5
    (x, y, z), headings = points[upright].T, np.arctan2(tangents[upright, 1], tangents[upright, 0])
    if not len(z) or np.ptp(z) < (4 * _BAND + 2) * _LAYER:
        return []
    agreement = np.exp(4j * headings).mean()
    if abs(agreement) < _SQUARE:
        return []
    quarters = np.rint((headings - np.angle(agreement) / 4) / (np.pi / 2))
    outwards = quarters * np.pi / 2 + np.angle(agreement) / 4
    offsets = x * np.cos(outwards) + y * np.sin(outwards)
    sides = quarters.astype(int) % 4
    middles = np.array([np.median(offsets[sides == k]) if k in sides else 0 for k in range(4)])
    offsets -= middles[sides]
    on_side = np.abs(offsets) < _WIDEST_LEDGE  # This excludes points with a flipped normal.
    layers = ((z - z.min()) / _LAYER).astype(int)
    cells, count = sides * (layers.max() + 2) + layers + 1, layers.max() + 2

    def in_bands(values: np.ndarray) -> np.ndarray:
        """For each side and height, sums over two bands below it and two above."""
        running = np.bincount(cells, values, 4 * count).reshape(4, count).cumsum(axis=1)
        starts = np.arange(count - 4 * _BAND - 2)
        starts = starts + np.array([0, _BAND, 2 * _BAND + 2, 3 * _BAND + 2])[:, None]
        return (running[:, starts + _BAND] - running[:, starts]).swapaxes(0, 1)

    voxels = in_bands(on_side)
    means = in_bands(offsets * on_side) / np.maximum(voxels, 1)
    scatter = in_bands(offsets**2 * on_side) / np.maximum(voxels, 1) - means**2
    is_plain = ((voxels >= _FEWEST_VOXELS) & (scatter < tolerance**2)).all(axis=0)
    # A side that leans, tapers or bulges moves as much within each half as between them.
    leans = np.abs(means[1] - means[0]) + np.abs(means[3] - means[2])
    steps = (np.abs(means[2] - means[1]) - leans * 2 / 3) * is_plain
    of_two_sides, heights = np.sort(steps, axis=0)[-2], []
    while of_two_sides.max(initial=0) > _LEAST_LEDGE:
        best = int(of_two_sides.argmax())
        heights.append(z.min() + (best + 2 * _BAND + 2) * _LAYER)  # The ledge is the lower box's.
        of_two_sides[max(best - 2 * _BAND, 0) : best + 2 * _BAND] = 0
    return sorted(heights)
