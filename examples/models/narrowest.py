"""A small grasp proposer: straight down, across the object where it is narrow and square."""

import numpy as np

from grasptree.skills import Proposal


def propose(points, depths=(0.012, 0.022, 0.032), turns=18, pad_width=0.02):
    """Grasps through the middle of an object, whose points are in the world, shape (n, 3)."""
    top = points[:, 2].max()
    for depth in depths:
        upper = points[points[:, 2] > top - depth - pad_width / 2, :2]
        for yaw in np.arange(turns) * np.pi / turns:
            closing, lane = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
            along, across = upper @ closing, upper @ lane
            middle = (across.min() + across.max()) / 2
            sides = [
                along[np.abs(across - middle - s * pad_width / 4) < pad_width / 4] for s in (-1, 1)
            ]
            if not all(map(len, sides)):
                continue
            lows, highs = np.array([(side.min(), side.max()) for side in sides]).T
            width = highs.max() - lows.min()
            # On a corner or a slant, the two halves of a pad meet the object at different depths.
            slant = np.ptp(lows) + np.ptp(highs)
            pose = np.eye(4)
            pose[:3, 1], pose[:3, 2] = [*closing, 0], [0, 0, -1]
            pose[:3, 0] = np.cross(pose[:3, 1], pose[:3, 2])
            pose[:3, 3] = *(closing * (lows.min() + width / 2) + lane * middle), top - depth
            yield Proposal(pose, max(width, 0.001), score=depth - width - 3 * slant)
