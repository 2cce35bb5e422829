"""Finding the hollow of a mesh that is a cup, a bowl, a tray or a tube."""

from typing import NamedTuple

import numpy as np

from grasptree.formats.meshes import Mesh
from grasptree.geometry import frame_with_z, unit

_LEAST_MOUTH = 0.08
"""The share of the hull's surface that a mouth has."""
_LEAST_DEPTH = 0.008
"""Metres. No fingertip gets into less."""
_SAME_SIDE = 0.97
_SIDES_TRIED, _LARGEST_FACETS = 6, 200
_SOUNDINGS = np.array([[0, 0], [0.4, 0], [-0.4, 0], [0, 0.4], [0, -0.4]])
"""Where the depth is taken, in radii of the mouth, since a floor is seldom flat."""


class Hollow(NamedTuple):
    mouth: np.ndarray
    """The middle of the opening."""
    axis: np.ndarray
    """The direction out of the opening."""
    depth: float
    """Metres from the mouth to the floor. It is infinite for a tube."""


def find_hollow(mesh: Mesh) -> Hollow | None:
    """The deepest hollow of a cup or a bowl, if the mesh has one.

    A mouth is a large flat side of the hull, with nothing just behind its middle.
    """
    from scipy.spatial import ConvexHull

    hull = ConvexHull(mesh.vertices[:: len(mesh.vertices) // 3000 + 1])
    facets, normals = hull.points[hull.simplices], hull.equations[:, :3]
    areas = np.linalg.norm(np.cross(*np.diff(facets, axis=1).swapaxes(0, 1)), axis=1) / 2
    alike = normals[np.argsort(-areas)[:_LARGEST_FACETS]] @ normals.T > _SAME_SIDE
    hollows = []
    for _ in range(_SIDES_TRIED):
        side = areas * alike[(alike @ areas).argmax()]
        if side.sum() >= _LEAST_MOUTH * hull.area:
            mouth, axis = side @ facets.mean(axis=1) / side.sum(), unit(side @ normals)
            triangles = ((mesh.vertices - mouth) @ frame_with_z(axis))[mesh.faces]
            spots = _SOUNDINGS * np.sqrt(side.sum() / np.pi)
            hollows.append(Hollow(mouth, axis, min(_depth(triangles, spot) for spot in spots)))
        areas = areas - side
    deep = [hollow for hollow in hollows if hollow.depth > _LEAST_DEPTH]
    return max(deep, key=lambda hollow: hollow.depth, default=None)


def _depth(triangles: np.ndarray, spot: np.ndarray) -> float:
    """How far under z = 0 the highest of the triangles is, at an x and y."""
    for axis in (0, 1):
        beyond = triangles[:, :, axis] > spot[axis]
        triangles = triangles[(beyond[:, 0] != beyond[:, 1]) | (beyond[:, 0] != beyond[:, 2])]
    x, y, z = np.moveaxis(triangles - [*spot, 0], 2, 0)
    weights = np.roll(x, 1, 1) * np.roll(y, 2, 1) - np.roll(x, 2, 1) * np.roll(y, 1, 1)
    weights *= np.sign(weights.sum(axis=1, keepdims=True))
    hit = (weights > -1e-15).all(axis=1) & (weights.sum(axis=1) > 1e-14)
    heights = np.vecdot(weights[hit], z[hit]) / weights[hit].sum(axis=1)
    return -float(heights.max(initial=-np.inf))
