"""The table, floor and walls: planes that are too large to be part of the model."""

import numpy as np

from grasptree.skills.known.grid import Grid
from grasptree.skills.known.surface import Surface, fit_surface, voxel_means

_CELL = 0.012
_MOST_PLANES = 8
_LEAST_AREA = 0.03
"""Square metres. A smaller plane could be the tops of a few objects."""
_LEAST_COSINE = 0.93


def set_planes_aside(
    points: np.ndarray, model_area: float, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return a mask of the points that are on no large plane, and the largest plane or None.

    The plane is (a, b, c, d), with the height on the camera's side a x + b y + c z + d.
    """
    searched, table = np.ones(len(points), bool), None
    sample = points[:: len(points) // 60_000 + 1]
    patches = fit_surface(voxel_means(sample, _CELL), _CELL)[0]
    # No flat face has more than half of an object's area.
    fewest = max(0.7 * model_area, _LEAST_AREA) * 1.4 / patches.spacing**2
    for _ in range(_MOST_PLANES):
        if len(patches) < max(fewest, 10):
            break
        plane, flat = _largest_plane(patches, random)
        if len(flat) < max(fewest, 10):
            break
        # With few patches the spacing is unreliable, so check the plane's extent too.
        if (np.ptp(patches.points[flat], axis=0) ** 2).sum() < _LEAST_AREA:
            break
        # Only the table goes on behind what stands on it. Another plane may cut through objects.
        flat = flat if table is None else flat[_connected(patches[flat], random)]
        if len(flat) >= fewest:
            reach, near = 3 * patches.spacing, Grid(patches.points[flat], patches.spacing * 3)
            growth = _noise_growth(patches.points[flat]).mean()
            heights = np.abs(points @ plane[:3] + plane[3])
            slab = np.flatnonzero(searched & (heights < 0.008 * growth))
            few = slab[:: len(slab) // 5000 + 1]
            scatter = np.median(heights[few]) if len(few) else 0.0
            slab = slab[heights[slab] < max(6 * scatter, 0.002)]
            if table is not None:
                slab = slab[near.nearest(points[slab], reach) >= 0]
            searched[slab] = False
            table = plane * np.copysign(1, plane[3]) if table is None else table
        patches = patches[np.delete(np.arange(len(patches)), flat)]
    return searched, table


def _noise_growth(points: np.ndarray) -> np.ndarray:
    """Beyond a metre, a depth camera's noise grows with the square of the range."""
    return np.maximum((points * points).sum(axis=1), 1.0)


def _largest_plane(patches: Surface, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """RANSAC over the patches' own planes, then a refit. Returns the plane and its inliers."""

    def lie_in(some: Surface, planes: np.ndarray) -> np.ndarray:
        heights = planes[:, :3] @ some.points.T + planes[:, 3:]
        parallel = np.abs(planes[:, :3] @ some.normals.T) > _LEAST_COSINE
        return parallel & (np.abs(heights) < 0.005 * _noise_growth(some.points))

    seeds, voters = (patches[random.integers(len(patches), size=count)] for count in (100, 1500))
    planes = np.column_stack([seeds.normals, -(seeds.normals * seeds.points).sum(axis=1)])
    plane = planes[lie_in(voters, planes).sum(axis=1).argmax()]
    for _ in range(4):
        flat = np.flatnonzero(lie_in(patches, plane[None]))
        if len(flat) < 3:
            break
        normal = np.linalg.eigh(np.cov(patches.points[flat].T))[1][:, 0]
        plane = np.append(normal, -patches.points[flat].mean(axis=0) @ normal)
    return plane, flat


def _connected(patches: Surface, random: np.random.Generator) -> np.ndarray:
    """A mask of the connected component of a random patch, which is most likely a large one."""
    links = patches.grid.around(patches.points, 2 * patches.spacing)
    return links.reach(random.integers(len(patches), size=1), steps=len(patches))
