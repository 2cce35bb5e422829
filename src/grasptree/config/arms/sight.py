"""How much of the table the cameras see, with the robot in each of many postures."""

from collections.abc import Sequence

import numpy as np

from grasptree.config.arms.mounts import Mount
from grasptree.config.arms.postures import Postures
from grasptree.values import Box, Intrinsics

Camera = tuple[Mount, Intrinsics]

_SPHERES_PER_PART = 12
_SEEN_HEIGHT = 0.15
"""Metres above the table up to which the view should be clear."""
_NEAREST = 0.25
"""Metres within which common depth cameras give no reading."""


def outline(robot: Postures, poses: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The centres, shape (postures, n, 3), and radii of some of the spheres that can move away."""
    parts = [
        part._replace(spheres=part.spheres[:: len(part.spheres) // _SPHERES_PER_PART + 1])
        for part in robot.arm.parts
        if part.link > 1
    ] + [robot.hand._replace(spheres=robot.hand.spheres[::-3])]
    centres = np.concatenate([robot.centres(part, poses) for part in parts], axis=1)
    return centres, 1.2 * np.concatenate([part.spheres[:, 3] for part in parts])


def hidden(
    centres: np.ndarray, radii: np.ndarray, eyes: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """For each posture, the share of the lines from the eyes to the points that meet a sphere."""
    shares = np.zeros(len(centres))
    for eye in eyes:
        for index, offsets in enumerate(centres - eye):
            shares[index] += _is_blocked(points - eye, offsets, radii).mean() / len(eyes)
    return shares


def unseen(
    centres: np.ndarray,
    radii: np.ndarray,
    poses: list[np.ndarray],
    cameras: Sequence[Camera],
    points: np.ndarray,
) -> np.ndarray:
    """For each posture, the share of the points that no carried camera sees; zero without any."""
    seen = np.full((len(centres), len(points)), not cameras)
    for mount, lens in cameras:
        for index, in_world in enumerate(poses[mount.link] @ mount.in_link):
            lines, offsets = points - in_world[:3, 3], centres[index] - in_world[:3, 3]
            x, y, z = (lines @ in_world[:3, :3]).T
            in_view = np.abs(x) * lens.fx < z * lens.cx
            in_view &= (np.abs(y) * lens.fy < z * lens.cy) & (z > _NEAREST)
            # The spheres are loose, and one round the camera itself hides nothing.
            apart = np.linalg.norm(offsets, axis=1) > radii
            seen[index, in_view] |= ~_is_blocked(lines[in_view], offsets[apart], radii[apart])
    return 1 - seen.mean(axis=1)


def _is_blocked(lines: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Which of the segments from the origin to `lines`, shape (n, 3), meet a sphere."""
    lengths = np.linalg.norm(lines, axis=1) + 1e-9
    along = centres @ (lines.T / lengths)
    nearest = along.clip(0, lengths)
    squares = (centres**2).sum(axis=1, keepdims=True) - nearest * (2 * along - nearest)
    return np.any(squares < radii[:, None] ** 2, axis=0)


def points_over(box: Box, count: int) -> np.ndarray:
    """Points over a level box, on the table or its floor, and where the tops of objects may be."""
    low, high = box.corners.min(axis=0), box.corners.max(axis=0)
    shares, floor = (np.arange(count) + 0.5) / count, max(low[2], 0)
    heights = floor, min(floor + _SEEN_HEIGHT, high[2])
    xs, ys = (low[axis] + shares * (high[axis] - low[axis]) for axis in (0, 1))
    return np.stack(np.meshgrid(xs, ys, heights), axis=-1).reshape(-1, 3)
