"""How near the fingers are to the palm. A thumb that follows a small ball folds against it."""

import numpy as np

from grasptree.geometry import unit
from grasptree.skills.grasping.hand import HandKinematics

_FIRST_FREE_LINK = 2
"""The first link that is checked. Earlier links are mounted on the palm, and may overlap it."""


def gap_to_palm(hand: HandKinematics, finger: str, angles: np.ndarray) -> float:
    """A lower bound in metres on the gap from the palm to a finger at its own joint `angles`."""
    model, links = hand.model, []
    poses = hand.fingers[finger].poses(angles)[1 + _FIRST_FREE_LINK :]
    for link, pose in zip(model.fingers[finger].links[_FIRST_FREE_LINK:], poses, strict=True):
        links += [(pose[:3] @ [*box.centre, 1], pose[:3, :3].T, box.size) for box in link.blocks]
    if not links:
        return np.inf
    centres, axes, sizes = map(np.array, zip(*links, strict=True))
    gaps = (box_gaps(centres - part.centre, axes, sizes, part.size) for part in model.palm)
    return float(min((gap.min() for gap in gaps), default=np.inf))


def box_gaps(
    centres: np.ndarray, axes: np.ndarray, sizes: np.ndarray, size: list[float]
) -> np.ndarray:
    """Gaps from boxes (axes as rows) to a box of `size` at the origin. Overlaps are negative.

    Each is the widest gap along the 15 directions that can separate two boxes.
    """
    own = np.broadcast_to(np.eye(3), axes.shape)
    crossed = np.cross(axes[:, :, None], own[:, None]).reshape(-1, 9, 3)
    directions = unit(np.concatenate([own, axes, crossed], axis=1))
    reaches = np.abs(directions) @ size + np.vecdot(np.abs(directions @ axes.mT), sizes[:, None])
    gaps = np.abs(np.vecdot(directions, centres[:, None])) - reaches / 2
    return np.where(directions.any(axis=-1), gaps, -np.inf).max(axis=1)
