"""Cutting a link's concave meshes into convex ones, so that a fork keeps the room inside it."""

from collections.abc import Sequence

import numpy as np

from grasptree.cache import Arrays, cached
from grasptree.config.arms.fitting import points_on
from grasptree.config.convex import convex_pieces
from grasptree.formats.meshes import Mesh
from grasptree.formats.robots.bodies import Shape

_WORTHWHILE = 0.8
"""The share of the hull's volume that the pieces must stay under."""
_LEAST_HOLLOW = 1e-5
"""Cubic metres. Less than a thimble makes no room for another link."""
_SPACING = 0.004


def convex_shapes(shapes: Sequence[Shape]) -> list[Shape]:
    """Convex shapes that together contain these. A mesh keeps only its hull's vertices."""
    found = []
    for shape in shapes:
        if shape.faces is None:
            found.append(shape)
        else:
            found += [Shape("mesh", shape.pose, hull) for hull in _hulls(shape.size, shape.faces)]
    return found


def _hulls(vertices: np.ndarray, faces: np.ndarray) -> list[np.ndarray]:
    return list(cached("pieces", (vertices, faces), lambda: _cut(Mesh(vertices, faces))).values())


def _cut(mesh: Mesh) -> Arrays:
    from scipy.spatial import ConvexHull, QhullError

    whole = ConvexHull(mesh.vertices, qhull_options="QJ")
    hulls, triangles = [whole], mesh.vertices[mesh.faces]
    solid = abs(np.linalg.det(triangles - mesh.vertices.mean(axis=0)).sum()) / 6
    if whole.volume - solid > _LEAST_HOLLOW:
        try:
            pieces = [ConvexHull(piece.vertices) for piece in convex_pieces(mesh)]
            # A cut across large triangles can shave a corner, so each stray point joins a piece.
            points = points_on(triangles, _SPACING * max(1, np.sqrt(whole.area)))
            outside = np.array([_outside(points, piece.equations) for piece in pieces])
            owners = np.where(outside.min(axis=0) > 1e-4, outside.argmin(axis=0), -1)
            pieces = [
                ConvexHull(np.concatenate([piece.points, points[owners == index]]))
                for index, piece in enumerate(pieces)
            ]
        except QhullError:  # A piece is flat. The hull is still right, if coarse.
            pieces = hulls
        if sum(piece.volume for piece in pieces) < _WORTHWHILE * whole.volume:
            hulls = pieces
    return {f"piece{index}": hull.points[hull.vertices] for index, hull in enumerate(hulls)}


def _outside(points: np.ndarray, planes: np.ndarray) -> np.ndarray:
    """How far each point is beyond the farthest of a hull's planes."""
    batches = np.array_split(points, len(points) // 2000 + 1)
    return np.concatenate([(some @ planes[:, :3].T + planes[:, 3]).max(axis=1) for some in batches])
