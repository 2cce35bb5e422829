"""A picture of a segmented cloud."""

import colorsys
import itertools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from grasptree.geometry import UP, frame_with_z, rotation_about
from grasptree.skills.perception.segmentation import Segmentation

_SIZE, _BORDER = np.array([960, 720]), 20
_EDGES = [(a, b) for a, b in itertools.combinations(range(8), 2) if (a ^ b).bit_count() == 1]
_MOST_POINTS = 2_000_000
_WIDEST_DOT = 5
_NEAREST = 1e-3


def draw(
    points: np.ndarray,
    found: Segmentation,
    colours: np.ndarray | None = None,
    viewpoint: ArrayLike = (0, 0, 0),
) -> Any:
    """A Pillow image of what the camera saw, with each object in a colour and in its box."""
    from PIL import Image, ImageDraw

    pixels = np.full((*_SIZE[::-1], 3), 255, np.uint8)
    shown = np.flatnonzero((np.abs(points) < 1e3).all(axis=1) & points.any(axis=1))
    shown = shown[:: len(shown) // _MOST_POINTS + 1]
    if not len(shown):
        return Image.fromarray(pixels)
    eye, axes = _camera(points[shown], found.table, np.asarray(viewpoint, float))

    def project(cloud: np.ndarray) -> np.ndarray:
        in_camera = (cloud - eye) @ axes
        return in_camera[:, :2] / np.maximum(in_camera[:, 2:], _NEAREST)

    depths = (points[shown] - eye) @ axes[:, 2]
    shown, depths = shown[np.argsort(-depths)], -np.sort(-depths)
    slopes = project(points[shown])
    low, high = np.percentile(slopes, [0.1, 99.9], axis=0).clip(-2, 2)
    scale = ((_SIZE - 2 * _BORDER) / np.maximum(high - low, 1e-3)).min()

    def to_pixels(slopes: np.ndarray) -> np.ndarray:
        return (slopes - (low + high) / 2) * scale + _SIZE / 2

    hues = np.arange(len(found.objects)) * 0.618 % 1
    tints = 255 * np.array([(0.9,) * 3, *(colorsys.hsv_to_rgb(hue, 0.65, 1) for hue in hues)])
    if colours is None:
        shades = np.interp(depths, np.percentile(depths, [1, 99]), [1, 0.6])
    else:
        shades = 0.45 + 0.55 * colours[shown].mean(axis=1) / 255
    paint = tints[found.labels[shown]] * shades[:, None]
    dot = int(np.clip(np.sqrt(_SIZE.prod() / len(shown)) + 1, 2, _WIDEST_DOT))
    corners = to_pixels(slopes).astype(int)
    inside = ((corners >= 0) & (corners <= _SIZE - dot)).all(axis=1)
    (u, v), paint = corners[inside].T, paint[inside]
    for du, dv in itertools.product(range(dot), repeat=2):
        pixels[v + dv, u + du] = paint

    image = Image.fromarray(pixels)
    pen = ImageDraw.Draw(image)
    for number, item in enumerate(found.objects, 1):
        corners = to_pixels(project(item.box.corners)).clip(-_SIZE, 2 * _SIZE)
        for edge in _EDGES:
            pen.line(corners[list(edge)].ravel().tolist(), tuple((tints[number] / 2).astype(int)))
    for number, item in enumerate(found.objects, 1):
        middle = np.median(to_pixels(project(item.points)), axis=0).clip(0, _SIZE)
        style: Any = {"font_size": 18, "stroke_width": 2, "stroke_fill": "white"}
        pen.text(tuple(middle), str(number), "black", anchor="mm", **style)
    return image


def _camera(
    points: np.ndarray, table: np.ndarray | None, viewpoint: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where to look from, and the axes: right, down and forward. The table is the right way up."""
    middle = np.median(points, axis=0)
    if table is not None and viewpoint @ table[:3] + table[3] < 0.05:  # No camera was there.
        reach = 3 * np.median(np.linalg.norm(points - middle, axis=1))
        viewpoint = middle + reach * (frame_with_z(table[:3]) @ [0, -1, 1])
    axes = frame_with_z(middle - viewpoint + 1e-9)
    turns = [axes @ rotation_about(UP, quarters * np.pi / 2) for quarters in range(4)]
    if table is not None and abs(axes[:, 2] @ table[:3]) < 0.95:
        return viewpoint, min(turns, key=lambda turned: turned[:, 1] @ table[:3])
    return viewpoint, axes
