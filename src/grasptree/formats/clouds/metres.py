"""From a file's own numbers to points in metres, and to where its camera was."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from grasptree.files import Place
from grasptree.formats.clouds.images import back_project
from grasptree.formats.clouds.intrinsics import find_camera
from grasptree.formats.records import Capture

_FARTHEST = 30.0
"""Largest plausible range in metres. A larger median range suggests millimetres."""
_WIDEST = 20.0
"""Largest plausible extent in metres. A wider cloud suggests millimetres."""


def points_of_depths(
    depth: np.ndarray, capture: Capture, path: Path, given: str | Path | None, unit: float | None
) -> tuple[np.ndarray, float | None]:
    """The points, and their unit unless metres were only assumed."""
    has_own = capture.camera is not None and given is None
    camera, place = (
        (capture.camera or {}, Place(str(path))) if has_own else find_camera(path, given)
    )
    if camera.get("distortion"):
        cause = "the lens distortion is not used: the image is taken to be rectified."
        warnings.warn(f"{place}: {cause}", stacklevel=1)
    stated, readings = camera.get("unit"), depth[np.isfinite(depth) & (depth > 0)]
    if depth.dtype.kind != "f":
        unit = overruled(stated, unit, place) or 0.001
    elif stated and len(readings) and np.median(readings) <= _FARTHEST:
        warnings.warn(f"{place}: the depth scale is unused, as {path} is in metres.", stacklevel=1)
    else:
        unit = overruled(stated, unit, place)
    return back_project(depth, camera, unit or 1, place), unit


def overruled(stated: float | None, given: float | None, place: Place) -> float | None:
    if stated and given and not np.isclose(stated, given):
        cause = f"it states a unit of {stated:g} m, which is unused, as {given:g} was given."
        warnings.warn(f"{place}: {cause}", stacklevel=1)
    return given or stated


def viewpoints_of(capture: Capture, points: np.ndarray, unit: float) -> list[np.ndarray]:
    """Where the camera may have been, the likeliest place first.

    PCL's tools also store a camera's pose with points that are still in the camera's frame.

    Those lie round the z axis, and not where the stated camera looks.
    """
    origin = np.zeros(3)
    if capture.viewpoint is None or not capture.viewpoint.any():
        return [origin]
    stated, readings = capture.viewpoint * unit, _some_readings(points)
    if capture.forward is not None and len(readings):
        middle = np.median(readings, axis=0)
        is_ahead = (middle - stated) @ capture.forward > 0.9 * np.linalg.norm(middle - stated)
        if not is_ahead and middle[2] > 0.9 * np.linalg.norm(middle):
            return [origin, stated]
    return [stated, origin]


def typical_range(points: np.ndarray, viewpoint: ArrayLike = (0, 0, 0)) -> float:
    """The points' median Chebyshev distance from the viewpoint, or zero if all are missing."""
    readings = _some_readings(points)
    return float(np.median(np.abs(readings - viewpoint).max(axis=1))) if len(readings) else 0.0


def check_metres(points: np.ndarray, viewpoint: np.ndarray, place: Place) -> None:
    readings, away = _some_readings(points), typical_range(points, viewpoint)
    across = np.ptp(np.percentile(readings, [10, 90], axis=0), axis=0).max() if away else 0
    if away > _FARTHEST or across > _WIDEST:
        size = f"{away:.4g} units away" if away > _FARTHEST else f"{across:.4g} units across"
        raise place.error(
            f"its points are about {size}. "
            "If those are millimetres, give --unit 0.001; if metres, --unit 1."
        )


def _some_readings(points: np.ndarray) -> np.ndarray:
    sample = points[:: len(points) // 10_000 + 1]
    for some in (sample, points):  # In a cloud that is mostly missing, a sample may have none.
        readings = some[(np.abs(some) < 1e30).all(axis=1) & some.any(axis=1)]
        if len(readings):
            break
    return readings
