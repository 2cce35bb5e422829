"""Poses from Fast Point Feature Histograms and sample consensus (Peng et al., section 3)."""

import math

import numpy as np

from grasptree.geometry import unit
from grasptree.jit import compiled
from grasptree.skills.known.grid import Grid
from grasptree.skills.known.icp import place
from grasptree.skills.known.surface import Surface

_BINS = 11
_RADIUS = 3.5
"""The FPFH radius, in point spacings."""
_SIMILAR = 5
"""The number of most similar model points from which a correspondence is drawn."""
_MOST_MATCHED = 3000
"""The most scene points sampled: those whose features best match some model point."""
_JUDGES = 60
"""The number of model points used to score a pose."""


def fpfh(surface: Surface, radius: float) -> np.ndarray:
    """A row for each point: the histograms of alpha, phi and theta (equations 4 to 8)."""
    starts, indices = Grid(surface.points, radius).around(surface.points, radius)
    simple, full = np.zeros((2, len(surface), 3 * _BINS))
    fill_histograms(surface.points, surface.normals, starts, indices, simple, full)
    return full


def consensus_poses(
    model: Surface, scene: Surface, diameter: float, samples: int, random: np.random.Generator
) -> np.ndarray:
    """Pose hypotheses, each from three scene points and three model points with similar features.

    Triples that are not congruent are dropped, and those that match best come first.
    """
    if min(len(model), len(scene)) < _SIMILAR:
        return np.zeros((0, 4, 4))
    radius = _RADIUS * model.spacing
    # The product of the roots of two histograms is their Bhattacharyya coefficient.
    ours, theirs = (np.sqrt(fpfh(each, radius), dtype=np.float32) for each in (model, scene))
    likeness = theirs @ ours.T
    best = np.argsort(-likeness.max(axis=1), kind="stable")[:_MOST_MATCHED]
    similar = np.argpartition(-likeness[best], _SIMILAR - 1, axis=1)[:, :_SIMILAR]
    whole, scene = scene, scene[best]

    anchors = random.permutation(len(scene))[:1000]
    starts, indices = Grid(scene.points, diameter / 2).around(scene.points[anchors], diameter / 2)
    rows = random.integers(len(anchors), size=samples)
    in_scene = anchors[rows][None]
    in_model = similar[in_scene, random.integers(_SIMILAR, size=samples)]
    # Few pairs are congruent. All the draws of a third point are spent on those that are.
    for _ in range(2):
        drawn = random.integers(len(rows), size=samples) if len(rows) else rows
        seen = indices[random.integers(starts[rows[drawn]], starts[rows[drawn] + 1])]
        known = similar[seen, random.integers(_SIMILAR, size=len(seen))]
        for earlier in range(len(in_scene)):
            ours = _shape_of_pairs(model, in_model[earlier, drawn], known, model.spacing)
            theirs = _shape_of_pairs(scene, in_scene[earlier, drawn], seen, model.spacing)
            kept = (np.abs(ours - theirs).max(axis=0) < 1) & (theirs[0] > 2)
            drawn, seen, known = drawn[kept], seen[kept], known[kept]
        rows = rows[drawn]
        in_scene = np.vstack([in_scene[:, drawn], seen])
        in_model = np.vstack([in_model[:, drawn], known])

    poses = _rigid_fits(model.points[in_model.T], scene.points[in_scene.T])
    turned = model.normals[in_model.T] @ poses[:, :3, :3].transpose(0, 2, 1)
    poses = poses[(turned * scene.normals[in_scene.T]).sum(axis=2).min(axis=1) > 0.85]
    return poses[np.argsort(-_consensus(model, whole, poses, random), kind="stable")]


def _shape_of_pairs(
    surface: Surface, firsts: np.ndarray, seconds: np.ndarray, step: float
) -> np.ndarray:
    """Each pair's length and normal cosine, scaled so that matching pairs differ by under 1."""
    lengths = np.linalg.norm(surface.points[firsts] - surface.points[seconds], axis=1)
    cosines = np.einsum("ij,ij->i", surface.normals[firsts], surface.normals[seconds])
    return np.array([lengths / step, cosines / 0.3])


def _consensus(
    model: Surface, scene: Surface, poses: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """For each pose, the number of sampled model points that lie on the scene."""
    some = model[random.permutation(len(model))[:_JUDGES]]
    points, normals = (each.reshape(-1, 3) for each in place(some.points, some.normals, poses))
    return (scene.nearest(points, normals, model.spacing, 0.8) >= 0).reshape(-1, len(some)).sum(1)


def _rigid_fits(triangles: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The rigid transforms that align triangles with targets, by centroid and plane."""

    def frames(corners: np.ndarray) -> np.ndarray:
        x = unit(corners[:, 1] - corners[:, 0])
        z = unit(np.cross(x, corners[:, 2] - corners[:, 0]))
        return np.stack([x, np.cross(z, x), z], axis=2)

    poses = np.tile(np.eye(4), (len(triangles), 1, 1))
    poses[:, :3, :3] = rotations = frames(targets) @ frames(triangles).transpose(0, 2, 1)
    poses[:, :3, 3] = targets.mean(axis=1) - np.einsum("hij,hj->hi", rotations, triangles.mean(1))
    return poses


@compiled
def _bin(value: float) -> int:
    return min(max(int((value + 1) / 2 * _BINS), 0), _BINS - 1)


@compiled
def fill_histograms(
    points: np.ndarray,
    normals: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    simple: np.ndarray,
    full: np.ndarray,
) -> None:
    for s in range(len(points)):
        ux, uy, uz = normals[s, 0], normals[s, 1], normals[s, 2]
        share = 1 / max(starts[s + 1] - starts[s] - 1, 1)
        for k in range(starts[s], starts[s + 1]):
            t = indices[k]
            x, y = points[t, 0] - points[s, 0], points[t, 1] - points[s, 1]
            z = points[t, 2] - points[s, 2]
            vx, vy, vz = y * uz - z * uy, z * ux - x * uz, x * uy - y * ux
            length = (vx * vx + vy * vy + vz * vz) ** 0.5
            if length == 0:
                continue
            wx, wy, wz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
            nx, ny, nz = normals[t, 0], normals[t, 1], normals[t, 2]
            alpha = (vx * nx + vy * ny + vz * nz) / length
            phi = (ux * x + uy * y + uz * z) / (x * x + y * y + z * z) ** 0.5
            theta = math.atan2((wx * nx + wy * ny + wz * nz) / length, ux * nx + uy * ny + uz * nz)
            simple[s, _bin(alpha)] += share
            simple[s, _BINS + _bin(phi)] += share
            simple[s, 2 * _BINS + _bin(theta / math.pi)] += share
    # The weights of equation 8 are scaled to sum to one, or they would depend on the unit.
    for s in range(len(points)):
        total = 1e-12
        for k in range(starts[s], starts[s + 1]):
            t, squared = indices[k], 0.0
            for axis in range(3):
                squared += (points[t, axis] - points[s, axis]) ** 2
            weight = 1 / squared**0.5 if squared > 0 else 0.0
            total += weight
            for column in range(3 * _BINS):
                full[s, column] += weight * simple[t, column]
        for column in range(3 * _BINS):
            full[s, column] = simple[s, column] + full[s, column] / total
