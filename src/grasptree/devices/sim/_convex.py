"""Cutting a bent or branched mesh into a few convex pieces, since MuJoCo collides only those.

A cut is made where it shrinks the hull. No single cut does that for a cup or a bowl, so a hollow
is built as a barrel is: of a base, and staves round its axis.
"""

import itertools
from typing import NamedTuple

import numpy as np

from grasptree._geometry import frame_with_z
from grasptree.config._meshes import Mesh
from grasptree.devices.sim._hollows import Hollow, find_hollow

_WORTHWHILE = 0.9
"""The share of a hull's volume that the hulls of its two parts must stay under."""
_LEVELS = 2
_CUTS = 0.25, 0.5, 0.75
_EDGES_FOR_CHOOSING = 300
_STAVES = 8
"""Their flat insides take 8% off the radius of a hollow."""
_ROUGHNESS = 0.001
"""Metres of a hollow that go to its base. A bump of the floor would make a stave a wedge."""
_WORTH_STAVES = 0.75
"""As `_WORTHWHILE`, for the many pieces of a barrel, or a second ring of them."""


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
    edges = mesh.vertices[corners[once]]
    if hollow := find_hollow(mesh):
        barrel = _barrel(mesh, edges, hollow)
        if _volume(barrel) < _WORTH_STAVES * whole.volume:
            return barrel
    parts = _split(edges, _LEVELS)
    return [whole] if len(parts) == 1 else [_hull(part) for part in parts]


def _barrel(mesh: Mesh, edges: np.ndarray, hollow: Hollow) -> list[Piece]:
    axis, rim = hollow.axis, float(hollow.mouth @ hollow.axis)
    floor = max(rim - hollow.depth + _ROUGHNESS, float((mesh.vertices @ axis).min()) - 1e-6)
    waist = floor + (rim - floor) / 3
    cuts = [_section(mesh.vertices[mesh.faces], axis, height) for height in (floor, waist)]
    edges = np.concatenate([edges, *cuts])
    pieces, wall = [_hull(_beyond(edges, -axis, -floor - 1e-9))], _beyond(edges, axis, floor - 1e-9)
    angles = np.linspace(0, 2 * np.pi, _STAVES + 1)
    joints = np.column_stack([np.cos(angles), np.sin(angles)]) @ frame_with_z(axis)[:, :2].T
    for left, right in itertools.pairwise(joints):
        stave = _beyond(_beyond(wall, left, left @ hollow.mouth), -right, -right @ hollow.mouth)
        straight = [_hull(stave)]
        bent = [_hull(_beyond(stave, s * axis, s * waist - 1e-9)) for s in (-1, 1)]
        pieces += bent if _volume(bent) < _WORTH_STAVES * _volume(straight) else straight
    return [piece for piece in pieces if piece.volume > 1e-10]


def _section(triangles: np.ndarray, normal: np.ndarray, offset: float) -> np.ndarray:
    """The line segments in which a plane cuts some triangles."""
    heights = triangles @ normal - offset
    following, next_heights = np.roll(triangles, -1, axis=1), np.roll(heights, -1, axis=1)
    crossing = (heights > 0) != (next_heights > 0)
    shares = heights[crossing] / (heights - next_heights)[crossing]
    points = triangles[crossing] + shares[:, None] * (following - triangles)[crossing]
    return points.reshape(-1, 2, 3)


def _volume(pieces: list[Piece]) -> float:
    return sum(piece.volume for piece in pieces)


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
