"""A plain gripper in MuJoCo. `SimulatedHand` describes its methods.

The motor is a slide whose position is the width, and every joint is geared to it. By virtual work
the motor's force is then the force at a pad, whatever the linkage and wherever in its stroke.
"""

import itertools
from typing import Any

import mujoco
import numpy as np

from grasptree.config.hands.gripper import JAWS, GripperModel
from grasptree.config.robot import Frame
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.links import HAND_COLOUR, add_body, add_gearing, add_solid, set_inertia

_MOTOR = "width"
# A stronger motor is a larger one, so these are for each newton of its `max_force`.
_STIFFNESS = 1500.0
"""N/m of the servo: it gives its full force at an error of 0.7 mm."""
_ROTOR_MASS = 0.01
"""Kilograms, through its gears."""
_DRAG = 0.15
"""N s/m in its gears."""
_SERVO_LAG = 0.003
"""The servo's damping over its stiffness, in seconds."""
_JOINT_ARMATURE = {"hinge": 2e-6, "slide": 1e-3}
"""Without some, the gearing of a link that weighs a few grams would yield."""

_STILL, _STILL_FOR = 4e-5, 0.04
"""Jaws at full force are blocked once they stay within these metres for these seconds."""


class GripperHand:
    has_flat_pads = True

    def __init__(self, gripper: GripperModel) -> None:
        self.gripper = gripper
        self.shut = gripper.min_opening + 0.002
        self._goal = self._set_point = self._stalled_at = gripper.max_opening
        self._speed = self._force = self._stalled_for = 0.0
        bodies = dict(zip(gripper.body_names, gripper.bodies, strict=True))
        self.finger_of = {name: JAWS[body.side] for name, body in bodies.items() if body.side}
        self.joints = [_MOTOR, *(name for name, body in bodies.items() if body.joint)]
        self._geoms = [[f"{n}_{i}" for i in range(len(b.solids))] for n, b in bodies.items()]
        self.pads = [geom for pad in gripper.pads for geom in self._geoms[pad.body]]

    @property
    def is_blocked(self) -> bool:
        return self._stalled_for >= _STILL_FOR

    def move(self, width: float, speed: float, force: float) -> None:
        if (width, speed, force) != (self._goal, self._speed, self._force):
            self._goal, self._speed, self._force, self._stalled_for = width, speed, force, 0.0
            self._model.actuator_forcerange[self._motor] = -force, force

    def joint_positions(self, motor_positions: np.ndarray) -> np.ndarray:
        has_joint = [body.joint is not None for body in self.gripper.bodies]
        geared = self.gripper.joint_positions(float(motor_positions[0]))[has_joint]
        return np.concatenate([motor_positions, geared])

    def add_to(self, spec: mujoco.MjSpec, flange: Any) -> list[str]:
        gripper, added = self.gripper, list[Any]()
        for name, part, geoms in zip(gripper.body_names, gripper.bodies, self._geoms, strict=True):
            if added:
                body = add_body(added[part.parent], name, Frame.of(part.in_parent))
            else:
                body = add_body(flange, name, gripper.mount)
                self._add_motor(spec, body)
            added.append(body)
            set_inertia(body, part.inertia)
            for geom, solid in zip(geoms, part.solids, strict=True):
                add_solid(spec, body, geom, solid, rgba=HAND_COLOUR)
            if part.joint:
                kind = getattr(mujoco.mjtJoint, f"mjJNT_{part.joint.upper()}")
                armature = _JOINT_ARMATURE[part.joint] * gripper.drive.max_force
                body.add_joint(name=name, type=kind, axis=part.axis, armature=armature)
                add_gearing(spec, name, _MOTOR, part.gearing, 0.9999)
        for first, second in itertools.combinations(gripper.body_names, 2):
            spec.add_exclude(bodyname1=first, bodyname2=second)
        return [geom for geoms in self._geoms for geom in geoms]

    def start(self, model: mujoco.MjModel, data: mujoco.MjData, motors: slice) -> None:
        self._model, self._motor = model, motors.start
        drive, self._positions, self._targets = self.gripper.drive, data.qpos, data.ctrl
        addresses = [model.joint(name).qposadr[0] for name in self.joints]
        data.qpos[addresses] = self.joint_positions(np.array(self.gripper.rest))
        self.move(self._goal, drive.max_speed, drive.min_force)

    def springs(self) -> np.ndarray:
        """A flat pad touches at several points. Each jaw is one spring, and so is the palm."""
        of_body = np.zeros(self._model.nbody, int)
        for name, jaw in self.finger_of.items():
            of_body[self._model.body(name).id] = 1 + list(self.finger_of.values()).index(jaw)
        return of_body[self._model.geom_bodyid]

    def opening(self) -> float:
        return self._positions.item(self._motor)

    def commanded_opening(self) -> float:
        return self._goal

    def _add_motor(self, spec: mujoco.MjSpec, palm: Any) -> None:
        size = self.gripper.drive.max_force
        rotor = palm.add_body(name=_MOTOR, mass=1e-5, inertia=[1e-9] * 3, explicitinertial=True)
        rotor.add_joint(
            name=_MOTOR,
            type=mujoco.mjtJoint.mjJNT_SLIDE,
            armature=_ROTOR_MASS * size,
            damping=_DRAG * size,
        )
        servo = spec.add_actuator(
            name=_MOTOR, target=_MOTOR, trntype=mujoco.mjtTrn.mjTRN_JOINT, forcerange=[-size, size]
        )
        servo.set_to_position(kp=_STIFFNESS * size, kv=_SERVO_LAG * _STIFFNESS * size)

    def drive(self) -> None:
        """The set point travels at the commanded speed, and waits for jaws that are held back."""
        width, step = self.opening(), self._speed * CONTROL_PERIOD
        full = self._force / (_STIFFNESS * self.gripper.drive.max_force)
        lead = 1.2 * full + _SERVO_LAG * self._speed
        wanted = min(max(self._goal, self._set_point - step), self._set_point + step)
        self._set_point = min(max(wanted, width - lead), width + lead)
        self._targets[self._motor] = self._set_point
        if abs(self._set_point - width) >= full and abs(width - self._stalled_at) < _STILL:
            self._stalled_for += CONTROL_PERIOD
        else:
            self._stalled_for, self._stalled_at = 0.0, width
