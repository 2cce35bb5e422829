"""One normal force from a force sensor and a tactile array (Ji et al., section 5)."""

import itertools
from collections.abc import Sequence

import numpy as np

from grasptree.config.calibration import FusionCalibration, FusionPiece

_AGREEMENT = 0.25
"""The fraction by which the two readings may differ. More means a contact partly off the array."""


def fuse(calibration: FusionCalibration, force: float, array: float) -> float:
    """The fused normal force in newtons. The force sensor's reading selects the linear piece."""
    if abs(array - force) > _AGREEMENT * force + 0.05:
        return force
    for piece in calibration.pieces:
        if force <= piece.up_to:
            break
    return piece.force * force + piece.array * array + piece.offset


def fit_fusion(
    true: np.ndarray, force: np.ndarray, array: np.ndarray, knots: Sequence[float]
) -> FusionCalibration:
    """Least squares in each range of the true force. A knot needs two loads on either side."""
    edges = [0.0]
    for knot in knots:
        below = np.unique(true[(true >= edges[-1]) & (true <= knot)])
        if len(below) >= 2 and len(np.unique(true[true >= knot])) >= 2:
            edges.append(knot)
    pieces = []
    for low, high in itertools.pairwise([*edges, float(true.max())]):
        inside = (true >= low - 1e-6) & (true <= high + 1e-6)
        readings = np.column_stack([force[inside], array[inside], np.ones(inside.sum())])
        a, b, c = np.linalg.lstsq(readings, true[inside])[0].round(4).tolist()
        pieces.append(FusionPiece(up_to=round(high, 4), force=a, array=b, offset=c))
    return FusionCalibration(pieces=pieces)
