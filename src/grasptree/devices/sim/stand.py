"""A test stand for one simulated fingertip: a block on a guide, which presses on its pad."""

import mujoco
import numpy as np

from grasptree.config.scene import Scene, SceneObject
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.physics import Physics
from grasptree.geometry import look_at

_THICKNESS = 0.012


def block(mass: float, stiffness: float) -> Scene:
    """The scene that a stand needs."""
    keys = {"name": "block", "shape": "box", "size": [_THICKNESS] * 3, "position": [0.5, 0]}
    return Scene(
        objects=[SceneObject.model_validate(keys | {"mass": mass, "stiffness": stiffness})]
    )


class Stand:
    """The guide is frictionless, and follows the fingertip as it gives way. Step it with the cell.

    Gravity is turned to run along it, which to the robot is the same as turning the pad upwards.
    """

    def __init__(self, physics: Physics, finger: str, direction: np.ndarray, gap: float) -> None:
        """`direction` is the pad's normal where it is to be pressed, in the fingertip's frame."""
        model, data, tip = physics.model, physics.data, physics.model.geom(f"{finger}_tip").id
        self.speed: float | None = None
        """If it is set, the block is driven in at this speed, and its weight does not matter."""
        self._tip = data.geom_xpos[tip]
        self._axis = data.geom_xmat[tip].reshape(3, 3) @ direction
        self._touching_at = physics.cell.hand.robot.tip_radius + _THICKNESS / 2
        self._pose, self._velocity = data.qpos[-7:], data.qvel[-6:]
        self._quaternion = np.zeros(4)
        mujoco.mju_mat2Quat(self._quaternion, look_at([0, 0, 0], self._axis)[:3, :3].flatten())
        model.opt.gravity = -np.linalg.norm(model.opt.gravity) * self._axis
        model.opt.enableflags &= ~int(mujoco.mjtEnableBit.mjENBL_SLEEP)
        self._pose[:3] = self._tip + (self._touching_at + gap) * self._axis
        self._dent = -gap
        self.step()

    @property
    def dent(self) -> float:
        """Metres by which the fingertip has sunk into the block."""
        return float(self._touching_at - (self._pose[:3] - self._tip) @ self._axis)

    def step(self) -> None:
        self._dent = self.dent if self.speed is None else self._dent + self.speed * CONTROL_PERIOD
        self._pose[:3] = self._tip + (self._touching_at - self._dent) * self._axis
        self._pose[3:] = self._quaternion
        along = self._velocity[:3] @ self._axis if self.speed is None else -self.speed
        self._velocity[:3], self._velocity[3:] = along * self._axis, 0
