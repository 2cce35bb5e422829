"""Meshes of simple solids, and what a depth camera sees of them."""

import numpy as np
import trimesh
from scipy.spatial import cKDTree

from benchmarks._render import cloud_of, depth_of
from grasptree.config.schema import SHIPPED
from grasptree.formats.meshes import read_mesh
from grasptree.geometry import pose, rotation_from_quaternion, transform
from grasptree.skills.known import Model


def shipped(name):
    mesh = read_mesh(SHIPPED / "models" / f"{name}.ply")
    return trimesh.Trimesh(mesh.vertices, mesh.faces)


def block(*size):
    return trimesh.creation.box(size)


def ball(diameter):
    return trimesh.creation.icosphere(3, diameter / 2)


def model_of(mesh):
    return Model.from_mesh(mesh.vertices, mesh.faces)


def any_pose(seed, position=(0.03, -0.02, 0.6)):
    return pose(position, rotation_from_quaternion(np.random.default_rng(seed).normal(size=4)))


def view(*placed, noise=0.001):
    """The cloud of some meshes, each given with its pose in the camera's frame."""
    triangles = [transform(where, mesh.vertices)[mesh.faces] for mesh, where in placed]
    return cloud_of(depth_of(np.concatenate(triangles)), noise, np.random.default_rng(0))


def error(mesh, true, found):
    """The mean distance to the nearest point of the surface, which forgives a symmetry."""
    points = trimesh.sample.sample_surface(mesh, 20_000, seed=0)[0]
    return cKDTree(transform(found, points)).query(transform(true, points[:500]))[0].mean()
