"""Cutting a bent or branched mesh into a few convex pieces, since MuJoCo collides only those.

A cut is made where it shrinks the hull. No single cut does that for a cup or a bowl, so a hollow
is built as a barrel is: of a base, and staves round its axis.
"""

import hashlib
import itertools
from typing import NamedTuple

import numpy as np

from grasptree.config.hollows import Hollow, find_hollow
from grasptree.formats.meshes import Mesh
from grasptree.geometry import frame_with_z

_CONVEX = 0.95
"""A mesh that fills this fraction of its convex hull is one piece."""
_WORTHWHILE = 0.015
"""The share of the whole hull's volume that a cut must take away."""
_MOST_PIECES = 8
"""The most pieces of one mesh. Each slows the simulation a little."""
_CUTS = 0.25, 0.5, 0.75
_EDGES_FOR_CHOOSING = 250
_STAVES = 8
"""The staves round a hollow. Their flat insides take 8% off its radius."""
_ROUGHNESS = 0.001
"""Metres of a hollow that go to its base. A bump of the floor would make a stave a wedge."""
_WORTH_STAVES = 0.75
"""The share of a volume that a barrel, or a second ring of staves, must stay under."""


class Piece(NamedTuple):
    vertices: np.ndarray
    volume: float


_REMEMBERED = 64
_pieces: dict[bytes, list[Piece]] = {}


def convex_pieces(mesh: Mesh) -> list[Piece]:
    """An approximate convex decomposition of a mesh.

    The last few are remembered, as a campaign meets the same meshes again and again.
    """
    key = hashlib.sha256(mesh.vertices.tobytes() + mesh.faces.tobytes()).digest()
    pieces = _pieces[key] = _pieces.pop(key) if key in _pieces else _cut_up(mesh)
    if len(_pieces) > _REMEMBERED:
        del _pieces[next(iter(_pieces))]
    return pieces


def _cut_up(mesh: Mesh) -> list[Piece]:
    triangles = mesh.vertices[mesh.faces] - mesh.vertices.mean(axis=0)
    whole = Piece(mesh.vertices, hull_of(mesh.vertices[:: len(mesh.vertices) // 1000 + 1]).volume)
    if abs(np.linalg.det(triangles).sum()) / 6 > _CONVEX * whole.volume:
        return [whole]
    corners = np.sort(mesh.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    _, once = np.unique(corners @ [len(mesh.vertices), 1], return_index=True)
    edges = mesh.vertices[corners[once]]
    if hollow := find_hollow(mesh):
        barrel = _barrel(mesh, edges, hollow)
        if _volume(barrel) < _WORTH_STAVES * whole.volume:
            return barrel
    return _split(edges, whole)


def _barrel(mesh: Mesh, edges: np.ndarray, hollow: Hollow) -> list[Piece]:
    axis, rim = hollow.axis, float(hollow.mouth @ hollow.axis)
    floor = max(rim - hollow.depth + _ROUGHNESS, float((mesh.vertices @ axis).min()) - 1e-6)
    waist = floor + (rim - floor) / 3
    cuts = [_section(mesh.vertices[mesh.faces], axis, height) for height in (floor, waist)]
    edges = np.concatenate([edges, *cuts])
    pieces, wall = (
        [hull_of(_beyond(edges, -axis, -floor - 1e-9))],
        _beyond(edges, axis, floor - 1e-9),
    )
    angles = np.linspace(0, 2 * np.pi, _STAVES + 1)
    joints = np.column_stack([np.cos(angles), np.sin(angles)]) @ frame_with_z(axis)[:, :2].T
    for left, right in itertools.pairwise(joints):
        stave = _beyond(_beyond(wall, left, left @ hollow.mouth), -right, -right @ hollow.mouth)
        straight = [hull_of(stave)]
        bent = [hull_of(_beyond(stave, s * axis, s * waist - 1e-9)) for s in (-1, 1)]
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


def _split(edges: np.ndarray, whole: Piece) -> list[Piece]:
    """Cut the piece with the most to lose, for as long as that is worthwhile."""
    least, done = _WORTHWHILE * whole.volume, list[Piece]()
    pending = [(*_best_cut(edges), edges, whole)]
    while pending and len(done) + len(pending) < _MOST_PIECES:
        pending.sort(key=lambda entry: entry[0])
        saving, plane, edges, piece = pending.pop()
        sides = [_beyond(edges, s * plane[:3], s * plane[3]) for s in (-1, 1) if saving > least]
        halves = [hull_of(side) for side in sides]
        if (
            halves
            and all(half.volume for half in halves)
            and piece.volume - _volume(halves) > least
        ):
            pending += [(*_best_cut(s), s, half) for s, half in zip(sides, halves, strict=True)]
        else:
            done.append(piece)
    return done + [piece for *_, piece in pending]


def _best_cut(edges: np.ndarray) -> tuple[float, np.ndarray]:
    """The volume that the best cutting plane roughly removes, and that plane.

    It is across a principal axis, at a quarter of the way or through the deepest dent.
    """
    from scipy.spatial import ConvexHull

    sample = edges[:: len(edges) // _EDGES_FOR_CHOOSING + 1]
    points = sample.reshape(-1, 3)
    hull = ConvexHull(points, qhull_options="QJ")
    dent = points[(points @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1).argmin()]
    cuts = []
    for axis in np.linalg.eigh(np.cov(points.T))[1].T:
        along, ends = points @ axis, (edges.reshape(-1, 3) @ axis).reshape(-1, 2).T.copy()
        for offset in (*(along.min() + np.ptp(along) * np.array(_CUTS)), dent @ axis):
            # The sample alone would have too few points at the cut, and so seem to shrink.
            crossing = edges[(ends[0] > offset) != (ends[1] > offset)]
            near = np.concatenate([sample, crossing[:: len(crossing) // 60 + 1]])
            halves = [hull_of(_beyond(near, s * axis, s * offset)) for s in (-1, 1)]
            cuts.append((hull.volume - _volume(halves), np.append(axis, offset)))
    return max(cuts, key=lambda cut: cut[0])


def _beyond(edges: np.ndarray, normal: np.ndarray, offset: float) -> np.ndarray:
    """The parts of some line segments that lie on one side of a plane."""
    heights = (edges.reshape(-1, 3) @ normal - offset).reshape(-1, 2)
    first, second = heights.T > 0
    cut, heights = edges[first != second], heights[first != second]
    shares = np.minimum(heights, 0) / np.minimum(heights - heights[:, ::-1], -1e-12)
    return np.concatenate([edges[first & second], cut + shares[:, :, None] * (cut[:, ::-1] - cut)])


def hull_of(points: np.ndarray) -> Piece:
    from scipy.spatial import ConvexHull, QhullError

    points = points.reshape(-1, 3)
    # Edges share their ends, and Qhull is slow on repeats. A skew projection tells points apart.
    points = points[np.unique(points @ [1, np.e, np.pi], return_index=True)[1]]
    try:
        hull = ConvexHull(points)
    except (QhullError, ValueError):  # They are flat, or there are none.
        return Piece(points, 0.0)
    return Piece(points[hull.vertices], float(hull.volume))
