"""The free space that a camera saw, computed from its cloud alone, in any order of points."""

import numpy as np

from grasptree.geometry import frame_with_z, inverse, pose, transform
from grasptree.skills.perception import compiled as _compiled

_WIDEST = 2.0
"""The tangent of the largest angle off the optical axis that the image covers."""
_MOST_PIXELS = 1000
"""The most pixels along a side of the image."""
_EMPTY_BY = 0.006
_HIDDEN_BY = 0.02


class Sight:
    """A coarse depth image of a cloud, rendered from a viewpoint and cropped to a subject."""

    def __init__(
        self, points: np.ndarray, viewpoint: np.ndarray, subject: np.ndarray, pixel: float
    ) -> None:
        """`pixel` is the width of a pixel at the subject's distance, in metres."""
        forward = subject.mean(axis=0) - viewpoint
        to_camera = inverse(pose(viewpoint, frame_with_z(forward + 1e-9)))
        seen = transform(to_camera, subject)
        slopes = (seen[:, :2] / np.maximum(seen[:, 2:], 1e-6)).clip(-_WIDEST, _WIDEST).T
        low, high = np.array([(each.min(), each.max()) for each in slopes]).T
        step = max(pixel / max(seen[:, 2].mean(), pixel), (high - low).max() / _MOST_PIXELS)
        intrinsics = np.diag([1 / step, 1 / step, 1])
        intrinsics[:2, 2] = 2 - low / step
        self._camera = intrinsics @ to_camera[:3]
        self._depths = np.full(((high - low) / step).astype(int) + 5, np.inf)
        _compiled.record_depths(points, self._camera, self._depths)
        # A pixel on an outline shows nothing to be empty, and nor does one with no reading.
        nearest = np.minimum.reduce([np.roll(self._depths, shift, 0) for shift in (-1, 0, 1)])
        nearest = np.minimum.reduce([np.roll(nearest, shift, 1) for shift in (-1, 0, 1)])
        self._clear = np.where(np.isfinite(self._depths), nearest, -np.inf)

    def sees_through(self, points: np.ndarray) -> np.ndarray:
        pixels, depths = self._project(points)
        return self._clear[pixels] > depths + _EMPTY_BY

    def hides(self, points: np.ndarray) -> np.ndarray:
        pixels, depths = self._project(points)
        return self._depths[pixels] < depths - _HIDDEN_BY

    def _project(self, points: np.ndarray) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
        *scaled, depths = self._camera[:, :3] @ points.T + self._camera[:, 3:]
        pixels = tuple(
            (each / np.maximum(depths, 1e-6)).clip(0, size - 1).astype(int)
            for each, size in zip(scaled, self._depths.shape, strict=True)
        )
        return pixels, depths
