"""The stages of Ji et al. (section 2.1) on Open3D. Each stands in for its like in `clouds`."""

from typing import Any

import numpy as np

from grasptree.libraries import import_open3d
from grasptree.skills.perception.clouds import facing, kd_tree

_TRIALS = 300


def point_cloud(points: np.ndarray, normals: np.ndarray | None = None) -> Any:
    """Open3D's `PointCloud` of arrays of shape (n, 3)."""
    open3d = import_open3d()
    vectors = open3d.utility.Vector3dVector  # Any other layout is converted row by row.
    cloud = open3d.geometry.PointCloud(vectors(np.array(points, float, order="C")))
    if normals is not None:
        cloud.normals = vectors(np.array(normals, float, order="C"))
    return cloud


def voxelise(points: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean point of each occupied voxel, and for each point the index of the nearest."""
    if not len(points):
        return np.zeros((0, 3)), np.zeros(0, int)
    voxels = np.array(point_cloud(points).voxel_down_sample(size).points)
    used, voxel_of = np.unique(kd_tree(voxels).query(points)[1], return_inverse=True)
    return voxels[used], voxel_of


def fit_table(
    points: np.ndarray, viewpoint: np.ndarray, voxel: float, tolerance: float, seed: int
) -> np.ndarray | None:
    """The plane of the largest area, by RANSAC."""
    cloud = point_cloud(points).voxel_down_sample(voxel)
    if len(cloud.points) < 3:
        return None
    import_open3d().utility.random.seed(seed % 2**31)
    plane, _ = cloud.segment_plane(tolerance, 3, _TRIALS)
    return facing(plane, np.asarray(cloud.points), viewpoint, tolerance) if plane.any() else None


def euclidean_clusters(points: np.ndarray, gap: float) -> np.ndarray:
    """A label from zero for each point. DBSCAN with one point to a core is Euclidean clustering."""
    return np.array(point_cloud(points).cluster_dbscan(gap, min_points=1), int)
