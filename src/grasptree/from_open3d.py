"""Taking arrays out of Open3D's clouds and meshes, of either of its APIs, without importing it.

Any other value passes through unchanged.
"""

from typing import Any

import numpy as np

from grasptree.errors import InputError


def is_open3d(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return False
    return any(kind.__module__.partition(".")[0] == "open3d" for kind in type(value).__mro__)


def points_of(cloud: Any) -> Any:
    """A cloud's points, a mesh's vertices, or a vector's or a tensor's rows: shape (n, 3)."""
    if not is_open3d(cloud):
        return cloud
    if hasattr(cloud, "numpy"):
        return cloud.cpu().numpy()
    cloud = _legacy(cloud)
    return np.asarray(getattr(cloud, "points", getattr(cloud, "vertices", cloud)))


def colours_of(cloud: Any) -> np.ndarray | None:
    """A cloud's RGB from 0 to 255, shape (n, 3), if it is Open3D's and has any."""
    colours = getattr(_legacy(cloud), "colors", ()) if is_open3d(cloud) else ()
    return 255 * np.asarray(colours) if len(colours) else None


def triangles_of(mesh: Any) -> tuple[np.ndarray, np.ndarray]:
    """The vertices, shape (n, 3), and the faces, shape (m, 3), of a `TriangleMesh`."""
    if not is_open3d(mesh) or not len(faces := getattr(mesh := _legacy(mesh), "triangles", ())):
        raise InputError("a mesh is its vertices and faces, or a TriangleMesh with triangles.")
    return np.asarray(mesh.vertices), np.asarray(faces)


def _legacy(geometry: Any) -> Any:
    return geometry.to_legacy() if hasattr(geometry, "to_legacy") else geometry
