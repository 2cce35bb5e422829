"""The inner sides of jaws: cutting them into convex slices, and finding where they meet.

All is in the palm's frame, where x is the approach. A jaw's `side` is -1 if it faces along z.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from grasptree.cache import Arrays, cached
from grasptree.config.arms.fitting import corners
from grasptree.formats.robots.bodies import Shape
from grasptree.geometry import transform

_GRID = 0.0005
_DENT = 0.0004
"""Metres by which a slice's hull may stand out of the jaw's inner side."""
_MOST_SLICES = 8
_SHAVED = 0.0001
"""Metres that simplifying may take off a hull."""
_PAD_GAP, _PAD_WEDGE = 0.001, 0.1
"""The largest gap in metres, and the steepest slope, between surfaces that count as pads."""


class Patch(NamedTuple):
    """Where two closed jaws face each other."""

    gap: float
    """Negative if they overlap."""
    centres: np.ndarray
    """On the left jaw and on the right, shape (2, 3)."""
    size: tuple[float, float]
    """Along y, and along x."""


def sliced(shape: Shape, side: int, root: float) -> list[Shape]:
    """Convex slices across x, whose hulls follow a mesh's inner side. One cut is at x = `root`."""
    if shape.faces is None:
        return [shape]
    inputs = transform(shape.pose, shape.size).round(7), shape.faces, side, round(root, 6)
    slices = cached("jaws", inputs, functools.partial(_slices, *inputs))
    return [Shape("mesh", np.eye(4), vertices) for vertices in slices.values()]


def simplified(shape: Shape) -> Shape:
    """A mesh's hull with only the vertices that matter. A CAD file's has thousands."""
    from scipy.spatial import ConvexHull

    if shape.kind != "mesh":
        return shape
    points = shape.size[ConvexHull(shape.size, qhull_options="QJ").vertices]
    outwards = np.array([*itertools.product((-1, 0, 1), repeat=3)])
    kept = np.unique((points @ outwards.T).argmax(axis=0))
    while len(points) > len(kept) > 3:
        planes = ConvexHull(points[kept], qhull_options="QJ").equations
        beyond = points @ planes[:, :3].T + planes[:, 3]
        more = np.setdiff1d(beyond.argmax(axis=0)[beyond.max(axis=0) > _SHAVED], kept)
        if not len(more):
            return Shape("mesh", shape.pose, points[kept])
        kept = np.union1d(kept, more)
    return Shape("mesh", shape.pose, points)


def meeting(left: Sequence[Shape], right: Sequence[Shape], root: float) -> Patch | None:
    """The largest patch ahead of x = `root` in which convex solids come nearest to each other."""
    from scipy.ndimage import label

    ends = [np.concatenate([*map(corners, jaw)]) for jaw in (left, right)]
    low = np.maximum(np.max([each.min(axis=0) for each in ends], axis=0)[:2], [root, -np.inf])
    high = np.min([each.max(axis=0) for each in ends], axis=0)[:2]
    if (high - low).min() < 2 * _GRID:
        return None
    step = max(_GRID, float((high - low).max()) / 100)
    axes = (np.arange(start + step / 2, end, step) for start, end in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    inner = np.array([_inner_side(left, -1, grid), _inner_side(right, 1, grid)])
    gaps = inner[1] - inner[0]
    if not np.isfinite(gaps.min()):
        return None
    away = np.abs(grid[:, :, 0] - grid[np.unravel_index(gaps.argmin(), gaps.shape)][0])
    labels = label(gaps < gaps.min() + _PAD_GAP + _PAD_WEDGE * away)[0]
    inside = labels == np.bincount(labels[labels > 0]).argmax()
    first, last = grid[inside].min(axis=0), grid[inside].max(axis=0)
    heights = inner[:, inside][:, gaps[inside].argmin()]
    length, width = (last - first + step).tolist()
    centres = np.column_stack([np.tile((first + last) / 2, (2, 1)), heights])
    return Patch(float(gaps.min()), centres, (width, length))


def _inner_side(solids: Sequence[Shape], side: int, grid: np.ndarray) -> np.ndarray:
    """The z at which a line from the middle meets a jaw, at each x and y; infinite for a miss."""
    from scipy.spatial import ConvexHull

    nearest = np.full(grid.shape[:2], np.inf)
    for points in map(corners, solids):
        if points[:, 0].max() < grid[0, 0, 0]:
            continue
        planes = ConvexHull(points * [1, 1, side], qhull_options="QJ").equations
        beyond, slopes = grid @ planes[:, :2].T + planes[:, 3], planes[:, 2]
        crossings = -beyond / np.where(np.abs(slopes) < 1e-9, 1e-9, slopes)
        enters = crossings[..., slopes <= -1e-9].max(axis=-1)
        leaves = crossings[..., slopes > -1e-9].min(axis=-1)
        nearest = np.minimum(nearest, np.where(enters < leaves, enters, np.inf))
    return side * nearest


def _slices(vertices: np.ndarray, faces: np.ndarray, side: int, root: float) -> Arrays:
    from scipy.spatial import ConvexHull

    edges = vertices[faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)]
    start, end = vertices[:, 0].min(), vertices[:, 0].max()
    xs = np.linspace(start + 1e-6, end - 1e-6, min(int((end - start) / _GRID), 300) + 3)
    sections = [_section(edges, x) for x in xs]
    inward = np.array([(-side * section[:, 2]).max(initial=-1.0) for section in sections])
    cuts = {0, len(xs) - 1, int(np.abs(xs - root).argmin())}
    while len(cuts) <= _MOST_SLICES:
        dents = np.zeros(len(xs))
        for first, last in itertools.pairwise(sorted(cuts)):
            span = slice(first, last + 1)
            dents[span] = _envelope(xs[span], inward[span]) - inward[span]
        if dents.max() < _DENT:
            break
        cuts.add(int(dents.argmax()))
    slices = {}
    for first, last in itertools.pairwise(sorted(cuts)):
        between = vertices[(vertices[:, 0] > xs[first]) & (vertices[:, 0] < xs[last])]
        points = np.concatenate([sections[first], between, sections[last]])
        if len(points) > 3 and np.linalg.svd(points - points[0], compute_uv=False)[2] > 1e-5:
            slices[f"slice{first}"] = points[ConvexHull(points, qhull_options="QJ").vertices]
    return slices


def _section(edges: np.ndarray, x: float) -> np.ndarray:
    """The points at which edges, shape (n, 2, 3), cross the plane at `x`."""
    first, second = edges[(edges[:, 0, 0] > x) != (edges[:, 1, 0] > x)].swapaxes(0, 1)
    return first + (x - first[:, :1]) / (second - first)[:, :1] * (second - first)


def _envelope(xs: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """The lowest concave curve that is nowhere under the heights."""
    from scipy.spatial import ConvexHull

    feet = [[xs[0], heights.min() - 1], [xs[-1], heights.min() - 1]]
    on_top = np.sort(ConvexHull([*np.column_stack([xs, heights]), *feet]).vertices)[:-2]
    return np.interp(xs, xs[on_top], heights[on_top])
