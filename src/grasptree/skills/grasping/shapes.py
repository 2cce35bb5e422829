"""The simple shape that an object's points are most like, and the faces on which it leans."""

from typing import NamedTuple

import numpy as np

from grasptree.config.settings.grasping import ShapeSettings
from grasptree.geometry import inverse, transform
from grasptree.skills.perception.boxes import fit_box


class Shape(NamedTuple):
    name: str
    """`sphere`, `cylinder`, `disk`, `cuboid`, or `prism` for whatever is none of those."""
    size: np.ndarray
    """The side lengths of the object's upright bounding box, in metres."""


class Face(NamedTuple):
    normal: np.ndarray
    points: np.ndarray


def classify_shape(
    points: np.ndarray, floor: float = 0.0, settings: ShapeSettings = ShapeSettings()
) -> Shape:
    """Fit a box, a sphere and a cylinder along each axis of the box, and take the closest."""
    box = fit_box(points, floor)
    local = transform(inverse(box.pose), points[:: len(points) // (2 * settings.samples) + 1])
    # Noise makes the box too large, so put its faces at quantiles of the points.
    low, high = np.quantile(local, [0.03, 0.97], axis=0)
    to_ends = np.minimum(np.abs(local - low), np.abs(local - high))
    to_ends[:, 2] = np.abs(local[:, 2] - high[2])
    is_flat = box.size[2] <= settings.tallest_disk * box.size[:2].min()

    fits = [("cuboid", to_ends.min(axis=1)), ("sphere", _to_round(local, box.size.max()))]
    for axis in range(3):
        section, on_wall = np.delete(local, axis, axis=1), to_ends[:, axis] > 0.004
        to_wall = _to_round(section, np.delete(box.size, axis).max(), on_wall)
        name = "disk" if axis == 2 and is_flat else "cylinder"
        fits.append((name, np.minimum(to_wall, to_ends[:, axis])))
    tolerance = settings.tolerance * np.median(box.size)
    name, distances = min(fits, key=lambda fit: np.minimum(fit[1], tolerance).mean())
    return Shape(name if (distances < tolerance).mean() >= settings.fitting else "prism", box.size)


def _to_round(points: np.ndarray, widest: float, chosen: np.ndarray | None = None) -> np.ndarray:
    """Each point's distance to the circle or sphere that fits most of the chosen ones."""
    fitted = points if chosen is None else points[chosen]
    if len(fitted) < 12:
        return np.full(len(points), np.inf)
    terms, squares = np.column_stack([2 * fitted, np.ones(len(fitted))]), (fitted**2).sum(axis=1)
    kept = np.ones(len(fitted), bool)
    for _ in range(3):
        centre = np.linalg.lstsq(terms[kept], squares[kept])[0][:-1]
        radii = np.linalg.norm(fitted - centre, axis=1)
        radius = np.median(radii[kept])
        kept = np.abs(radii - radius) <= 3 * np.median(np.abs(radii - radius))
    # A circle much larger than the object is just one of its flat faces.
    return np.abs(np.linalg.norm(points - centre, axis=1) - (radius if radius < widest else np.inf))


def leaning_faces(points: np.ndarray, settings: ShapeSettings = ShapeSettings()) -> list[Face]:
    """The flat faces that slant upwards, the largest first. Empty if the largest is level."""
    if len(points) < 40:
        return []
    samples = points[:: len(points) // settings.samples + 1]
    normals = _normals(samples, points, settings.patch)
    normals *= np.sign(normals[:, 2:])
    heights = normals @ samples.T
    agree = (normals @ normals.T > np.cos(0.2)) & (np.abs(heights.T - heights.diagonal()).T < 0.003)
    agree[normals[:, 2] < np.cos(settings.most_lean)] = False

    faces: list[Face] = []
    while agree.sum(axis=1).max() >= settings.least_face * len(samples):
        members = agree[agree.sum(axis=1).argmax()].copy()
        agree[members] = agree[:, members] = False
        normal = np.linalg.eigh(np.cov(samples[members].T))[1][:, 0]
        normal *= np.sign(normal[2])
        if normal[2] > np.cos(settings.least_lean):
            break
        on_plane = np.abs((points - samples[members].mean(axis=0)) @ normal) < 0.003
        near = _within(points[on_plane], samples[members], 2 * settings.patch).any(axis=1)
        if near.any():
            faces.append(Face(normal, points[on_plane][near]))
    return faces


def _normals(samples: np.ndarray, points: np.ndarray, radius: float) -> np.ndarray:
    weights = _within(samples, points, radius).astype(float)
    weights /= weights.sum(axis=1, keepdims=True)
    means = weights @ points
    products = weights @ (points[:, :, None] * points[:, None]).reshape(-1, 9)
    return np.linalg.eigh(products.reshape(-1, 3, 3) - means[:, :, None] * means[:, None])[1][
        ..., 0
    ]


def _within(rows: np.ndarray, columns: np.ndarray, radius: float) -> np.ndarray:
    return 2 * rows @ columns.T - np.vecdot(columns, columns) > (
        np.vecdot(rows, rows)[:, None] - radius**2
    )
