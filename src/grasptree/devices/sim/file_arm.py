"""The simulated arm: its links, servos, shapes and masses."""

import itertools
from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from grasptree.config.arms.config import ArmConfig
from grasptree.config.arms.model import FileArm
from grasptree.config.robot import ArmModel
from grasptree.devices.sim.links import add_body, add_link, add_shapes

# The arm's servos scale with each joint's torque limit: full torque at this error, in radians.
_FULL_TORQUE_ERROR = 0.005
ARM_SERVO_LAG = 0.02
"""Damping over stiffness, in seconds."""
_ROTOR_INERTIA, _ROTOR_PER_TORQUE = 0.1, 0.01
"""kg m2 at a joint, and for a small motor the same for each N m that it gives."""
_HULL_VERTICES = 120
_COLOUR = (0.72, 0.76, 0.8, 1)


def body_names(arm: ArmModel) -> list[str]:
    """Of the base and then each link. The names in a user's file never enter the model."""
    is_file = isinstance(arm, FileArm)
    return ["base", *(f"link{i}" if is_file else link.name for i, link in enumerate(arm.links))]


def add_arm(spec: mujoco.MjSpec, config: ArmConfig) -> Any:
    """Returns the body of the flange."""
    arm, body = config.robot, spec.worldbody.add_body(name="base")
    add_shapes(body, arm.base, [], 1.0, _COLOUR)
    bodies = [body]
    for name, link in zip(body_names(arm)[1:], arm.links, strict=True):
        stiffness = link.torque / _FULL_TORQUE_ERROR
        gains = stiffness, stiffness * ARM_SERVO_LAG
        rotor = min(_ROTOR_INERTIA, _ROTOR_PER_TORQUE * link.torque)
        body = add_link(spec, body, name, link, gains, rotor)
        add_shapes(body, link.capsules, link.blocks, link.mass, _COLOUR)
        bodies.append(body)
    if isinstance(arm, FileArm):
        _add_solids(spec, bodies, arm)
    # The base is fixed to the world, and MuJoCo lets a body collide with a parent that is.
    spec.add_exclude(bodyname1="base", bodyname2=bodies[1].name)
    return add_body(body, "flange", arm.flange)


def _add_solids(spec: mujoco.MjSpec, bodies: Sequence[Any], arm: FileArm) -> None:
    """`bodies` are the base and then each link."""
    for body, inertia in zip(bodies[1:], arm.inertias, strict=True):
        body.explicitinertial, body.mass, body.ipos = True, inertia.mass, inertia.centre
        body.fullinertia = inertia.tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    shapes = [(solid.link, shape) for solid in arm.solids for shape in solid.shapes]
    for index, (link, shape) in enumerate(shapes):
        kind, quaternion = getattr(mujoco.mjtGeom, f"mjGEOM_{shape.kind.upper()}"), np.zeros(4)
        mujoco.mju_mat2Quat(quaternion, shape.pose[:3, :3].flatten())
        geom = bodies[link].add_geom(
            type=kind, pos=shape.pose[:3, 3], quat=quaternion, mass=0, rgba=_COLOUR
        )
        if shape.kind == "mesh":
            geom.meshname, vertices = f"arm{index}", shape.size.ravel()
            spec.add_mesh(name=geom.meshname, uservert=vertices, maxhullvert=_HULL_VERTICES)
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
