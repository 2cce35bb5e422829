"""The likely cause of finding no objects in a cloud."""

import numpy as np

from grasptree.config.settings.perception import SegmentSettings

_SMALLEST = 0.05
"""Metres across. No camera's view of a table is smaller."""


def why_no_objects(
    points: np.ndarray, table: np.ndarray | None, viewpoint: np.ndarray, settings: SegmentSettings
) -> str:
    """A sentence for a cloud, shape (n, 3), and the plane that `segment` took for its table."""
    readings = points[(np.abs(points) < 1e30).all(axis=1) & points.any(axis=1)]
    if not len(readings):
        return "every point is missing." if len(points) else "the cloud is empty."
    near = readings[np.linalg.norm(readings - viewpoint, axis=1) <= settings.max_range]
    if 2 * len(near) < len(readings):
        return too_far(settings)
    if (across := np.ptp(near, axis=0).max()) < _SMALLEST:
        return f"the cloud is only {1000 * across:.2g} mm across. Check its --unit."
    missing = 1 - len(readings) / len(points)
    gaps = f" {missing:.0%} of the points are missing." * (missing > 0.5)
    if table is None:
        return f"no table was found: its {len(near)} points have no large plane.{gaps}"
    heights = near @ table[:3] + table[3]
    if np.mean(heights > settings.max_height) > 0.02:
        cause = f"what is above the largest plane is over {settings.max_height:g} m from it."
        return f"{cause} If that plane is the floor or a wall, crop it or shorten --max-range."
    if (beyond := np.mean(heights < -2 * settings.table_tolerance)) > 0.005:
        cause = f"{beyond:.0%} of the points lie beyond the largest plane, as seen from"
        cure = "If the camera was on their side, give --viewpoint X,Y,Z."
        return f"{cause} {viewpoint.round(3).tolist()}. {cure}"
    return (
        f"nothing large enough stands {1000 * settings.table_tolerance:g} mm above the table.{gaps}"
    )


def too_far(settings: SegmentSettings) -> str:
    cause = f"most points are over {settings.max_range:g} m away, and were left out."
    return f"{cause} Raise --max-range, or give the file's --unit or its --viewpoint."
