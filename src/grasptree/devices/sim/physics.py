"""The running simulation, and where the parts of the cell are in MuJoCo's arrays."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import mujoco
import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.config.scene import Scene
from grasptree.devices.sim.contact_loops import Motion, correct
from grasptree.devices.sim.flaws.draws import Flaws
from grasptree.devices.sim.flaws.hand import PAD_STIFFNESS, Backlash, wear
from grasptree.devices.sim.hands import simulated_hand
from grasptree.devices.sim.model import build_model, set_stiffnesses
from grasptree.errors import DeviceError, InputError
from grasptree.jit import unchecked

_SETTLING_STEPS = 100
_DEEPEST_START = 0.015


class Contact(NamedTuple):
    geom: int
    other_geom: int
    position: np.ndarray
    normal: np.ndarray
    """Out of `geom`, in the world's frame."""
    normal_force: float


class Physics:
    def __init__(self, cell: CellConfig, scene: Scene, flaws: Flaws = Flaws()) -> None:
        self.cell, self.scene, self.flaws = cell, scene, flaws
        self.hand = simulated_hand(cell.hand.robot)
        try:
            self.model = build_model(cell, scene, self.hand)
        except ValueError as error:
            raise InputError(f"the scene cannot be simulated: {error}") from error
        self._pad_stiffness = PAD_STIFFNESS if "hand" in flaws else np.inf
        if "hand" in flaws:
            wear(self.model, flaws)
            set_stiffnesses(self.model, cell, scene, self._pad_stiffness)
        self.data = mujoco.MjData(self.model)
        # MuJoCo would print its warnings and log them to a file. `step` raises them instead.
        mujoco.set_mju_user_warning(_ignore)
        self._warnings = self.data.warning.number
        self._no_warnings, self._contact = self._warnings.tobytes(), self.data.contact

        arm, hand = cell.arm.home, cell.hand.robot.rest
        self.arm_joints = slice(0, len(arm))
        self.hand_joints = slice(len(arm), len(arm) + len(hand))
        self.arm_queue: Iterator[np.ndarray] | None = None
        """The targets of the arm's servos in the coming steps. The last of them stays."""
        self._arm_targets = self.data.ctrl[self.arm_joints]
        self.backlash = Backlash(self.model, self.data, self.hand_joints)
        self._has_backlash = "hand" in flaws
        # Bodies are numbered down the chain: world, arm, palm, fingers, and then the objects.
        bodies, self.palm = self.model.geom_bodyid, self.model.body("palm").id
        self.is_object = self.model.body_rootid[bodies] > self.palm
        self.is_hand = (bodies >= self.palm) & ~self.is_object
        self._is_grasping = np.outer(self.is_hand, self.is_object)
        self._is_grasping |= self._is_grasping.T
        self.touching = np.zeros((0, 2), int)
        """The pairs of geoms that are in contact. It stays the same array while they do."""
        self._grasping, self._geoms = np.zeros(0, int), b""

        self.data.qpos[self.arm_joints] = self.data.ctrl[self.arm_joints] = arm
        self.hand.start(self.model, self.data, self.hand_joints)
        fixed = self.motion(), bodies, self.hand.springs(), self.hand.has_flat_pads
        self._correct = unchecked(correct, fixed, *self._unsolved_contacts())
        self._refuse_overlaps()
        for _ in range(_SETTLING_STEPS):
            self.step()

    def _refuse_overlaps(self) -> None:
        """What starts inside something else would be shot out of it."""
        mujoco.mj_forward(self.model, self.data)
        first_object, contact = self.model.nbody - len(self.scene.objects), self.data.contact
        names = [repr(item.name) for item in self.scene.objects]
        for geoms, depth in zip(contact.geom, -contact.dist, strict=True):
            other, body = sorted(self.model.geom_bodyid[geoms].tolist())
            if depth <= _DEEPEST_START:
                continue
            if body < first_object:
                raise self.cell.place_of("arm", "home").error("at home the robot is in collision.")
            fixture = "the robot" if other else "the table or a bin"
            inside = names[other - first_object] if other >= first_object else fixture
            place = self.scene.place_of("objects", body - first_object, "position")
            raise place.error(
                f"{names[body - first_object]} starts {1000 * depth:.0f} mm inside {inside}."
            )

    def step(self) -> None:
        model, data = self.model, self.data
        if self.arm_queue:
            self._arm_targets[:] = next(self.arm_queue, self._arm_targets)
        mujoco.mj_step1(model, data)
        if data.ncon or self._geoms:
            self._note_contacts()
            if len(self._grasping):
                self._correct(*self._unsolved_contacts())
        self.hand.drive()
        if self._has_backlash:
            self.backlash.take_up()
        mujoco.mj_step2(model, data)
        if self._has_backlash:
            self.backlash.restore()
        if self._warnings.tobytes() != self._no_warnings:
            warning = mujoco.mjtWarning(int(self._warnings.argmax())).name
            raise DeviceError(f"the simulation became unstable ({warning})")

    def set_mass(self, body: int, mass: float) -> None:
        """Change an object's density. Its stiffness stays as it is."""
        self.model.body_inertia[body] *= mass / self.model.body_mass[body]
        self.model.body_mass[body] = mass
        mujoco.mj_setConst(self.model, self._scratch)
        set_stiffnesses(self.model, self.cell, self.scene, self._pad_stiffness)

    @functools.cached_property
    def _scratch(self) -> mujoco.MjData:
        return mujoco.MjData(self.model)

    def _note_contacts(self) -> None:
        geoms = self._contact.geom
        if (key := geoms.tobytes()) != self._geoms:
            self._geoms, self.touching = key, geoms.copy()
            self._grasping = self._is_grasping[geoms[:, 0], geoms[:, 1]].nonzero()[0]

    def motion(self) -> Motion:
        model, data = self.model, self.data
        last_dof = (model.body_dofadr + model.body_dofnum - 1)[model.body_weldid]
        tree = model.body_rootid, last_dof, model.dof_parentid
        return Motion(*tree, data.subtree_com, data.cvel, data.cdof_dot, data.qvel)

    def _unsolved_contacts(self) -> tuple[np.ndarray, ...]:
        contact, data = self._contact, self.data
        found = contact.geom, contact.pos, contact.frame, contact.dist, contact.efc_address
        return self._grasping, *found, data.efc_KBIP, data.efc_D, data.efc_aref

    def solved_contacts(self) -> tuple[np.ndarray, ...]:
        """For compiled loops: the contacts' geoms, points, frames and rows, and each row's force.

        They are valid for one step.
        """
        contact = self._contact
        return contact.geom, contact.pos, contact.frame, contact.efc_address, self.data.efc_force

    def contacts(self, is_wanted: np.ndarray) -> list[Contact]:
        """The contacts of the geoms in a mask, each as that geom meets it. Valid for one step."""
        indices, sides = is_wanted[self.touching].nonzero()
        if not len(indices):
            return []
        contact, wrench, found = self.data.contact, np.zeros(6), []
        geoms, points, normals = self.touching.tolist(), contact.pos, contact.frame[:, :3]
        for index, side in zip(indices.tolist(), sides.tolist(), strict=True):
            mujoco.mj_contactForce(self.model, self.data, index, wrench)
            normal = -normals[index] if side else normals[index]
            pair = geoms[index][side], geoms[index][1 - side]
            found.append(Contact(*pair, points[index], normal, wrench.item(0)))
        return found


def _ignore(_message: str) -> None:
    pass
