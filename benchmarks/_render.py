"""What a depth camera sees of triangles."""

import numpy as np

from grasptree.values import Intrinsics

KINECT = Intrinsics(640, 480, 570.0, 570.0, 319.5, 239.5)


def depth_of(triangles, camera=KINECT):
    """For each pixel the depth of the nearest triangle, or infinity. All are in front of it."""
    x, y, z = triangles.transpose(2, 1, 0)
    u, v = x / z * camera.fx + camera.cx, y / z * camera.fy + camera.cy
    left, top = (np.maximum(np.ceil(w.min(axis=0)), 0).astype(int) for w in (u, v))
    widths = (np.minimum(np.floor(u.max(axis=0)), camera.width - 1) - left + 1).clip(0).astype(int)
    heights = (np.minimum(np.floor(v.max(axis=0)), camera.height - 1) - top + 1).clip(0).astype(int)
    counts = widths * heights
    which = np.repeat(np.arange(len(triangles)), counts)
    rows, columns = np.divmod(
        np.arange(len(which)) - (counts.cumsum() - counts)[which], widths[which]
    )
    rows, columns = rows + top[which], columns + left[which]
    du, dv = u[:, which] - columns, v[:, which] - rows
    areas = du[[1, 2, 0]] * dv[[2, 0, 1]] - du[[2, 0, 1]] * dv[[1, 2, 0]]
    inside = ((areas >= 0).all(axis=0) | (areas <= 0).all(axis=0)) & areas.any(axis=0)
    areas, pixels = areas[:, inside], (rows * camera.width + columns)[inside]
    depth = np.full(camera.width * camera.height, np.inf)
    np.minimum.at(depth, pixels, areas.sum(axis=0) / (areas / z[:, which[inside]]).sum(axis=0))
    return depth


def cloud_of(depth, noise, random, camera=KINECT):
    """The pixels that have a depth, as points, each coordinate with this much Gaussian noise."""
    hit = np.isfinite(depth)
    return camera.rays[hit] * depth[hit, None] + random.normal(0, noise, (hit.sum(), 3))
