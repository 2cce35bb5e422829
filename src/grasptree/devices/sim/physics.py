"""The running simulation, and where the parts of the cell are in MuJoCo's arrays."""

import functools
from typing import NamedTuple

import mujoco
import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.config.scene import Scene
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.flaws.draws import Flaws
from grasptree.devices.sim.flaws.hand import PAD_STIFFNESS, Backlash, wear
from grasptree.devices.sim.hands import simulated_hand
from grasptree.devices.sim.model import build_model, set_stiffnesses
from grasptree.errors import DeviceError, InputError

_SETTLING_STEPS = 100
_DEEPEST_START = 0.015
_STEPS_PER_CORRECTION = 5
"""The centripetal acceleration changes slowly, so it is not worked out anew on every step."""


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
        self.backlash = Backlash(self.model, self.data, self.hand_joints)
        self._has_backlash = "hand" in flaws
        # Bodies are numbered down the chain: world, arm, palm, fingers, and then the objects.
        bodies, self.palm = self.model.geom_bodyid, self.model.body("palm").id
        self.is_object = self.model.body_rootid[bodies] > self.palm
        self.is_hand = (bodies >= self.palm) & ~self.is_object
        self._is_grasping = np.outer(self.is_hand, self.is_object)
        self._is_grasping |= self._is_grasping.T
        self._bodies = bodies.tolist()
        self.touching = np.zeros((0, 2), int)
        """The pairs of geoms that are in contact. It stays the same array while they do."""
        self._grasping = self._rows = self._solved = np.zeros(0, int)
        self._shares = np.zeros(0)
        self._missing = self._rates = np.zeros(0)
        self._sides: list[tuple[int, np.ndarray, np.ndarray, int, int]] = []
        """Of each contact of the grasp: its index, and each side's dJ/dt and body."""
        self._geoms = self._addresses = b""
        self._steps_unchanged = 0

        self.data.qpos[self.arm_joints] = self.data.ctrl[self.arm_joints] = arm
        self.hand.start(self.model, self.data, self.hand_joints)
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
        mujoco.mj_step1(self.model, self.data)
        self._note_contacts()
        if self._sides:
            self._correct_for_turning()
        self.hand.adjust_contacts(self._grasping)
        if self._has_backlash:
            self.backlash.take_up()
        mujoco.mj_step2(self.model, self.data)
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
        self._steps_unchanged += 1
        if (key := geoms.tobytes()) != self._geoms:
            self._geoms, self.touching, self._steps_unchanged = key, geoms.copy(), 0
            self._grasping = self._is_grasping[geoms[:, 0], geoms[:, 1]].nonzero()[0]
            self._rates = np.zeros((2, len(self._grasping), 3, self.model.nv))
            self._sides, pairs = [], geoms.tolist()
            for index, first, second in zip(self._grasping.tolist(), *self._rates, strict=True):
                pair = pairs[index]
                bodies = self._bodies[pair[0]], self._bodies[pair[1]]
                self._sides.append((index, first, second, *bodies))

    def _correct_for_turning(self) -> None:
        """Put back a term that MuJoCo leaves out of contacts: the dJ/dt v of their acceleration.

        Without it a contact does not notice the centripetal acceleration of the swinging arm, and
        an object slides out of the hand by centimetres while well inside its friction cone.
        Within a step the hand also follows an arc and the object a chord, so to stay together
        their velocities must differ by half a step of that acceleration.
        """
        contact, model, data = self._contact, self.model, self.data
        if self._steps_unchanged % _STEPS_PER_CORRECTION == 0:
            points = contact.pos
            for index, first, second, first_body, second_body in self._sides:
                point = points[index]
                mujoco.mj_jacDot(model, data, first, None, point, first_body)
                mujoco.mj_jacDot(model, data, second, None, point, second_body)
            in_world = (self._rates[1] - self._rates[0]).dot(data.qvel)
            frames = contact.frame.take(self._grasping, axis=0).reshape(-1, 3, 3)
            self._missing = (frames @ in_world[:, :, None]).ravel()
        addresses = contact.efc_address
        if (key := addresses.tobytes()) != self._addresses or not self._steps_unchanged:
            rows = addresses[self._grasping, None]
            self._addresses, self._solved = key, np.flatnonzero(rows.repeat(3) >= 0)
            self._rows = (rows + np.arange(3)).ravel()[self._solved]
            self._shares = 1 - data.efc_KBIP[self._rows, 1] * CONTROL_PERIOD / 2
        data.efc_aref[self._rows] -= self._shares * self._missing[self._solved]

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
