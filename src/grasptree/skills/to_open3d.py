"""Converting results to Open3D's types."""

from typing import Any

import numpy as np

from grasptree.errors import InputError
from grasptree.formats.records import Scan
from grasptree.libraries import import_open3d
from grasptree.skills.perception.open3d_stages import point_cloud
from grasptree.skills.perception.segmentation import Segmentation
from grasptree.values import Box


def to_open3d(result: Any) -> Any:
    """Convert a result to Open3D's geometry. It needs the extra `grasptree[open3d]`.

    Args:
        result: Points of shape (n, 3), what `read_scan` gives, a segmented or a tracked object, a
            `Model` or `GraspPoints`; a `Box`; or a `Segmentation`, or a list of any of these.

    Returns:
        A `PointCloud`, with any colours and normals; an `OrientedBoundingBox`; or a list.
        Missing readings are left out.

    Raises:
        InputError: Open3D cannot be imported, or the result is none of those.
    """
    open3d = import_open3d()
    if isinstance(result, Segmentation):
        result = result.objects
    if isinstance(result, list):
        return [to_open3d(each) for each in result]
    if isinstance(result, Box):
        return open3d.geometry.OrientedBoundingBox(result.centre, result.pose[:3, :3], result.size)
    points = getattr(result, "points", result)
    if not isinstance(points, np.ndarray) or points.shape[1:] != (3,):
        raise InputError(f"a {type(result).__name__} like this has no counterpart in Open3D.")
    normals, kept = getattr(result, "normals", None), np.isfinite(points).all(axis=1)
    if normals is None:
        kept &= points.any(axis=1)
    cloud = point_cloud(points[kept], None if normals is None else normals[kept])
    if isinstance(result, Scan) and result.colours is not None:
        cloud.colors = open3d.utility.Vector3dVector(result.colours[kept] / 255)
    return cloud
