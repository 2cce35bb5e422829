"""How near clouds of a few thousand points are to each other."""

import numpy as np

SAME_SURFACE = 0.008
"""Metres within which two looks' points are of the same surface."""

_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_OUTWARDS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


def near(points: np.ndarray, others: np.ndarray, within: float = SAME_SURFACE) -> np.ndarray:
    """Which points have one of the others near."""
    from grasptree.skills._grasping._compiled import nearest_squared

    squared = np.full(len(points), np.inf)
    if len(points):
        low, high = points.min(axis=0) - within, points.max(axis=0) + within
        others = others[((others > low) & (others < high)).all(axis=1)]
        nearest_squared(
            np.array(points, float, order="C"), np.array(others, float, order="C"), squared
        )
    return squared <= within**2


def shared(points: np.ndarray, others: np.ndarray, within: float = SAME_SURFACE) -> float:
    """The share of the points that have one of the others near."""
    return float(near(points[:: len(points) // 100 + 1], others, within).mean())


def over(points: np.ndarray, others: np.ndarray, inset: float) -> np.ndarray:
    """Which points are, seen from above, this far inside the convex outline of the others."""
    return (points[:, :2] @ _OUTWARDS < (others[:, :2] @ _OUTWARDS).max(axis=0) - inset).all(axis=1)
