"""The running simulation, and where the parts of the cell are in MuJoCo's arrays."""

from dataclasses import dataclass

import mujoco
import numpy as np

from grasptree._geometry import pose
from grasptree.config._cell import CellConfig
from grasptree.config._scene import Scene
from grasptree.devices.sim._model import build_model
from grasptree.errors import DeviceError, InputError

_SETTLING_STEPS = 100


@dataclass(frozen=True)
class Contact:
    geom: int
    other_geom: int
    position: np.ndarray
    normal: np.ndarray
    """Out of `geom`, in the world's frame."""
    normal_force: float


class Physics:
    def __init__(self, cell: CellConfig, scene: Scene) -> None:
        self.cell, self.scene = cell, scene
        try:
            self.model = build_model(cell, scene)
        except ValueError as error:
            raise InputError(f"the scene cannot be simulated: {error}") from error
        self.data = mujoco.MjData(self.model)
        # MuJoCo would print its warnings and log them to a file. `step` raises them instead.
        mujoco.set_mju_user_warning(_ignore)
        self._warnings = self.data.warning.number

        arm, hand = cell.arm.home, cell.hand.robot.rest
        self.arm_joints = slice(0, len(arm))
        self.hand_joints = slice(len(arm), len(arm) + len(hand))
        self.data.qpos[: self.model.nu] = self.data.ctrl[:] = [*arm, *hand]
        for _ in range(_SETTLING_STEPS):
            self.step()

    def step(self) -> None:
        mujoco.mj_step(self.model, self.data)
        if np.count_nonzero(self._warnings):
            warning = mujoco.mjtWarning(int(self._warnings.argmax())).name
            raise DeviceError(f"the simulation became unstable ({warning})")

    def body_pose(self, body: int) -> np.ndarray:
        return pose(self.data.xpos[body], self.data.xmat[body].reshape(3, 3))

    def contacts(self, is_wanted: np.ndarray) -> list[Contact]:
        """The contacts of the geoms in a mask, each as that geom meets it."""
        contact, wrench = self.data.contact, np.zeros(6)
        geoms, found = contact.geom, []
        for index, side in zip(*np.nonzero(is_wanted[geoms]), strict=True):
            mujoco.mj_contactForce(self.model, self.data, index, wrench)
            normal = contact.frame[index, :3] * (-1 if side else 1)
            pair = int(geoms[index, side]), int(geoms[index, 1 - side])
            found.append(Contact(*pair, contact.pos[index].copy(), normal, float(wrench[0])))
        return found


def _ignore(_message: str) -> None:
    pass
