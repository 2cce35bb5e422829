"""The stages of segmentation, each a function of points (Ji et al., section 2.1)."""

from typing import Any

import numpy as np

from grasptree._geometry import unit


def kd_tree(points: np.ndarray) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(points, balanced_tree=False)


def voxelise(points: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean point of each occupied voxel, and for each point the index of its voxel."""
    if not len(points):
        return np.zeros((0, 3)), np.zeros(0, int)
    x, y, z = (np.floor((column - column.min()) / size).astype(np.int64) for column in points.T)
    _, voxels, counts = np.unique(
        (x * (y.max() + 1) + y) * (z.max() + 1) + z, return_inverse=True, return_counts=True
    )
    sums = np.column_stack([np.bincount(voxels, column) for column in points.T])
    return sums / counts[:, None], voxels


def fit_plane(
    points: np.ndarray, tolerance: float, random: np.random.Generator, trials: int = 200
) -> np.ndarray | None:
    """The plane (a, b, c, d) with the most points near it, by RANSAC and then least squares.

    None if the points do not span a plane.
    """
    if len(points) < 3:
        return None
    first, second, third = points[random.integers(len(points), size=(3, trials))]
    normals = np.cross(second - first, third - first)
    spanning = np.linalg.norm(normals, axis=1) > tolerance**2
    if not spanning.any():
        return None
    normals = unit(normals[spanning])
    offsets = -(normals * first[spanning]).sum(axis=1)
    voters = points[:: len(points) // 2000 + 1]
    best = (np.abs(voters @ normals.T + offsets) < tolerance).sum(axis=0).argmax()
    normal, offset = normals[best], offsets[best]
    for _ in range(3):
        near = points[np.abs(points @ normal + offset) < tolerance]
        if len(near) < 3:
            return None
        normal = np.linalg.eigh(np.cov(near.T))[1][:, 0]
        offset = -near.mean(axis=0) @ normal
    return np.append(normal, offset)


def euclidean_clusters(points: np.ndarray, gap: float) -> np.ndarray:
    """A label from zero for each point. Points joined by steps of at most `gap` share one."""
    from scipy.sparse import coo_matrix, csgraph

    if not len(points):
        return np.zeros(0, int)
    pairs = kd_tree(points).query_pairs(gap, output_type="ndarray")
    graph = coo_matrix((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points),) * 2)
    return csgraph.connected_components(graph, directed=False)[1]
