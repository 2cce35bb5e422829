"""Links that have no motor of their own, in MuJoCo: those of a synergy, and coupled ones."""

from typing import Any

import mujoco

from grasptree.config.robot import Finger, FingerLink, Synergy
from grasptree.devices.sim.links import add_body, add_gearing

_MOTOR = "synergy"
_MOTOR_INERTIA = 0.01
"""Of the rotor, through its gears."""
_JOINT_INERTIA = 0.0002
_RUBBER_LAG = 0.02
"""A soft joint's damping over its stiffness, in seconds."""


def add_motor(spec: mujoco.MjSpec, palm: Any, synergy: Synergy, gains: tuple[float, float]) -> None:
    """Add it before the fingers, so that it has the same index as a joint and as an actuator."""
    rotor = palm.add_body(name=_MOTOR, mass=0.001, inertia=[1e-7] * 3, explicitinertial=True)
    rotor.add_joint(
        name=_MOTOR,
        range=synergy.limits,
        armature=_MOTOR_INERTIA,
        actfrcrange=[-synergy.torque, synergy.torque],
    )
    servo = spec.add_actuator(name=_MOTOR, target=_MOTOR, trntype=mujoco.mjtTrn.mjTRN_JOINT)
    servo.set_to_position(kp=gains[0], kv=gains[1])


def add_driven_link(spec: mujoco.MjSpec, parent: Any, name: str, finger: Finger, index: int) -> Any:
    """A link whose joint follows the motor: through a spring of its own, or else rigidly."""
    link, ratio = finger.links[index], finger.synergy[index]
    body = parent.add_body(name=name, pos=link.position, quat=link.quaternion)
    spring = finger.springs[index] if finger.springs else 0.0
    body.add_joint(
        name=name,
        axis=link.axis,
        range=link.limits,
        armature=_JOINT_INERTIA,
        damping=spring * _RUBBER_LAG,
    )
    if spring:
        tendon = spec.add_tendon(name=name, stiffness=spring)
        tendon.wrap_joint(name, 1.0)
        tendon.wrap_joint(_MOTOR, -ratio)
    else:
        _tie(spec, name, _MOTOR, ratio, 0.0)
    return body


def add_coupled_link(
    spec: mujoco.MjSpec, parent: Any, finger: str, link: FingerLink, rotor_inertia: float
) -> Any:
    """A link whose joint follows another of its finger rigidly."""
    assert link.follows
    body = add_body(parent, f"{finger}_{link.name}", link)
    body.add_joint(name=body.name, axis=link.axis, armature=rotor_inertia)
    _tie(spec, body.name, f"{finger}_{link.follows.link}", link.follows.ratio, link.follows.offset)
    return body


def _tie(spec: mujoco.MjSpec, joint: str, leader: str, ratio: float, offset: float) -> None:
    add_gearing(spec, joint, leader, [offset, ratio, 0, 0, 0], 0.999)
