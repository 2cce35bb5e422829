"""The hot loop that rights an axis of the hand."""

import numpy as np

from grasptree.jit import compiled
from grasptree.skills.motion.kinematics_loops import place_links
from grasptree.skills.motion.packed import Chain

_ITERATIONS, _LONGEST_STEP, _TOLERANCE = 30, 0.5, 1e-6
_DAMPING = 1e-3


@compiled
def right(
    chain: Chain, axes: np.ndarray, up: np.ndarray, rows: np.ndarray, poses: np.ndarray
) -> bool:
    """Turn each row of joint angles, by little, until `up` of the last link is vertical.

    It is Newton's method with the least-norm step. Returns whether every row got there.
    """
    joints = len(axes)
    for angles in rows:
        for _ in range(_ITERATIONS):
            place_links(chain, angles, poses)
            last = poses[joints]
            x, y, z = _along(last, 0, up), _along(last, 1, up), _along(last, 2, up)
            sine = np.sqrt(x * x + y * y)
            tilt = np.arctan2(sine, z)
            if tilt < _TOLERANCE:
                break
            scale = min(tilt, _LONGEST_STEP) / max(sine, 1e-12)
            about_x, about_y = scale * y, -scale * x
            xx, xy, yy = _DAMPING, 0.0, _DAMPING
            for joint in range(joints):
                x, y = (
                    _along(poses[joint + 1], 0, axes[joint]),
                    _along(poses[joint + 1], 1, axes[joint]),
                )
                xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
            determinant = xx * yy - xy * xy
            first = (yy * about_x - xy * about_y) / determinant
            second = (xx * about_y - xy * about_x) / determinant
            for joint in range(joints):
                angles[joint] += first * _along(poses[joint + 1], 0, axes[joint])
                angles[joint] += second * _along(poses[joint + 1], 1, axes[joint])
        else:
            return False
    return True


@compiled
def _along(pose: np.ndarray, axis: int, vector: np.ndarray) -> float:
    """A vector in the pose's frame, along one axis of the world."""
    return pose[axis, 0] * vector[0] + pose[axis, 1] * vector[1] + pose[axis, 2] * vector[2]
