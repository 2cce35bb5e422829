"""Believing in an object only if the images prove it."""

from collections.abc import Sequence

import numpy as np

from grasptree.config.settings.cameras import DepthSettings
from grasptree.depth import depths_at
from grasptree.values import DepthImage

_SAMPLES = 60
_BEHIND = 0.012
"""Metres behind a point at which a reading shows it to be free space, besides the noise."""


def is_proven(
    points: np.ndarray,
    floor: float,
    images: Sequence[DepthImage],
    noise: float,
    settings: DepthSettings,
) -> bool:
    """Whether a cluster, shape (n, 3), is more than the noise or the mistake of one camera.

    It must rise out of the noise of the surface at the height `floor`, and no camera may see
    through nearly all of it. `noise` is the images' deviation in metres at a depth of 1 m.
    """
    some, ranges = points[:: len(points) // _SAMPLES + 1], []
    for image in images:
        in_view, depths, measured = depths_at(image, some)
        is_through = measured > depths + _BEHIND + settings.proof * noise * depths**2
        if is_through.mean() > settings.most_seen_through:
            return False
        ranges += [float(depths[in_view].mean())] if in_view.any() else []
    deviation = noise * max(ranges, default=0.0) ** 2
    return bool(np.quantile(points[:, 2], 0.9) - floor > settings.proof * deviation)
