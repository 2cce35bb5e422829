"""The shapes and masses of an arm from a user's file, on the links of the simulated one."""

import itertools
from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from grasptree.config.arms.model import FileArm


def add_solids(
    spec: mujoco.MjSpec, bodies: Sequence[Any], arm: FileArm, colour: Sequence[float]
) -> None:
    """`bodies` are the base and then each link."""
    for body, inertia in zip(bodies[1:], arm.inertias, strict=True):
        body.explicitinertial, body.mass, body.ipos = True, inertia.mass, inertia.centre
        body.fullinertia = inertia.tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    shapes = [(solid.link, shape) for solid in arm.solids for shape in solid.shapes]
    for index, (link, shape) in enumerate(shapes):
        kind, quaternion = getattr(mujoco.mjtGeom, f"mjGEOM_{shape.kind.upper()}"), np.zeros(4)
        mujoco.mju_mat2Quat(quaternion, shape.pose[:3, :3].flatten())
        geom = bodies[link].add_geom(
            type=kind, pos=shape.pose[:3, 3], quat=quaternion, mass=0, rgba=colour
        )
        if shape.kind == "mesh":
            geom.meshname = spec.add_mesh(name=f"arm{index}", uservert=shape.size.ravel()).name
        else:
            geom.size[: len(shape.size)] = shape.size

    # What the planner lets touch must not jam here. MuJoCo itself passes over neighbours.
    gaps = arm.spheres.usual_gaps
    for a, b in itertools.combinations(range(len(bodies)), 2):
        between = [
            gap for pair, gap in gaps.items() if [arm.solids[i].link for i in pair] == [a, b]
        ]
        if b > a + 1 and min(between, default=0) <= 0:
            spec.add_exclude(bodyname1=bodies[a].name, bodyname2=bodies[b].name)
