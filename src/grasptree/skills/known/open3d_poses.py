"""The registration of Peng et al. (section 3) on Open3D: FPFH, sample consensus, and ICP."""

import numpy as np

from grasptree.geometry import inverse
from grasptree.libraries import import_open3d
from grasptree.skills.known.surface import Surface
from grasptree.skills.perception.open3d_stages import point_cloud

_VOXELS = 28
"""Across the model's diameter."""
_RUNS = 4
"""Each run of the consensus gives one pose, and a symmetric part may need several."""


def registered_poses(
    model: Surface, scene: Surface, diameter: float, random: np.random.Generator
) -> list[np.ndarray]:
    """A few poses of the model in the scene, each of shape (4, 4)."""
    open3d = import_open3d()
    registration, voxel = open3d.pipelines.registration, max(diameter / _VOXELS, scene.spacing)
    whole, seen = (point_cloud(each.points, each.normals) for each in (model, scene))
    # From the scene to the model, so that the model's hidden side does not pull.
    sparse = [each.voxel_down_sample(voxel).normalize_normals() for each in (seen, whole)]
    within = open3d.geometry.KDTreeSearchParamHybrid(5 * voxel, 100)
    features = [registration.compute_fpfh_feature(each, within) for each in sparse]
    checkers = [
        registration.CorrespondenceCheckerBasedOnEdgeLength(0.9),
        registration.CorrespondenceCheckerBasedOnDistance(1.5 * voxel),
    ]
    to_plane, poses = registration.TransformationEstimationPointToPlane(), []
    open3d.utility.random.seed(int(random.integers(2**31)))
    for _ in range(_RUNS):
        rough = registration.registration_ransac_based_on_feature_matching(
            *sparse, *features, False, 1.5 * voxel, checkers=checkers
        )
        fine = registration.registration_icp(seen, whole, voxel, rough.transformation, to_plane)
        if rough.fitness and np.isfinite(fine.transformation).all():
            poses.append(inverse(fine.transformation))
    return poses
