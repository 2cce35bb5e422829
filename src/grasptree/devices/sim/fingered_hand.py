"""A hand with round fingertips in MuJoCo. `SimulatedHand` describes its methods."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from grasptree.config.hands.fingered_model import FileHand
from grasptree.config.robot import Block, Capsule, Frame, HandModel
from grasptree.devices.sim.links import HAND_COLOUR, add_body, add_link, add_shapes
from grasptree.devices.sim.synergy import add_coupled_link, add_driven_link, add_motor

_FINGER_ROTOR_INERTIA = 0.0005


def motor_addresses(model: mujoco.MjModel, motors: slice) -> np.ndarray:
    """Where in `qpos` the joints of these actuators are. Joints that follow them lie between."""
    return model.jnt_qposadr[model.actuator_trnid[motors, 0]]


class FingeredHand:
    shut = 0.015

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
        self._model, self._data, self._motors = model, data, motors
        pinch = next(iter(self._hand.pinches.values()))
        self._palm, self._closing_in_palm = model.body("palm").id, pinch.in_parent[:3, 2]
        self._pinch = [model.geom(f"{finger}_tip").id for finger in pinch.fingers]
        self._addresses = [model.joint(name).qposadr[0] for name in self.joints]
        data.ctrl[motors] = self._hand.rest
        data.qpos[motor_addresses(model, motors)] = self._hand.rest
        data.qpos[self._addresses] = self.joint_positions(np.array(self._hand.rest))
        self._unhindered = mujoco.MjData(model)
        self._commands, self._commanded_opening = np.full(len(self._hand.rest), np.nan), 0.0
        self._grasping: np.ndarray | None = None
        self._seams: list[list[int]] = []

    def adjust_contacts(self, grasping: np.ndarray) -> None:
        """A fingertip over the seam of two pieces would meet two springs. Keep the deeper one."""
        if grasping is not self._grasping:
            self._grasping, self._seams = grasping, self._find_seams(grasping)
        for indices in self._seams:
            contact = self._data.contact
            deepest, *others = sorted(indices, key=contact.dist.__getitem__)
            for index in others:
                is_same_face = contact.frame[index, :3] @ contact.frame[deepest, :3] > 0.5
                if is_same_face and contact.efc_address[index] >= 0:
                    self._data.efc_aref[contact.efc_address[index]] = -1e4  # It no longer pushes.

    def opening(self) -> float:
        return self._gap(self._data)

    def commanded_opening(self) -> float:
        commands = self._data.ctrl[self._motors]
        if np.count_nonzero(commands != self._commands):
            self._commands[:] = commands
            self._unhindered.qpos[self._addresses] = self.joint_positions(commands)
            mujoco.mj_kinematics(self._model, self._unhindered)
            self._commanded_opening = self._gap(self._unhindered)
        return self._commanded_opening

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

    def _find_seams(self, grasping: np.ndarray) -> list[list[int]]:
        """Groups of contacts that one fingertip has with one object."""
        shared, pairs = defaultdict(list), self._data.contact.geom.tolist()
        for index in grasping.tolist():
            tip, piece = sorted(pairs[index])
            if self._model.geom_type[tip] == mujoco.mjtGeom.mjGEOM_SPHERE:
                shared[tip, self._model.geom_bodyid[piece]].append(index)
        return [indices for indices in shared.values() if len(indices) > 1]

    def _gap(self, data: mujoco.MjData) -> float:
        """Metres between the thumb and the nearest finger that opposes it."""
        closing = data.xmat[self._palm].reshape(3, 3).dot(self._closing_in_palm)
        thumb, *fingers = data.geom_xpos.take(self._pinch, 0).dot(closing).tolist()
        return min(fingers) - thumb - 2 * self._hand.tip_radius
