"""Cutting a machined part into convex pieces that fill it exactly, so that its holes stay true.

Space is split along the mesh's concave edges until what is left of the surface in each cell is
convex. A round hole becomes one stave for each of its facets.
"""

import functools
from collections import defaultdict

import numpy as np

from grasptree.config.convex import Piece, convex_pieces, hull_of
from grasptree.formats.meshes import Mesh
from grasptree.geometry import unit

_FLUSH = 2e-6
"""Metres within which a point is on a plane. An STL file's numbers are a little finer."""
_FLAT = 2e-5
"""Dents shallower than this many metres are filled, and thinner pieces are dropped."""
_MOST_FACES, _MOST_CELLS = 6000, 1500
"""Beyond these the mesh is a scan or a sculpture, whose pieces would slow the simulator."""


@functools.lru_cache(maxsize=32)
def fixture_pieces(mesh: Mesh) -> list[Piece]:
    """Exact pieces of a closed mesh that is simple enough, and otherwise approximate ones."""
    return exact_pieces(mesh) or convex_pieces(mesh)


def exact_pieces(mesh: Mesh) -> list[Piece] | None:
    """Convex pieces that fill a closed mesh exactly.

    None for a mesh that is open or too intricate. Its shells may touch or overlap.
    """
    if len(mesh.faces) > _MOST_FACES:
        return None
    triangles = mesh.vertices[mesh.faces]
    if np.linalg.det(triangles - mesh.vertices.mean(axis=0)).sum() < 0:
        triangles = triangles[:, ::-1]
    areas = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    sizes = np.linalg.norm(areas, axis=1)
    if np.linalg.norm(areas.sum(axis=0)) > 1e-4 * sizes.sum():
        return None
    triangles, normals = triangles[sizes > _FLUSH**2], unit(areas[sizes > _FLUSH**2])
    planes = np.column_stack([normals, -np.vecdot(normals, triangles[:, 0])])
    hull = hull_of(mesh.vertices).vertices
    pending = [(hull, triangles, planes, *_notches(triangles, planes))]
    pieces: list[Piece] = []
    for _ in range(_MOST_CELLS):
        if not pending:
            return pieces
        cell, faces, own, edges, cuts = pending.pop()
        if len(edges) > _MOST_CELLS:
            break
        if len(edges):
            cut = _best_cut(edges, cuts)
        elif (dents := _heights(faces, own).max(axis=(0, 1), initial=0)).max(initial=0) > _FLAT:
            cut = own[dents.argmax()]
        else:
            pieces += _solid_part(cell, faces, own, triangles)
            continue
        for plane in (cut, -cut):
            if len(part := _clipped_cell(cell, plane)):
                clipped = *_clipped_faces(faces, own, plane), *_clipped_edges(edges, cuts, plane)
                pending.append((part, *clipped))
    return None


def _best_cut(edges: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """A face that several edges are on, as a hole's floor is; or else the most even halving."""
    faces = cuts[:, 1:].reshape(-1, 4)
    counts = (_heights(edges, faces) == 0).all(axis=1).sum(axis=0)
    if counts.max() > 2:
        return faces[counts.argmax()]
    return cuts[np.abs(np.sign(_heights(edges.mean(axis=1), cuts[:, 0])).sum(axis=0)).argmin(), 0]


def _notches(triangles: np.ndarray, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The concave edges, shape (n, 2, 3), and the planes that halve and bound each one's angle."""
    sides = defaultdict(list)
    for face, corners in enumerate(np.rint(triangles / _FLUSH).astype(int).tolist()):
        for first in range(3):
            ends = tuple(corners[first]), tuple(corners[first - 2])
            sides[frozenset(ends)].append((face, first))
    edges, cuts = [], []
    for (face, first), (other, _) in (pair for pair in sides.values() if len(pair) == 2):
        if _heights(triangles[other], planes[face : face + 1]).max() > _FLAT:
            edges.append(triangles[face, [first, first - 2]])
            normal = unit(planes[face, :3] - planes[other, :3])
            cuts.append([[*normal, -normal @ edges[-1][0]], planes[face], planes[other]])
    return np.reshape(edges, (-1, 2, 3)), np.reshape(cuts, (-1, 3, 4))


def _solid_part(
    cell: np.ndarray, faces: np.ndarray, planes: np.ndarray, whole: np.ndarray
) -> list[Piece]:
    """The part of a cell that is inside the mesh.

    Of a cell whose faces are convex. A face that is buried in another shell bounds nothing.
    """
    fronts = faces.mean(axis=1) + _FLAT * planes[:, :3]
    distinct = np.unique(planes.round(5), axis=0, return_index=True)[1]
    bounds = [planes[index] for index in distinct if not _is_inside(fronts[index], whole)]
    for plane in bounds:
        cell = _clipped_cell(cell, -plane)
    if not len(cell) or not _is_inside(cell.mean(axis=0), whole):
        return []
    piece = hull_of(cell)
    return [piece] * bool(piece.volume > _FLAT * np.prod(np.sort(np.ptp(cell, axis=0))[1:]) / 10)


def _is_inside(point: np.ndarray, triangles: np.ndarray) -> bool:
    """Whether a point is inside a closed surface, by its winding number."""
    a, b, c = unit(triangles - point).swapaxes(0, 1)
    cosines = 1 + np.vecdot(a, b) + np.vecdot(b, c) + np.vecdot(c, a)
    return bool(np.arctan2(np.vecdot(a, np.cross(b, c)), cosines).sum() > np.pi)


def _heights(points: np.ndarray, planes: np.ndarray) -> np.ndarray:
    """Points' signed distances from each plane, along a new last axis; exactly 0 on a plane."""
    heights = points @ planes[:, :3].T + planes[:, 3]
    return heights * (np.abs(heights) > _FLUSH)


def _crossings(first: np.ndarray, last: np.ndarray, plane: np.ndarray) -> np.ndarray:
    above, below = (each @ plane[:3] + plane[3] for each in (first, last))
    return first + (above / (above - below))[..., None] * (last - first)


def _clipped_cell(corners: np.ndarray, plane: np.ndarray) -> np.ndarray:
    """The corners of the part of a convex cell that is above a plane."""
    heights = _heights(corners, plane[None])[:, 0]
    if not (heights > 0).any() or not (heights < 0).any():
        return corners if (heights > 0).any() else corners[:0]
    cut = _crossings(corners[heights > 0, None], corners[heights < 0], plane).reshape(-1, 3)
    piece = hull_of(np.concatenate([corners[heights >= 0], cut]))
    return piece.vertices if piece.volume else corners[:0]


def _clipped_edges(
    edges: np.ndarray, cuts: np.ndarray, plane: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    heights = _heights(edges, plane[None])[..., 0]
    kept = heights.max(axis=1, initial=0) > 0
    edges, (rows, ends) = edges[kept], np.nonzero(heights[kept] < 0)
    edges[rows, ends] = _crossings(edges[rows, 0], edges[rows, 1], plane)
    return edges, cuts[kept]


def _clipped_faces(
    faces: np.ndarray, planes: np.ndarray, plane: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The parts of triangles that are above a plane, and the planes that they lie in."""
    heights = _heights(faces, plane[None])[..., 0]
    is_above, is_below = (heights > 0).any(axis=1), (heights < 0).any(axis=1)
    parts, sources = (
        list(faces[is_above & ~is_below]),
        np.flatnonzero(is_above & ~is_below).tolist(),
    )
    for index in np.flatnonzero(is_above & is_below).tolist():
        outline = []
        for now, then in ((0, 1), (1, 2), (2, 0)):
            if heights[index, now] >= 0:
                outline.append(faces[index, now])
            if heights[index, now] * heights[index, then] < 0:
                outline.append(_crossings(faces[index, now], faces[index, then], plane))
        for corner in range(2, len(outline)):
            parts.append([outline[0], outline[corner - 1], outline[corner]])
            sources.append(index)
    return np.reshape(parts, (-1, 3, 3)), planes[sources]
