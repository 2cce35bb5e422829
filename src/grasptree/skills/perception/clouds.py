"""The stages of segmentation, each a function of points (Ji et al., section 2.1)."""

from typing import Any

import numpy as np

from grasptree.geometry import unit

_PLANE_SAMPLE = 8000


def kd_tree(points: np.ndarray) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(points, balanced_tree=False)


def voxelise(points: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean point of each occupied voxel, and for each point the index of its voxel."""
    from grasptree.skills.perception.cloud_loops import gather

    if not (most := len(points)):
        return np.zeros((0, 3)), np.zeros(0, int)
    points = np.ascontiguousarray(points, np.float32 if points.dtype == np.float32 else float)
    table = np.full(1 << (most + most // 4).bit_length(), -1, np.int32)
    keys, sums, voxel_of = np.empty(most, np.int64), np.zeros((most, 4)), np.empty(most, int)
    order = keys[: gather(points, points.dtype.type(size), table, keys, sums, voxel_of)].argsort()
    ranks, sums = np.empty_like(order), sums.take(order, axis=0)
    ranks[order] = np.arange(len(order))
    return sums[:, :3] / sums[:, 3:], ranks.take(voxel_of)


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
    voters = points[:: len(points) // 1000 + 1]
    distances = np.column_stack([normals, offsets]) @ np.vstack([voters.T, np.ones(len(voters))])
    best = (np.abs(distances, out=distances) < tolerance).sum(axis=1).argmax()
    normal, offset = normals[best], offsets[best]
    for _ in range(3):
        near = points.T.compress(np.abs(points @ normal + offset) < tolerance, axis=1)
        if near.shape[1] < 3:
            return None
        normal = np.linalg.eigh(np.cov(near))[1][:, 0]
        offset = -near.mean(axis=1) @ normal
    return np.append(normal, offset)


def fit_table(
    points: np.ndarray, viewpoint: np.ndarray, voxel: float, tolerance: float, seed: int
) -> np.ndarray | None:
    """The plane of the largest area, found from a sample, and `facing` up."""
    random = np.random.default_rng(seed)
    if len(points) > _PLANE_SAMPLE:
        points = points[random.integers(len(points), size=_PLANE_SAMPLE)]
    points, _ = voxelise(points, voxel)
    plane = fit_plane(points, tolerance, random)
    return None if plane is None else facing(plane, points, viewpoint, tolerance)


def facing(
    plane: np.ndarray, points: np.ndarray, viewpoint: np.ndarray, tolerance: float
) -> np.ndarray:
    """The plane, facing the viewpoint or, if that is in it, the side with more points."""
    side = viewpoint @ plane[:3] + plane[3]
    if abs(side) < 5 * tolerance:
        heights = points @ plane[:3] + plane[3]
        side = (heights > tolerance).sum() - (heights < -tolerance).sum()
    return plane if side >= 0 else -plane


def euclidean_clusters(points: np.ndarray, gap: float) -> np.ndarray:
    """A label from zero for each point. Points joined by steps of at most `gap` share one."""
    from scipy.sparse import coo_matrix, csgraph

    if not len(points):
        return np.zeros(0, int)
    pairs = kd_tree(points).query_pairs(gap, output_type="ndarray")
    graph = coo_matrix((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points),) * 2)
    return csgraph.connected_components(graph, directed=False)[1]


def members_of(labels: np.ndarray, fewest: int = 1) -> list[np.ndarray]:
    """The indices that have each label, from the lowest label, if there are enough of them."""
    order = labels.argsort(kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    return [each for each in members if len(each) >= fewest]
