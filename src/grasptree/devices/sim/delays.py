"""Sensors that are late, and computing that takes time. A late reading is stamped on arrival."""

import copy
from collections import deque

import mujoco
import numpy as np

from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.skin import Skin

COSTS = {"look": 0.1, "search": 0.1, "plan": 0.02}
"""Seconds of the cell's time for each kind of `Cell.compute`."""
_CAMERA_STEPS, _TOUCH_STEPS = round(0.05 / CONTROL_PERIOD), round(0.016 / CONTROL_PERIOD)


class PastScene:
    """The simulation as the cameras show it. Call `note` after every step."""

    def __init__(self, physics: Physics) -> None:
        self._now, self._then = physics.data, copy.copy(physics)
        self._then.data = mujoco.MjData(physics.model)
        self._positions = deque([self._now.qpos.copy()], _CAMERA_STEPS + 1)

    def note(self) -> None:
        self._positions.append(self._now.qpos.copy())

    def physics(self) -> Physics:
        """A copy whose `data` has the bodies where they were. It is for casting rays only."""
        model, data = self._then.model, self._then.data
        data.qpos[:], data.mocap_pos[:] = self._positions[0], self._now.mocap_pos
        flags, model.opt.enableflags = model.opt.enableflags, 0  # Or sleeping bodies are skipped.
        try:
            mujoco.mj_kinematics(model, data)
        finally:
            model.opt.enableflags = flags
        return self._then


class PastSkin:
    """What the pads felt a moment ago. It stands in for a `Skin`. Call `note` after every step."""

    hardest = np.inf

    def __init__(self, skin: Skin, physics: Physics) -> None:
        self._skin, self._physics, self.fingers = skin, physics, skin.fingers
        self._nothing = tuple(np.zeros_like(each) for each in skin.everything())
        self._felt = deque([self._nothing], _TOUCH_STEPS + 1)
        self._contacts: np.ndarray | None = None
        self._is_touching = False

    def note(self) -> None:
        was_touching = self._is_touching
        if (contacts := self._physics.touching) is not self._contacts:
            self._contacts = contacts
            self._is_touching = bool(self._physics.is_hand[contacts].any())
        is_felt = was_touching or self._is_touching
        self._felt.append(self._skin.everything() if is_felt else self._nothing)

    def force(self, finger: int) -> np.ndarray:
        return self._felt[0][0][finger]

    def loads(self, finger: int) -> np.ndarray:
        return self._felt[0][1][finger]
