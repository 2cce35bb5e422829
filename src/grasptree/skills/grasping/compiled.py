"""The hot loops of comparing clouds and of rating grasps."""

import numpy as np

from grasptree.jit import compiled


@compiled
def nearest_squared(points: np.ndarray, others: np.ndarray, found: np.ndarray) -> None:
    """Lower each of `found` to the squared distance from its point to the nearest of the others."""
    for row in range(len(points)):
        x, y, z, least = points[row, 0], points[row, 1], points[row, 2], found[row]
        for other in range(len(others)):
            dx, dy, dz = others[other, 0] - x, others[other, 1] - y, others[other, 2] - z
            least = min(least, dx * dx + dy * dy + dz * dz)
        found[row] = least


@compiled
def farthest_corner(
    rows: np.ndarray, bounds: np.ndarray, edges: np.ndarray, at: np.ndarray
) -> float:
    """The squared distance to the farthest corner found of the polytope `rows @ y <= bounds`.

    From each start it walks along edges, as the simplex method does, while that leads outwards.
    `edges` has a basis for each start, and `at` a row of zeros. Both are used up.
    """
    size, farthest = rows.shape[1], 0.0
    for start in range(len(at)):
        y, basis, squared = at[start], edges[start], 0.0
        for move in range(10 * size):
            best, best_edge, best_row, best_step = squared * (1 + 1e-9), -1, -1, 0.0
            # The first moves each follow one of the basis to a face, and so end in a corner.
            for edge in range(move if move < size else 0, min(move + 1, size)):
                step, row = _first_face(rows, bounds, y, basis[edge])
                if row < 0:
                    return np.inf
                reached = _dot(y, y) + step * (
                    2 * _dot(y, basis[edge]) + step * _dot(basis[edge], basis[edge])
                )
                if move < size or reached > best:
                    best, best_edge, best_row, best_step = reached, edge, row, step
            if best_edge < 0:
                break
            for axis in range(size):
                y[axis] += best_step * basis[best_edge, axis]
            _pivot(basis, best_edge, rows[best_row])
            squared = best
        farthest = max(farthest, squared)
    return farthest


@compiled
def _first_face(
    rows: np.ndarray, bounds: np.ndarray, y: np.ndarray, edge: np.ndarray
) -> tuple[float, int]:
    shortest, first = np.inf, -1
    for row in range(len(rows)):
        rate = _dot(rows[row], edge)
        if rate > 1e-9:
            step = (bounds[row] - _dot(rows[row], y)) / rate
            if step < shortest:
                shortest, first = step, row
    return shortest, first


@compiled
def _pivot(basis: np.ndarray, edge: int, face: np.ndarray) -> None:
    """Make one edge lead away from a face, and the others lie in it."""
    rate = _dot(face, basis[edge])
    for axis in range(len(face)):
        basis[edge, axis] /= -rate
    for other in range(len(basis)):
        rate = _dot(face, basis[other]) * (other != edge)
        for axis in range(len(face)):
            basis[other, axis] += rate * basis[edge, axis]


@compiled
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += a[axis] * b[axis]
    return total
