"""The surfaces whose place the robot knows, as points with normals: table, solids and arm."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.arms.fitting import corners
from grasptree.config.arms.model import FileArm
from grasptree.config.robot import ArmModel
from grasptree.formats.robots.bodies import Shape
from grasptree.geometry import UP, inverse, transform, unit
from grasptree.values import Box

TABLE, ARM, FIRST_SOLID = 0, 1, 2
_TABLE_POINTS = 40
"""Along each side of it."""
_ON_ARM, _ON_SOLID, _MOST_ON_SOLID = 5000, 4000, 800
"""Points on a square metre of each, and the most on one bin or fixture."""
_SKIN = 0.0005
_BORDER = 0.008
"""Metres from the edge of a box's face within which depth is poor."""


class Landmarks(NamedTuple):
    points: np.ndarray
    """Shape (n, 3)."""
    normals: np.ndarray
    owners: np.ndarray
    """`TABLE`, `ARM`, or `FIRST_SOLID` plus the number of a bin or a fixture."""

    def take(self, which: np.ndarray) -> "Landmarks":
        return Landmarks(*(each[which] for each in self))

    def moved(self, motion: np.ndarray) -> "Landmarks":
        return Landmarks(
            transform(motion, self.points), self.normals @ motion[:3, :3].T, self.owners
        )


def joined(parts: Sequence[Landmarks]) -> Landmarks:
    return Landmarks(*map(np.concatenate, zip(*parts, strict=True)))


class _Solid(NamedTuple):
    points: np.ndarray
    normals: np.ndarray
    contains: Callable[[np.ndarray], np.ndarray]


def on_station(workspace: Box, solids: Sequence[Sequence[Box]]) -> Landmarks:
    """In the world's frame. `solids` has the boxes of each bin or fixture."""
    ends = np.concatenate([box.corners for boxes in ([workspace], *solids) for box in boxes])
    xs, ys = np.linspace(ends.min(axis=0), ends.max(axis=0), _TABLE_POINTS).T[:2]
    table = np.stack(np.broadcast_arrays(xs[:, None], ys, 0.0), axis=-1).reshape(-1, 3)
    parts, random = [_owned(table, np.tile(UP, (len(table), 1)), TABLE)], np.random.default_rng(0)
    for owner, boxes in enumerate(solids, FIRST_SOLID):
        faces = joined([_owned(*_on_box(box, random), owner) for box in boxes])
        faces = faces.take(faces.points[:, 2] > _BORDER)
        parts.append(faces.take(random.permutation(len(faces.points))[:_MOST_ON_SOLID]))
    found = joined(parts)
    return _exposed(found, [box.contains for boxes in solids for box in boxes], np.eye(4))


def on_arm(arm: ArmModel, poses: np.ndarray) -> list[Landmarks]:
    """Of the base and then each link, in its own frame. `poses` are theirs in some free posture."""
    random, capsules = np.random.default_rng(0), [arm.base, *(k.capsules for k in arm.links)]
    links = [[_capsule(c.start, c.end, c.radius, random) for c in own] for own in capsules]
    for solid in arm.solids if isinstance(arm, FileArm) else ():
        links[solid.link] += [_shape(shape, random) for shape in solid.shapes]
    found, nothing = [], _owned(np.zeros((0, 3)), np.zeros((0, 3)), ARM)
    for index, own in enumerate(links):
        marks = joined([nothing, *(_owned(each.points, each.normals, ARM) for each in own)])
        for other in range(max(index - 1, 0), min(index + 2, len(links))):
            tests = [each.contains for each in links[other]]
            marks = _exposed(marks, tests, inverse(poses[other]) @ poses[index])
        found.append(marks)
    return found


def _exposed(
    marks: Landmarks, tests: Sequence[Callable[[np.ndarray], np.ndarray]], motion: np.ndarray
) -> Landmarks:
    """Less those that are buried in a solid, whose surface would be taken for theirs."""
    outside = transform(motion, marks.points + _SKIN * marks.normals)
    return marks.take(~np.any([np.zeros(len(outside)), *(test(outside) for test in tests)], axis=0))


def _owned(points: np.ndarray, normals: np.ndarray, owner: int) -> Landmarks:
    return Landmarks(points, normals, np.full(len(points), owner))


def _on_box(box: Box, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    faces, inner = np.vstack([np.eye(3), -np.eye(3)]), (box.size - 2 * _BORDER).clip(0)
    areas = np.where(faces, 1, inner).prod(axis=1)
    normals = faces.repeat(np.minimum(_ON_SOLID * areas, _MOST_ON_SOLID).astype(int), axis=0)
    within = random.uniform(-0.5, 0.5, normals.shape) * inner
    points = np.where(normals, normals * box.size / 2, within)
    return transform(box.pose, points), normals @ box.pose[:3, :3].T


def _capsule(
    start: Sequence[float], end: Sequence[float], radius: float, random: np.random.Generator
) -> _Solid:
    length = math.dist(start, end)
    axis = unit(np.subtract(end, start)) if length else UP
    count = int(_ON_ARM * 2 * np.pi * radius * (length + 2 * radius))
    # A ball has as much area at each height as the cylinder round it.
    heights = random.uniform(-radius, length + radius, (count, 1))
    rises = (heights - heights.clip(0, length)) / radius
    across = unit(np.cross(axis, random.normal(size=(count, 3))))
    normals = rises * axis + np.sqrt(1 - rises**2) * across

    def contains(points: np.ndarray) -> np.ndarray:
        offsets = points - start
        along = (offsets @ axis).clip(0, length)
        return np.linalg.norm(offsets - along[:, None] * axis, axis=1) < radius

    return _Solid(start + heights.clip(0, length) * axis + radius * normals, normals, contains)


def _shape(shape: Shape, random: np.random.Generator) -> _Solid:
    from scipy.spatial import ConvexHull

    if shape.kind in ("sphere", "capsule"):
        half = shape.pose[:3, 2] * (shape.size[1] if shape.kind == "capsule" else 0)
        return _capsule(shape.pose[:3, 3] - half, shape.pose[:3, 3] + half, shape.size[0], random)
    hull = ConvexHull(corners(shape), qhull_options="QJ")
    triangles, planes = hull.points[hull.simplices], hull.equations
    areas = np.linalg.norm(np.cross(*np.diff(triangles, axis=1).swapaxes(0, 1)), axis=1)
    faces = random.choice(len(areas), int(_ON_ARM * hull.area), p=areas / areas.sum())
    points = np.einsum("nc,ncx->nx", random.dirichlet(np.ones(3), len(faces)), triangles[faces])

    def contains(points: np.ndarray) -> np.ndarray:
        inside = ((points > hull.min_bound) & (points < hull.max_bound)).all(axis=1)
        inside[inside] = (planes[:, :3] @ points[inside].T < -planes[:, 3:]).all(axis=0)
        return inside

    return _Solid(points, planes[faces, :3], contains)
