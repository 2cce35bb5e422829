"""Where a ray first meets each of MuJoCo's primitive shapes, from outside or inside.

The ray is `start + t * way` in the shape's own frame. Each function returns t, which is infinite
for a miss, and the size of the part of `way` along the surface's normal there.
"""

import math

from grasptree.jit import compiled
from grasptree.vectors import Vector, dot, plus

Hit = tuple[float, float]
MISS = math.inf, 0.0


@compiled
def hit_box(start: Vector, way: Vector, half: Vector) -> Hit:
    entry, leaving = (-math.inf, 0.0), MISS
    for axis in range(3):
        middle, span = -start[axis] / way[axis], half[axis] / abs(way[axis])
        if way[axis] == 0 and abs(start[axis]) > half[axis]:
            return MISS
        if middle - span > entry[0]:
            entry = middle - span, abs(way[axis])
        if middle + span < leaving[0]:
            leaving = middle + span, abs(way[axis])
    if entry[0] > leaving[0] or leaving[0] < 0:
        return MISS
    return entry if entry[0] >= 0 else leaving


@compiled
def hit_ellipsoid(start: Vector, way: Vector, radii: Vector) -> Hit:
    start_in_ball, way_in_ball = _over(start, radii), _over(way, radii)
    for t in _crossings(start_in_ball, way_in_ball, 1.0):
        if t >= 0:
            normal = _over(plus(start_in_ball, t, way_in_ball), radii)
            return t, abs(dot(normal, way)) / math.sqrt(dot(normal, normal))
    return MISS


@compiled
def hit_rod(start: Vector, way: Vector, radius: float, half: float, is_capsule: bool) -> Hit:
    """A cylinder or a capsule along z, whose straight part is twice `half` long."""
    flat_start, flat_way, best = (start[0], start[1], 0.0), (way[0], way[1], 0.0), MISS
    crossings = _crossings(flat_start, flat_way, radius)
    if math.isnan(crossings[0]) and dot(flat_way, flat_way) > 0:
        return MISS
    for t in crossings:
        if 0 <= t < best[0] and abs(start[2] + t * way[2]) <= half:
            best = t, abs(dot(plus(flat_start, t, flat_way), way)) / radius
    for side in (-1.0, 1.0):
        from_end = start[0], start[1], start[2] - side * half
        if is_capsule:
            for t in _crossings(from_end, way, radius):
                if 0 <= t < best[0] and side * (from_end[2] + t * way[2]) >= 0:
                    best = t, abs(dot(plus(from_end, t, way), way)) / radius
        else:
            t = -from_end[2] / way[2]
            on_end = plus(flat_start, t, flat_way)
            if 0 <= t < best[0] and dot(on_end, on_end) <= radius**2:
                best = t, abs(way[2])
    return best


@compiled
def _crossings(start: Vector, way: Vector, radius: float) -> tuple[float, float]:
    """The two t at which the ray's line is at this distance from the origin, or NaN twice."""
    a, b = dot(way, way), dot(way, start)
    discriminant = b * b - a * (dot(start, start) - radius**2)
    if discriminant < 0:
        return math.nan, math.nan
    root = math.sqrt(discriminant)
    return (-b - root) / a, (-b + root) / a


@compiled
def _over(a: Vector, b: Vector) -> Vector:
    return a[0] / b[0], a[1] / b[1], a[2] / b[2]
