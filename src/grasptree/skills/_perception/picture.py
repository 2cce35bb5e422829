"""A picture of a segmented cloud."""

import colorsys
import itertools
from typing import Any

import numpy as np

from grasptree._geometry import frame_with_z
from grasptree.skills._perception.segmentation import Segmentation

_WIDTH, _HEIGHT, _BORDER = 960, 720, 20
_EDGES = [(a, b) for a, b in itertools.combinations(range(8), 2) if (a ^ b).bit_count() == 1]


def draw(points: np.ndarray, found: Segmentation) -> Any:
    """A Pillow image of what the camera saw, with each object in a colour and in its box."""
    from PIL import Image, ImageDraw

    pixels = np.full((_HEIGHT, _WIDTH, 3), 255, np.uint8)
    valid = (np.abs(points) < 1e3).all(axis=1) & points.any(axis=1)
    points, labels = points[valid], found.labels[valid]
    if not len(points):
        return Image.fromarray(pixels)
    forward = np.median(points, axis=0)
    axes = frame_with_z(forward if forward.any() else [0, 0, 1])

    def project(cloud: np.ndarray) -> np.ndarray:
        in_camera = cloud @ axes
        return in_camera[:, :2] / np.maximum(in_camera[:, 2:], 1e-3)

    low, high = np.percentile(project(points), [0.1, 99.9], axis=0)
    size = np.array([_WIDTH, _HEIGHT])
    scale = ((size - 2 * _BORDER) / np.maximum(high - low, 1e-3)).min()

    def to_pixels(cloud: np.ndarray) -> np.ndarray:
        return ((project(cloud) - (low + high) / 2) * scale + size / 2).clip(0, size - 2)

    hues = np.arange(len(found.objects)) * 0.618 % 1
    colours = np.array([(0.8,) * 3, *(colorsys.hsv_to_rgb(hue, 0.6, 0.9) for hue in hues)]) * 255
    far_first = np.argsort(-(points @ axes[:, 2]))
    u, v = to_pixels(points[far_first]).astype(int).T
    for du, dv in itertools.product((0, 1), repeat=2):
        pixels[v + dv, u + du] = colours[labels[far_first]]

    image = Image.fromarray(pixels)
    pen = ImageDraw.Draw(image)
    for number, item in enumerate(found.objects, 1):
        corners = to_pixels(item.box.corners)
        for edge in _EDGES:
            pen.line(corners[list(edge)].ravel().tolist(), tuple((colours[number] / 2).astype(int)))
        pen.text(tuple(corners.mean(axis=0)), str(number), "black", anchor="mm", font_size=18)
    return image
