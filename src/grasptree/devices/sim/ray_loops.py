"""Drawing geoms into a depth buffer: each asks only the rays of the pixels that it may cover.

Poses are in the camera's frame, where a pixel's ray is (x, y, 1), so the distance along it is the
depth. A `Film` holds what is drawn.
"""

import math

import mujoco
import numpy as np

from grasptree.devices.sim.ray_hits import hit_box, hit_ellipsoid, hit_rod
from grasptree.jit import compiled
from grasptree.vectors import ZERO, Vector, cross, dot, into, out_of, plus

Film = tuple[np.ndarray, ...]
"""The x of each column's ray and the y of each row's. Then, of shape (rows, columns), the geom
that is seen, its depth, and the size of the part of the ray along its normal."""
_Bounds = tuple[float, float, float, float]
"""The least and most x of rays, and their least and most y."""

_PLANE, _SPHERE, _CAPSULE, _CYLINDER, _BOX, _MESH = (
    int(getattr(mujoco.mjtGeom, f"mjGEOM_{name}"))
    for name in ("PLANE", "SPHERE", "CAPSULE", "CYLINDER", "BOX", "MESH")
)
_NOWHERE = math.inf, -math.inf, math.inf, -math.inf
_NEAREST = 1e-6
"""Metres of depth at which what reaches behind the camera is cut off."""
_SLACK = 1e-9
"""Pixels by which shapes overlap, so that rounding opens no crack between two triangles."""


@compiled
def draw(
    geoms: np.ndarray,
    origins: np.ndarray,
    axes: np.ndarray,
    kinds: np.ndarray,
    sizes: np.ndarray,
    boxes: np.ndarray,
    spans: np.ndarray,
    vertices: np.ndarray,
    faces: np.ndarray,
    film: Film,
) -> None:
    """Draw `geoms` over what the film has. The next arrays have a row for each geom of the model.

    `boxes` are MuJoCo's `geom_aabb`, and `spans` a mesh's first vertex, first face and face count.
    """
    for geom in geoms:
        origin, turn = plus(ZERO, 1.0, origins[geom]), axes[geom]
        if kinds[geom] == _PLANE:
            _draw_plane(geom, origin, (turn[2], turn[5], turn[8]), film)
            continue
        bounds = _round_box(origin, turn, boxes[geom])
        left, right, top, bottom = _pixels(bounds, film)
        if left >= right or top >= bottom:
            continue
        if kinds[geom] != _MESH:
            _draw_solid(geom, kinds[geom], plus(ZERO, 1.0, sizes[geom]), origin, turn, bounds, film)
            continue
        first, first_face, count = spans[geom]
        for face in range(first_face, first_face + count):
            a = plus(origin, 1.0, out_of(turn, vertices[first + faces[face, 0]]))
            b = plus(origin, 1.0, out_of(turn, vertices[first + faces[face, 1]]))
            c = plus(origin, 1.0, out_of(turn, vertices[first + faces[face, 2]]))
            _draw_triangle(geom, a, b, c, film)


@compiled
def _draw_plane(geom: int, origin: Vector, normal: Vector, film: Film) -> None:
    """It is endless, and is seen only from the side of its normal."""
    xs, ys, seen, depths, slants = film
    height = -dot(origin, normal)
    for row in range(len(ys) if height >= 0 else 0):
        base = normal[1] * ys[row] + normal[2]
        for column in range(len(xs)):
            slant = -(normal[0] * xs[column] + base)
            depth = height / slant
            if (slant > 0) & (depth < depths[row, column]):
                seen[row, column], depths[row, column], slants[row, column] = geom, depth, slant


@compiled
def _draw_solid(
    geom: int, kind: int, size: Vector, origin: Vector, turn: np.ndarray, box: _Bounds, film: Film
) -> None:
    xs, ys, seen, depths, slants = film
    start, sideways = plus(ZERO, -1.0, into(turn, origin)), into(turn, (1.0, 0.0, 0.0))
    radii = (size[0], size[0], size[0]) if kind == _SPHERE else size
    left, right, top, bottom = _pixels(box, film)
    for row in range(top, bottom):
        middle = into(turn, (0.0, ys[row], 1.0))
        for column in range(left, right):
            way = plus(middle, xs[column], sideways)
            if kind == _BOX:
                depth, slant = hit_box(start, way, size)
            elif kind in (_CAPSULE, _CYLINDER):
                depth, slant = hit_rod(start, way, size[0], size[1], kind == _CAPSULE)
            else:
                depth, slant = hit_ellipsoid(start, way, radii)
            if depth < depths[row, column]:
                seen[row, column], depths[row, column], slants[row, column] = geom, depth, slant


@compiled
def _draw_triangle(geom: int, a: Vector, b: Vector, c: Vector, film: Film) -> None:
    """From either side. A ray meets it within the three planes through its edges and the eye."""
    xs, ys, seen, depths, slants = film
    left, right, top, bottom = _pixels(_grown(_grown(_grown(_NOWHERE, a, b), b, c), c, a), film)
    if left >= right or top >= bottom:
        return
    normal = cross(plus(b, -1.0, a), plus(c, -1.0, a))
    volume, area = dot(normal, a), math.sqrt(dot(normal, normal))
    side, walls = math.copysign(1.0, volume), (cross(a, b), cross(b, c), cross(c, a))
    for row in range(top, bottom if volume else top):
        least, most = -math.inf, math.inf
        for wall in walls:
            slope, base = side * wall[0], side * (wall[1] * ys[row] + wall[2])
            if slope > 0:
                least = max(least, -base / slope)
            elif slope < 0:
                most = min(most, -base / slope)
            elif base < 0:
                most = -math.inf
        first, last = _within(xs, least, most)
        for column in range(max(first, left), min(last, right)):
            slant = dot(normal, (xs[column], ys[row], 1.0))
            depth = volume / slant
            if 0 <= depth < depths[row, column]:
                seen[row, column], depths[row, column] = geom, depth
                slants[row, column] = abs(slant) / area


@compiled
def _round_box(origin: Vector, turn: np.ndarray, box: np.ndarray) -> _Bounds:
    bounds = _NOWHERE
    for corner in range(8):
        for bit in (1, 2, 4):
            if corner & bit:
                ends = _corner(origin, turn, box, corner), _corner(origin, turn, box, corner - bit)
                bounds = _grown(bounds, *ends)
    return bounds


@compiled
def _corner(origin: Vector, turn: np.ndarray, box: np.ndarray, bits: int) -> Vector:
    x, y, z = 2 * (bits & 1) - 1, (bits & 2) - 1, (bits & 4) // 2 - 1
    local = box[0] + x * box[3], box[1] + y * box[4], box[2] + z * box[5]
    return plus(origin, 1.0, out_of(turn, local))


@compiled
def _grown(bounds: _Bounds, a: Vector, b: Vector) -> _Bounds:
    """The bounds with the part of an edge that is in front of the camera."""
    if max(a[2], b[2]) <= _NEAREST:
        return bounds
    for end, other in ((a, b), (b, a)):
        if end[2] < _NEAREST:
            end = plus(end, (_NEAREST - end[2]) / (other[2] - end[2]), plus(other, -1.0, end))
        x, y = end[0] / end[2], end[1] / end[2]
        bounds = min(bounds[0], x), max(bounds[1], x), min(bounds[2], y), max(bounds[3], y)
    return bounds


@compiled
def _pixels(bounds: _Bounds, film: Film) -> tuple[int, int, int, int]:
    """The range of columns and the range of rows."""
    return _within(film[0], bounds[0], bounds[1]) + _within(film[1], bounds[2], bounds[3])


@compiled
def _within(rays: np.ndarray, least: float, most: float) -> tuple[int, int]:
    """The range of indices of these evenly rising values that lie between two others."""
    count = len(rays)
    focal = (count - 1) / (rays[-1] - rays[0]) if count > 1 else 1.0
    first, last = (least - rays[0]) * focal - _SLACK, (most - rays[0]) * focal + _SLACK
    return math.ceil(min(max(first, 0.0), count)), math.floor(min(max(last + 1, 0.0), count))
