"""Iterative closest points, for many poses at once."""

import numpy as np

from grasptree.jit import compiled
from grasptree.skills.known.grid import plain
from grasptree.skills.known.surface import Surface

_LEAST_COSINE = 0.5
"""The least cosine between the normals of two corresponding points."""


def align(
    points: np.ndarray,
    normals: np.ndarray,
    target: Surface,
    poses: np.ndarray,
    radii: np.ndarray,
) -> np.ndarray:
    """Refine poses by point-to-plane ICP against a surface, with one step per search radius.

    There are as many sets of points and normals as poses. A point is drawn to the plane of its
    match and, if it lies beyond the surface's edge, towards that edge: a flat face could slide.
    """
    for radius in radii:
        moved, turned = place(points, normals, poses)
        matches = target.nearest(moved.reshape(-1, 3), turned.reshape(-1, 3), radius, _LEAST_COSINE)
        centres = moved.mean(axis=1)
        systems = np.zeros((len(poses), 7, 7))
        surface = plain(target.points), plain(target.normals)
        sum_equations(moved, centres, matches, *surface, target.spacing, radius, systems)
        # Damping fixes the unconstrained degrees of freedom, such as a ball's rotation.
        damping = (1e-3 + 1e-4 * systems[:, 3:6, 3:6].trace(axis1=1, axis2=2))[:, None, None]
        scale = np.diag([*[(10 * target.spacing) ** 2] * 3, 1, 1, 1])
        steps = np.linalg.solve(systems[:, :6, :6] + damping * scale, systems[:, :6, 6:])
        poses = _motions(steps[:, :3, 0], steps[:, 3:, 0], centres) @ poses
    return poses


def place(
    points: np.ndarray, normals: np.ndarray, poses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Points and their normals at each of the poses."""
    transposed = np.ascontiguousarray(poses[:, :3, :3].transpose(0, 2, 1))
    return points @ transposed + poses[:, None, :3, 3], normals @ transposed


def _motions(turns: np.ndarray, shifts: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Rigid transforms: small rotations about `centres` (Cayley transform), then shifts."""
    half = np.cross(np.eye(3), turns[:, None] / 2)
    motions = np.tile(np.eye(4), (len(turns), 1, 1))
    motions[:, :3, :3] = rotations = np.linalg.solve(np.eye(3) - half, np.eye(3) + half)
    motions[:, :3, 3] = centres + shifts - np.einsum("hij,hj->hi", rotations, centres)
    return motions


@compiled
def sum_equations(
    moved: np.ndarray,
    centres: np.ndarray,
    matches: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    spacing: float,
    radius: float,
    systems: np.ndarray,
) -> None:
    """Each pose's normal equations in turn and shift, with the right side as a seventh column."""
    count = moved.shape[1]
    for pose in range(len(moved)):
        for i in range(count):
            j = matches[pose * count + i]
            if j < 0:
                continue
            x, y, z = moved[pose, i, 0], moved[pose, i, 1], moved[pose, i, 2]
            dx, dy, dz = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
            x, y, z = x - centres[pose, 0], y - centres[pose, 1], z - centres[pose, 2]
            nx, ny, nz = normals[j, 0], normals[j, 1], normals[j, 2]
            gap = dx * nx + dy * ny + dz * nz
            dx, dy, dz = dx - gap * nx, dy - gap * ny, dz - gap * nz
            aside = (dx * dx + dy * dy + dz * dz) ** 0.5
            beyond = max(aside - 0.7 * spacing, 0.0)
            weight = (1 - (gap * gap + beyond * beyond) / (radius * radius)) ** 2
            for _ in range(2 if beyond > 0 else 1):
                row = (y * nz - z * ny, z * nx - x * nz, x * ny - y * nx, nx, ny, nz, gap)
                for a in range(6):
                    for b in range(7):
                        systems[pose, a, b] += weight * row[a] * row[b]
                nx, ny, nz, gap = dx / aside, dy / aside, dz / aside, beyond
