"""Rigid transforms, as 4x4 arrays.

A pose named `a_in_b` takes coordinates in frame a to coordinates in frame b, so that
`a_in_c = b_in_c @ a_in_b`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

UP = np.array([0.0, 0.0, 1.0])
GRAVITY = 9.81
"""Metres a second squared, against `UP`."""
_IDENTITY = np.eye(4)


def pose(position: ArrayLike = (0, 0, 0), rotation: ArrayLike | None = None) -> np.ndarray:
    """Build a 4x4 pose from a position, shape (3,), and a 3x3 rotation (default: identity)."""
    matrix = _IDENTITY.copy()
    matrix[:3, 3] = position
    if rotation is not None:
        matrix[:3, :3] = rotation
    return matrix


def inverse(a_in_b: np.ndarray) -> np.ndarray:
    """Invert a 4x4 rigid transform, giving `b_in_a`."""
    rotation = a_in_b[:3, :3].T
    return pose(-rotation.dot(a_in_b[:3, 3]), rotation)


def transform(a_in_b: np.ndarray, points_in_a: np.ndarray) -> np.ndarray:
    """Express points of shape (..., 3), given in frame a, in frame b."""
    return points_in_a @ a_in_b[:3, :3].T + a_in_b[:3, 3]


def shifted(a_in_b: np.ndarray, offset_in_b: ArrayLike) -> np.ndarray:
    """Return a copy of a 4x4 pose, translated by an offset of shape (3,) in frame b."""
    moved = a_in_b.copy()
    moved[:3, 3] += offset_in_b
    return moved


def unit(vectors: ArrayLike) -> np.ndarray:
    """Vectors along the last axis, scaled to length one. A zero vector stays zero."""
    vectors = np.asarray(vectors, dtype=float)
    if vectors.ndim == 1:  # The controllers' case, in a fifth of the time.
        return vectors / max(math.sqrt(vectors.dot(vectors)), 1e-300)
    return vectors / np.maximum(np.sqrt((vectors * vectors).sum(-1, keepdims=True)), 1e-300)


def cross_matrix(vector: ArrayLike) -> np.ndarray:
    """The matrix that takes any w to `vector` x w."""
    x, y, z = np.asarray(vector, dtype=float).tolist()
    return np.array([0.0, -z, y, z, 0.0, -x, -y, x, 0.0]).reshape(3, 3)


def rotation_about(axis: ArrayLike, angle: float) -> np.ndarray:
    """The 3x3 rotation by `angle` radians about an axis of any length (Rodrigues' formula)."""
    cross = cross_matrix(unit(axis))
    return _IDENTITY[:3, :3] + np.sin(angle) * cross + ((1 - np.cos(angle)) * cross).dot(cross)


def rotation_from_rpy(roll: float, pitch: float, yaw: float) -> np.ndarray:
    """The 3x3 rotation for fixed-axis roll, pitch and yaw in radians, as in URDF."""
    x, y, z = np.eye(3)
    return rotation_about(z, yaw) @ rotation_about(y, pitch) @ rotation_about(x, roll)


def rpy_of(rotation: np.ndarray) -> np.ndarray:
    """Fixed-axis roll, pitch and yaw of a 3x3 rotation, in radians, as in URDF.

    The roll is computed after removing the yaw, so the result is valid at gimbal lock.
    """
    yaw = np.arctan2(rotation[1, 0], rotation[0, 0])
    ahead = np.cos(yaw) * rotation[0] + np.sin(yaw) * rotation[1]
    left = np.cos(yaw) * rotation[1] - np.sin(yaw) * rotation[0]
    return np.array([np.arctan2(-left[2], left[1]), np.arctan2(-rotation[2, 0], ahead[0]), yaw])


def rotation_from_quaternion(wxyz: ArrayLike) -> np.ndarray:
    """The 3x3 rotation for a scalar-first quaternion, which need not be normalised."""
    quaternion = unit(wxyz)
    cross = cross_matrix(quaternion[1:])
    return np.eye(3) + 2 * quaternion[0] * cross + 2 * cross @ cross


def rotation_angle(rotation: np.ndarray) -> float:
    """The angle of a 3x3 rotation about its axis, from 0 to pi radians."""
    return float(np.arccos(min(max((rotation.trace() - 1) / 2, -1), 1)))


def rotation_vector(rotation: np.ndarray) -> np.ndarray:
    """The axis of a 3x3 rotation, times its angle from 0 to pi radians."""
    twist = (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]] / 2
    sine, cosine = math.hypot(*twist), (rotation.trace() - 1) / 2
    if cosine < 0:  # Near half a turn the twist vanishes, and only gives the sign.
        outer = (rotation + rotation.T) / 2 - cosine * np.eye(3)
        axis = outer[outer.diagonal().argmax()]
        twist = -axis if axis @ twist < 0 else axis
    return unit(twist) * math.atan2(sine, cosine)


def frame_with_z(z_axis: ArrayLike) -> np.ndarray:
    """A 3x3 rotation with the given z axis, and its x axis as close as possible to (1, 0, 0).

    If the z axis is itself close to that direction, (0, 1, 0) is used instead.
    """
    z = unit(z_axis)
    hint = _IDENTITY[0 if abs(z[0]) < 0.9 else 1, :3]
    x = unit(hint - (hint @ z) * z)
    return np.column_stack([x, cross_matrix(z) @ x, z])


def look_at(position: ArrayLike, target: ArrayLike) -> np.ndarray:
    """The 4x4 pose of a camera with no roll: x right, y down and z towards the target."""
    forward = unit(np.subtract(target, position))
    right = np.cross(forward, UP)
    right = unit(right) if np.linalg.norm(right) > 1e-9 else np.array([1.0, 0.0, 0.0])
    return pose(position, np.column_stack([right, np.cross(forward, right), forward]))
