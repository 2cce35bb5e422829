"""Fitting collision spheres to convex shapes. Each sphere is a row of x, y, z and radius."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from grasptree.formats.robots.bodies import Shape
from grasptree.geometry import transform

EXCESS = 0.01
"""Metres by which a sphere may stick out of its shape. Closing gaps adds a few millimetres."""

_SPACING = 0.003
_MOST_TARGETS, _MOST_CANDIDATES = 3000, 1500
_MOST_SPHERES = 60
"""The most spheres for one link. Beyond that, they are made larger instead."""
_SIDES = 24


def fit_spheres(
    shapes: Sequence[Shape], excess: float = EXCESS, most: int = _MOST_SPHERES
) -> np.ndarray:
    """Spheres that contain the shapes' surfaces. A shape that is a sphere stays as it is."""
    given = [[*shape.pose[:3, 3], shape.size[0]] for shape in shapes if shape.kind == "sphere"]
    others = [corners(shape) for shape in shapes if shape.kind != "sphere"]
    return np.array([*given, *(_cover(others, excess, most) if others else ())])


def corners(shape: Shape) -> np.ndarray:
    """Points, in the shape's link, whose hull contains it."""
    size, widen = shape.size, 1 / np.cos(np.pi / _SIDES)
    turns = np.arange(_SIDES) * 2 * np.pi / _SIDES
    ring = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns]) * widen
    ball = np.concatenate([ring * np.cos(turn) + [0, 0, np.sin(turn)] for turn in turns]) * widen
    if shape.kind == "mesh":
        points = size
    elif shape.kind == "box":
        points = size * list(itertools.product((-1, 1), repeat=3))
    elif shape.kind in ("sphere", "ellipsoid"):
        points = size * ball
    else:
        end = size[0] * (ring if shape.kind == "cylinder" else ball)
        points = np.concatenate([end + np.array([0, 0, side * size[1]]) for side in (-1, 1)])
    return transform(shape.pose, points)


def surface_points(shapes: Sequence[Shape]) -> np.ndarray:
    """Points a few millimetres apart, all over the shapes."""
    return np.concatenate(_skins([*map(corners, shapes)])[1])


def _skins(solids: list[np.ndarray]) -> tuple[list[Any], list[np.ndarray], float]:
    """The hull of each set of points, points on it, and their spacing."""
    from scipy.spatial import ConvexHull

    hulls = [ConvexHull(points, qhull_options="QJ") for points in solids]
    spacing = _SPACING * max(1, np.sqrt(sum(hull.area for hull in hulls)))
    return hulls, [points_on(hull.points[hull.simplices], spacing) for hull in hulls], spacing


def _cover(solids: list[np.ndarray], excess: float, most: int) -> np.ndarray:
    """Greedy set cover: repeatedly take the inscribed sphere, widened, that covers most points."""
    from scipy.spatial.distance import cdist

    random = np.random.default_rng(0)
    hulls, surfaces, spacing = _skins(solids)
    area, candidates = sum(hull.area for hull in hulls), []
    for hull, skin in zip(hulls, surfaces, strict=True):
        # Between two points of the surface is a point of the inside, often near the middle.
        ends = random.choice(skin, (2, int(_MOST_CANDIDATES * hull.area / area) + 8))
        centres = ends[0] + random.uniform(0, 0.5, (ends.shape[1], 1)) * (ends[1] - ends[0])
        normals, offsets = hull.equations[:, :3], hull.equations[:, 3]
        for step in (0.25, 0.25, 0.12, 0.12, 0.06, 0.03):  # Away from the nearest face.
            depths = -(centres @ normals.T + offsets)
            centres -= normals[depths.argmin(axis=1)] * step * depths.min(axis=1)[:, None]
        depths = -(centres @ normals.T + offsets)
        candidates.append(np.column_stack([centres, depths.min(axis=1) + excess]))
    spheres, surface = np.concatenate(candidates), np.concatenate(surfaces)

    targets = random.permutation(surface)[:_MOST_TARGETS]
    covers = cdist(targets, spheres[:, :3]) < spheres[:, 3]
    counts, chosen = covers.sum(axis=0), [int(covers.sum(axis=0).argmax())]
    while len(chosen) < most:
        covered = covers[:, chosen[-1]]
        counts, covers = counts - covers[covered].sum(axis=0), covers[~covered]
        if not counts.any():
            break
        chosen.append(int(counts.argmax()))
    spheres = spheres[chosen]

    # Each point of the surface goes to the sphere that is nearest to having it.
    distances = cdist(surface, spheres[:, :3])
    nearest = (distances - spheres[:, 3]).argmin(axis=1)
    radii = np.zeros(len(spheres))
    np.maximum.at(radii, nearest, distances[np.arange(len(surface)), nearest])
    return np.column_stack([spheres[:, :3], radii + spacing / 2])


def points_on(triangles: np.ndarray, spacing: float) -> np.ndarray:
    """Points all over the triangles, in rows from each one's sharpest corner."""
    sides = np.linalg.norm(np.roll(triangles, 1, axis=1) - np.roll(triangles, 2, axis=1), axis=2)
    order = (sides.argmin(axis=1)[:, None] + np.arange(3)) % 3
    apex, left, right = np.take_along_axis(triangles, order[:, :, None], axis=1).swapaxes(0, 1)
    rows, columns = (np.array([sides.max(axis=1), sides.min(axis=1)]) / spacing).astype(int) + 1
    counts = (rows + 1) * (columns + 1)
    which = np.repeat(np.arange(len(triangles)), counts)
    row, column = np.divmod(
        np.arange(len(which)) - (counts.cumsum() - counts)[which], columns[which] + 1
    )
    along, across = (row / rows[which])[:, None], (column / columns[which])[:, None]
    points = apex[which] + along * ((left - apex)[which] + across * (right - left)[which])
    cells = np.floor((points - points.min(axis=0)) / (spacing / 2)).astype(np.int64)
    return points[np.unique(cells @ [1 << 42, 1 << 21, 1], return_index=True)[1]]
