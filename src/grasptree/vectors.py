"""Three-vectors for compiled loops, as tuples, which need no memory. `axes` is a flat 3x3."""

import numpy as np

from grasptree.jit import compiled

Vector = tuple[float, float, float]
ZERO = 0.0, 0.0, 0.0


@compiled
def dot(a: Vector | np.ndarray, b: Vector | np.ndarray) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def plus(a: Vector | np.ndarray, scale: float, b: Vector | np.ndarray) -> Vector:
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@compiled
def across(vector: Vector, normal: Vector) -> Vector:
    """The part of a vector at right angles to a unit normal."""
    return plus(vector, -dot(vector, normal), normal)


@compiled
def out_of(axes: np.ndarray, local: Vector | np.ndarray) -> Vector:
    """A vector that is given along the axes of a frame, in that frame's parent."""
    x, y, z = local[0], local[1], local[2]
    return (
        axes[0] * x + axes[1] * y + axes[2] * z,
        axes[3] * x + axes[4] * y + axes[5] * z,
        axes[6] * x + axes[7] * y + axes[8] * z,
    )


@compiled
def into(axes: np.ndarray, vector: Vector | np.ndarray) -> Vector:
    """The inverse of `out_of`."""
    return plus(plus(plus(ZERO, vector[0], axes), vector[1], axes[3:]), vector[2], axes[6:])
