"""Foxglove's solid primitives as triangles."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from grasptree.geometry import pose, rotation_from_quaternion, transform, unit

_AROUND = 24


class Solid(NamedTuple):
    vertices: np.ndarray
    normals: np.ndarray
    faces: np.ndarray

    def moved(self, motion: np.ndarray) -> "Solid":
        return Solid(transform(motion, self.vertices), self.normals @ motion[:3, :3].T, self.faces)


def numbers(fields: dict[str, float], names: str = "xyz") -> np.ndarray:
    return np.array([fields[name] for name in names], float)


def matrix(position: dict[str, float], orientation: dict[str, float]) -> np.ndarray:
    return pose(numbers(position), rotation_from_quaternion(numbers(orientation, "wxyz")))


def solids_of(entity: dict[str, Any]) -> Iterator[tuple[Solid, np.ndarray]]:
    """An entity's solids, in its frame, each with its colour."""
    for kind in ("cubes", "spheres", "cylinders", "triangles"):
        for primitive in entity[kind]:
            if kind == "triangles":
                solid = _mesh(primitive)
            else:
                solid = _unit_solid(kind)
                solid = solid._replace(vertices=solid.vertices * numbers(primitive["size"]))
            yield solid.moved(matrix(**primitive["pose"])), numbers(primitive["color"], "rgb")


def _mesh(primitive: dict[str, Any]) -> Solid:
    """A flat-shaded solid from a primitive of triangles."""
    corners = np.array([numbers(point) for point in primitive["points"]])[primitive["indices"]]
    return _flat(corners.reshape(-1, 3, 3))


def _flat(triangles: np.ndarray) -> Solid:
    normals = unit(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    faces = np.arange(3 * len(triangles)).reshape(-1, 3)
    return Solid(triangles.reshape(-1, 3), normals.repeat(3, axis=0), faces)


@functools.cache
def _unit_solid(kind: str) -> Solid:
    if kind == "cubes":
        square = np.array([(-1, -1), (1, -1), (1, 1), (-1, -1), (1, 1), (-1, 1)])
        top = np.c_[square, np.ones(6)] / 2
        sides = [np.roll(side, axis, axis=1) for axis in range(3) for side in (top, -top[::-1])]
        return _flat(np.reshape(sides, (-1, 3, 3)))
    if kind == "spheres":
        angles = np.linspace(0, np.pi, _AROUND // 2 + 1)
        outline = np.c_[np.sin(angles), np.cos(angles)]
        return _turned(outline / 2, outline)
    outline = np.array([(0, 1), (1, 1), (1, 1), (1, -1), (1, -1), (0, -1)]) / 2
    return _turned(outline, np.array([(0, 1), (0, 1), (1, 0), (1, 0), (0, -1), (0, -1)]))


def _turned(outline: np.ndarray, normals: np.ndarray) -> Solid:
    """An outline of radii and heights, turned about the z axis."""
    angles = np.linspace(0, 2 * np.pi, _AROUND + 1)
    turn = np.c_[np.cos(angles), np.sin(angles), np.ones(len(angles))]
    vertices, normals = (
        (rows[:, None, [0, 0, 1]] * turn).reshape(-1, 3) for rows in (outline, normals)
    )
    grid = np.arange(len(vertices)).reshape(len(outline), -1)
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return Solid(vertices, normals, np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3))
