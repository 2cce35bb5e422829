"""How near clouds of a few thousand points are to each other."""

import numpy as np

SAME_SURFACE = 0.008
"""Metres within which points from two images count as the same surface."""

_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_OUTWARDS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


def distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Each point's distance to the nearest of `others`; infinite if there are none."""
    from grasptree.skills.grasping.compiled import nearest_squared

    squared = np.full(len(points), np.inf)
    nearest_squared(np.array(points, float, order="C"), np.array(others, float, order="C"), squared)
    return np.sqrt(squared)


def near(points: np.ndarray, others: np.ndarray, within: float = SAME_SURFACE) -> np.ndarray:
    """A mask of the points that have one of `others` at most `within` metres away."""
    low = points.min(axis=0, initial=np.inf) - within
    high = points.max(axis=0, initial=-np.inf) + within
    return distances(points, others[((others > low) & (others < high)).all(axis=1)]) <= within


def shared(points: np.ndarray, others: np.ndarray, within: float = SAME_SURFACE) -> float:
    """The share of the points that have one of the others near."""
    return float(near(points[:: len(points) // 100 + 1], others, within).mean())


def over(points: np.ndarray, others: np.ndarray, inset: float) -> np.ndarray:
    """A mask of the points that, seen from above, are `inset` inside the hull of `others`."""
    return (points[:, :2] @ _OUTWARDS < (others[:, :2] @ _OUTWARDS).max(axis=0) - inset).all(axis=1)
