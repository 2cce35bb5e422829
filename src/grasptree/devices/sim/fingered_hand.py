"""A hand with round fingertips in MuJoCo. `SimulatedHand` describes its methods."""

from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from grasptree.config.hands.fingered_model import FileHand
from grasptree.config.robot import Block, Capsule, Frame, HandModel
from grasptree.devices.sim.links import HAND_COLOUR, add_body, add_link, add_shapes
from grasptree.devices.sim.synergy import add_coupled_link, add_driven_link, add_motor
from grasptree.jit import compiled, unchecked
from grasptree.vectors import dot, out_of

_FINGER_ROTOR_INERTIA = 0.0005


def motor_addresses(model: mujoco.MjModel, motors: slice) -> np.ndarray:
    """Where in `qpos` the joints of these actuators are. Joints that follow them lie between."""
    return model.jnt_qposadr[model.actuator_trnid[motors, 0]]


class FingeredHand:
    shut, has_flat_pads = 0.015, False

    def __init__(self, hand: HandModel) -> None:
        self._hand = hand
        self.pads = [f"{finger}_tip" for finger in hand.fingers]
        self.finger_of = {
            f"{name}_{link.name}": name
            for name, finger in hand.fingers.items()
            for link in finger.links
        }
        self.joints = list(self.finger_of)

    def joint_positions(self, motor_positions: np.ndarray) -> np.ndarray:
        return self._hand.joint_angles(motor_positions)

    def add_to(self, spec: mujoco.MjSpec, flange: Any) -> list[str]:
        hand = self._hand
        palm = add_body(flange, "palm", hand.mount)
        geoms = self._add_solid(spec, palm, [], hand.palm, hand.palm_mass)
        if hand.synergy:
            add_motor(spec, palm, hand.synergy, (hand.servo_stiffness, hand.servo_damping))
        for name, finger in hand.fingers.items():
            body, bodies = palm, [f"{name}_{link.name}" for link in finger.links]
            for index, (joint, link) in enumerate(zip(bodies, finger.links, strict=True)):
                if hand.synergy:
                    body = add_driven_link(spec, body, joint, finger, index)
                elif link.follows:
                    body = add_coupled_link(spec, body, name, link, _FINGER_ROTOR_INERTIA)
                else:
                    share = (link.servo_stiffness or hand.servo_stiffness) / hand.servo_stiffness
                    gains = share * hand.servo_stiffness, share * hand.servo_damping
                    body = add_link(spec, body, joint, link, gains, _FINGER_ROTOR_INERTIA)
                geoms += self._add_solid(spec, body, link.capsules, link.blocks, link.mass)
            # The second link turns inside a recess of the palm, which the palm's block lacks.
            spec.add_exclude(bodyname1="palm", bodyname2=bodies[1])
            if isinstance(hand, FileHand):  # The links round a joint of two axes overlap.
                for first, third in zip(bodies, bodies[2:], strict=False):
                    spec.add_exclude(bodyname1=first, bodyname2=third)
            tip = f"{name}_tip"
            body.add_geom(
                name=tip, pos=finger.tip, size=[hand.tip_radius, 0, 0], mass=0, rgba=[1] * 4
            )
            geoms.append(tip)
            spec.add_sensor(
                name=tip,
                type=mujoco.mjtSensor.mjSENS_CONTACT,
                reftype=mujoco.mjtObj.mjOBJ_GEOM,
                refname=tip,
                intprm=[1 << int(mujoco.mjtConDataField.mjCONDATA_FORCE), 3, 1],  # One net force.
            )
        return geoms

    def start(self, model: mujoco.MjModel, data: mujoco.MjData, motors: slice) -> None:
        hand, addresses = self._hand, np.array([model.joint(n).qposadr[0] for n in self.joints])
        data.ctrl[motors] = data.qpos[motor_addresses(model, motors)] = hand.rest
        data.qpos[addresses] = self.joint_positions(np.array(hand.rest))
        self._model, self._unhindered = model, mujoco.MjData(model)

        pinch, count = next(iter(hand.pinches.values())), len(hand.rest)
        tips = np.array([model.geom(f"{finger}_tip").id for finger in pinch.fingers])
        given = tips, pinch.in_parent[:3, 2].copy(), hand.tip_radius
        self._gap, self._unhindered_gap = (
            unchecked(gap, (*given, each.xmat[model.body("palm").id], each.geom_xpos))
            for each in (data, self._unhindered)
        )
        offsets = self.joint_positions(np.zeros(count))
        ratios = np.array([self.joint_positions(each) - offsets for each in np.eye(count)])
        fixed = data.ctrl[motors], ratios, offsets, addresses, self._unhindered.qpos
        self._gear = unchecked(gear, fixed)
        mujoco.mj_kinematics(model, self._unhindered)

    def springs(self) -> np.ndarray:
        """A round fingertip over the seam of two pieces touches both."""
        is_round = self._model.geom_type == mujoco.mjtGeom.mjGEOM_SPHERE
        return np.where(is_round, np.arange(len(is_round)), -1)

    def drive(self) -> None:
        pass

    def opening(self) -> float:
        return self._gap()

    def commanded_opening(self) -> float:
        if self._gear():
            mujoco.mj_kinematics(self._model, self._unhindered)
        return self._unhindered_gap()

    def _add_solid(
        self,
        spec: mujoco.MjSpec,
        body: Any,
        capsules: Sequence[Capsule],
        blocks: Sequence[Block],
        mass: float,
    ) -> list[str]:
        """A body's mass and shapes: its file's, if the hand has one. Returns the geoms' names."""
        if not isinstance(self._hand, FileHand):
            return add_shapes(body, capsules, blocks, mass, HAND_COLOUR)
        solid = self._hand.solids[body.name]
        body.explicitinertial, body.mass, body.ipos = True, mass, solid.inertia.centre
        body.fullinertia = solid.inertia.tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
        names = [f"{body.name}{index}" for index in range(len(solid.shapes))]
        for name, shape in zip(names, solid.shapes, strict=True):
            kind, at = getattr(mujoco.mjtGeom, f"mjGEOM_{shape.kind.upper()}"), Frame.of(shape.pose)
            geom = body.add_geom(
                name=name, type=kind, pos=at.position, quat=at.quaternion, mass=0, rgba=HAND_COLOUR
            )
            if shape.kind == "mesh":
                geom.meshname = spec.add_mesh(name=name, uservert=shape.size.ravel()).name
            else:
                geom.size[: len(shape.size)] = shape.size
        return names


@compiled
def gap(
    tips: np.ndarray, way: np.ndarray, radius: float, palm: np.ndarray, centres: np.ndarray
) -> float:
    """Metres between the thumb and the nearest finger that opposes it, along a way in the palm."""
    closing, nearest = out_of(palm, way), np.inf
    for tip in tips[1:]:
        nearest = min(nearest, dot(centres[tip], closing))
    return nearest - dot(centres[tips[0]], closing) - 2 * radius


@compiled
def gear(
    motors: np.ndarray, ratios: np.ndarray, offsets: np.ndarray, at: np.ndarray, qpos: np.ndarray
) -> bool:
    """Put the joints where these angles of the motors take them. Returns whether any has moved."""
    has_moved = False
    for joint in range(len(at)):
        angle = offsets[joint]
        for motor in range(len(motors)):
            angle += motors[motor] * ratios[motor, joint]
        has_moved, qpos[at[joint]] = has_moved or angle != qpos[at[joint]], angle
    return has_moved
