"""Finding the pad of a finger's last link, and making room there for a round fingertip."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.arms.fitting import corners, surface_points
from grasptree.formats.robots.bodies import Joint, Shape
from grasptree.geometry import pose, unit

_RADII = 0.005, 0.02
_SQUARE = 0.97
"""A direction with this cosine to an axis of its link is taken to be that axis."""
_NECK = 0.8
"""Radii behind a fingertip's centre at which the link's own shapes end."""


class Pad(NamedTuple):
    """A fingertip's pad, in the frame of the file's link."""

    axes: np.ndarray
    """A rotation, whose x is out of the pad and whose z is along the finger."""
    middle: np.ndarray
    """The point of the pad's surface that is one radius from the finger's end."""
    radius: float

    @property
    def frame(self) -> np.ndarray:
        return pose(rotation=self.axes)

    def centre(self, radius: float) -> np.ndarray:
        """Of a ball that is flush with the pad and with the end, along `axes`."""
        return self.middle @ self.axes + [-radius, 0, self.radius - radius]


def find_pad(shapes: Sequence[Shape], joint: Joint) -> Pad:
    """The pad of a finger's last link. It is on the side to which the joint bends farther."""
    points, hinge = surface_points(shapes), unit(joint.axis)
    flat = points - np.outer(points @ hinge, hinge)
    distances = np.linalg.norm(flat, axis=1)
    along = unit(flat[distances > 0.8 * distances.max()].mean(axis=0))
    nearest = np.round(along * (np.abs(along) > _SQUARE))
    along = nearest if nearest.any() and abs(nearest @ hinge) < 1e-6 else along
    out = np.cross(hinge, along) * (1 if sum(joint.limits) >= 0 else -1)
    axes = np.column_stack([out, np.cross(along, out), along])
    local = points @ axes
    end, radius = local[:, 2].max(), _RADII[1] / 2
    for _ in range(4):
        tip = local[local[:, 2] > end - 1.5 * radius, :2]
        radius = float(np.clip(np.ptp(tip, axis=0).min() / 2, *_RADII))
    middle = [tip[:, 0].max(), (tip[:, 1].min() + tip[:, 1].max()) / 2, end - radius]
    return Pad(axes, axes @ middle, radius)


def behind_fingertip(shapes: Sequence[Shape], centre: np.ndarray, radius: float) -> list[Shape]:
    """What is left of shapes, with z along the finger, when the fingertip has replaced the end."""
    from scipy.spatial import ConvexHull

    cut, left = centre[2] - _NECK * radius, []
    for shape in shapes:
        points = corners(shape)
        if points[:, 2].max() <= cut:
            left.append(shape)
        elif points[:, 2].min() < cut - 0.001:
            triangles = points[ConvexHull(points, qhull_options="QJ").simplices]
            starts, ends = triangles.reshape(-1, 3), np.roll(triangles, 1, axis=1).reshape(-1, 3)
            crosses = (starts[:, 2] < cut) != (ends[:, 2] < cut)
            starts, edges = starts[crosses], (ends - starts)[crosses]
            rim = starts + edges * (cut - starts[:, 2:]) / edges[:, 2:]
            points = np.concatenate([points[points[:, 2] < cut], rim])
            left.append(
                Shape("mesh", np.eye(4), points[ConvexHull(points, qhull_options="QJ").vertices])
            )
    return left
