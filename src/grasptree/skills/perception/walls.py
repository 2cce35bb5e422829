"""The side of an object that is against a wall, and that the wall's mask takes."""

from collections.abc import Sequence

import numpy as np

from grasptree.geometry import inverse, transform
from grasptree.skills.perception.clouds import kd_tree, voxelise
from grasptree.values import Box

_SURELY_THE_WALL = 0.004
"""Metres."""
_ROUND, _LARGEST_BALL = 0.002, 0.08
"""Metres: how far nine in ten points of a ball are from it at most, and its greatest radius."""
_CONFINED, _LOW_WALL = 0.25, 0.08
"""Metres: a solid this near to an object, and higher than this, may hide it or bar the hand."""
_REACH = 0.011
"""Metres from an object's points within which a masked one is taken for its own."""


def is_confined(points: np.ndarray, level: float, solids: Sequence[Box]) -> bool:
    """Whether an object is beside a wall or under a board that rises well over this level."""
    middle = points.mean(axis=0)
    return any(
        box.bounds[1, 2] > level + _LOW_WALL and box.distances(middle) < _CONFINED for box in solids
    )


def towards_walls(points: np.ndarray, walls: Sequence[Box], within: float) -> np.ndarray:
    """For those of the points that have a wall so near beside them: its nearest point, (n, 3)."""
    found, low, high = [np.zeros((0, 3))], points.min(axis=0) - within, points.max(axis=0) + within
    for wall in walls:
        least, most = wall.bounds
        if (least > high).any() or (most < low).any():
            continue
        local = transform(inverse(wall.pose), points)
        steps = (local.clip(-wall.size / 2, wall.size / 2) - local) @ wall.pose[:3, :3].T
        is_beside = (np.linalg.norm(steps, axis=1) < within) & (np.abs(steps[:, 2]) < 1e-6)
        found.append((points + steps)[is_beside])
    return np.concatenate(found)


def regrown(
    cluster: np.ndarray, cloud: np.ndarray, walls: Sequence[Box], mask: float, voxel: float
) -> np.ndarray:
    """A cluster with the points of a cloud that continue it into the mask round some walls.

    A wall or a board above also hides a side from the cameras, which for a ball is filled in.
    """
    edge = towards_walls(cluster, walls, 2 * mask)
    is_hemmed_in = len(edge) or is_confined(cluster, cluster[:, 2].mean(), walls)
    if is_hemmed_in and len(ball := ball_round(cluster, voxel)):
        dome = ball[: int(0.55 * len(ball))]
        return np.concatenate([cluster, dome[kd_tree(cluster).query(dome)[0] > voxel]])
    if not len(edge):
        return cluster
    low, high = edge.min(axis=0) - mask - voxel, edge.max(axis=0) + mask + voxel
    low[2] = max(low[2], cluster[:, 2].min())
    band = cloud[(cloud[:, 0] > low[0]) & (cloud[:, 0] < high[0])]
    band = band[((band > low) & (band < high)).all(axis=1)]
    if not len(band):
        return cluster
    band = voxelise(band, voxel)[0]
    gaps = np.min([wall.distances(band) for wall in walls], axis=0)
    band = band[(gaps > _SURELY_THE_WALL) & (gaps < mask)]
    return np.concatenate([cluster, band[kd_tree(cluster).query(band)[0] < _REACH]])


def ball_round(cluster: np.ndarray, spacing: float) -> np.ndarray:
    """Points all over the ball that a cluster is of, from the top down; none if it is no ball."""
    from grasptree.skills.perception.surface import spread_directions

    rows = np.column_stack([2 * cluster, np.ones(len(cluster))])
    centre = np.linalg.lstsq(rows, (cluster**2).sum(axis=1))[0][:3]
    radii = np.linalg.norm(cluster - centre, axis=1)
    radius = float(np.median(radii))
    is_convex = centre[2] < cluster[:, 2].mean() and radius < _LARGEST_BALL
    if not is_convex or np.quantile(np.abs(radii - radius), 0.9) > _ROUND:
        return np.zeros((0, 3))
    return centre + radius * spread_directions(int(4 * np.pi * (radius / spacing) ** 2) + 1)
