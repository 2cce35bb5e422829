"""Adding the bodies, servos and shapes of a robot's model to a MuJoCo specification."""

from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.robot import Block, Capsule, Frame, Link
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.formats.robots.bodies import Inertia, Shape

HAND_COLOUR = (0.25, 0.26, 0.3, 1)
UNSEEN = 3
"""The group of the geoms that cameras do not see."""

_GEOM = mujoco.mjtGeom


def add_body(parent: Any, name: str, frame: Frame) -> Any:
    return parent.add_body(name=name, pos=frame.position, quat=frame.quaternion, gravcomp=1)


def add_link(
    spec: mujoco.MjSpec,
    parent: Any,
    name: str,
    link: Link,
    gains: tuple[float, float],
    rotor_inertia: float,
) -> Any:
    body = add_body(parent, name, link)
    # Gravity compensation goes through the motor, so that it counts against the torque limit.
    body.add_joint(
        name=name,
        axis=link.axis,
        range=link.limits,
        armature=rotor_inertia,
        actgravcomp=True,
        actfrcrange=[-link.torque, link.torque],
    )
    servo = spec.add_actuator(name=name, target=name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
    servo.set_to_position(kp=gains[0], kv=gains[1])
    return body


def add_shapes(
    body: Any,
    capsules: Sequence[Capsule],
    blocks: Sequence[Block],
    mass: float,
    colour: Sequence[float],
) -> list[str]:
    shapes: list[dict[str, Any]] = [
        {"type": _GEOM.mjGEOM_CAPSULE, "fromto": [*c.start, *c.end], "size": [c.radius, 0, 0]}
        for c in capsules
    ]
    shapes += [
        {"type": _GEOM.mjGEOM_BOX, "pos": block.centre, "size": np.divide(block.size, 2)}
        for block in blocks
    ]
    names = [f"{body.name}{index}" for index in range(len(shapes))]
    for name, shape in zip(names, shapes, strict=True):
        body.add_geom(name=name, mass=mass / len(shapes), rgba=colour, **shape)
    return names


def add_solid(spec: mujoco.MjSpec, body: Any, name: str, shape: Shape, **more: Any) -> None:
    """A massless geom for a convex shape from a robot's file."""
    frame, kind = Frame.of(shape.pose), getattr(_GEOM, f"mjGEOM_{shape.kind.upper()}")
    geom = body.add_geom(
        name=name, type=kind, pos=frame.position, quat=frame.quaternion, mass=0, **more
    )
    if shape.kind == "mesh":
        geom.meshname = spec.add_mesh(name=name, uservert=shape.size.ravel()).name
    else:
        geom.size[: len(shape.size)] = shape.size


def set_inertia(body: Any, inertia: Inertia) -> None:
    body.explicitinertial, body.mass, body.ipos = True, inertia.mass, inertia.centre
    body.fullinertia = inertia.tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]


def add_gearing(
    spec: mujoco.MjSpec, joint: str, motor: str, polynomial: ArrayLike, impedance: float
) -> None:
    """Hold a joint at a polynomial of the motor's position: five terms, the constant first."""
    gearing = spec.add_equality(
        type=mujoco.mjtEq.mjEQ_JOINT,
        name1=joint,
        name2=motor,
        solref=[2 * CONTROL_PERIOD, 1],
        solimp=[impedance, impedance, 0.001, 0.5, 2],
    )
    gearing.data[:5] = polynomial
