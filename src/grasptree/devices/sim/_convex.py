"""Cutting a bent or branched mesh into a few convex pieces, since MuJoCo collides only those.

A cut is made where it shrinks the hull. None does that for a hollow, so a cup stays solid.
"""

from typing import NamedTuple

import numpy as np

from grasptree.config._meshes import Mesh

_WORTHWHILE = 0.9
"""The share of a hull's volume that the hulls of its two parts must stay under."""
_LEVELS = 2
_CUTS = 0.25, 0.5, 0.75
_EDGES_FOR_CHOOSING = 300


class Piece(NamedTuple):
    vertices: np.ndarray
    volume: float


def convex_pieces(mesh: Mesh) -> list[Piece]:
    triangles = mesh.vertices[mesh.faces] - mesh.vertices.mean(axis=0)
    whole = Piece(mesh.vertices, _hull(mesh.vertices[:: len(mesh.vertices) // 1000 + 1]).volume)
    if abs(np.linalg.det(triangles).sum()) / 6 > _WORTHWHILE * whole.volume:
        return [whole]
    corners = np.sort(mesh.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    _, once = np.unique(corners @ [len(mesh.vertices), 1], return_index=True)
    parts = _split(mesh.vertices[corners[once]], _LEVELS)
    return [whole] if len(parts) == 1 else [_hull(part) for part in parts]


def _split(edges: np.ndarray, levels: int) -> list[np.ndarray]:
    if not levels:
        return [edges]
    sample = edges[:: len(edges) // _EDGES_FOR_CHOOSING + 1]
    least, best = _WORTHWHILE * _hull(sample).volume, None
    for axis in np.linalg.eigh(np.cov(sample[:, 0].T))[1].T:
        along = sample @ axis
        for offset in along.min() + np.ptp(along) * np.array(_CUTS):
            volumes = [_hull(_beyond(sample, s * axis, s * offset)).volume for s in (-1, 1)]
            if min(volumes) > 0 and sum(volumes) < least:
                least, best = sum(volumes), (axis, offset)
    if best is None:
        return [edges]
    sides = (_beyond(edges, sign * best[0], sign * best[1]) for sign in (-1, 1))
    return [part for side in sides for part in _split(side, levels - 1)]


def _beyond(edges: np.ndarray, normal: np.ndarray, offset: float) -> np.ndarray:
    """What lies of some line segments on one side of a plane."""
    heights = edges @ normal - offset
    kept = heights.max(axis=1) > 0
    edges, heights = edges[kept], heights[kept]
    shares = np.minimum(heights, 0) / np.minimum(heights - heights[:, ::-1], -1e-12)
    return edges + shares[:, :, None] * (edges[:, ::-1] - edges)


def _hull(points: np.ndarray) -> Piece:
    from scipy.spatial import ConvexHull, QhullError

    points = points.reshape(-1, 3)
    try:
        hull = ConvexHull(points)
    except (QhullError, ValueError):  # They are flat, or there are none.
        return Piece(points, 0.0)
    return Piece(points[hull.vertices], float(hull.volume))
