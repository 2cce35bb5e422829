"""The shapes of the cell's bodies, and where they are.

Both come from the MuJoCo model of the cell, so any arm and hand that can be simulated are drawn.
A simulation is looked into, because reading its sensors would draw from their noise.
"""

import json
import math
from typing import Any

import mujoco
import numpy as np

from grasptree.config.scene import Scene
from grasptree.devices.cell import Cell
from grasptree.devices.sim.hands import simulated_hand
from grasptree.devices.sim.model import build_model
from grasptree.errors import DeviceError
from grasptree.viewer.capture.scenery import Scenery
from grasptree.viewer.recording import foxglove

_UNIT = 1e-4
"""Radians or metres. Poses are whole numbers of these, which are much the quickest to write."""


class Bodies:
    def __init__(self, cell: Cell) -> None:
        self._cell, config = cell, cell.config
        self._physics = cell.simulation.physics if cell.simulation else None
        hand = self._physics.hand if self._physics else simulated_hand(config.hand.robot)
        self._joint_positions, empty = hand.joint_positions, Scene(objects=[])
        model = self._physics.model if self._physics else build_model(config, empty, hand)
        self._model, self._data = model, mujoco.MjData(model)
        self._arm = slice(0, len(config.arm.home))
        self._hand = [int(model.joint(name).qposadr[0]) for name in hand.joints]
        self._robot = [*range(self._arm.stop), *self._hand]
        self._data.qpos[self._arm] = config.arm.home
        self._published: tuple[int, ...] = ()

        scenery = Scenery(config, model)
        self._frames, self.shapes = scenery.frames, scenery.entities
        joints = [model.joint(joint).name for joint in self._robot]
        self._joints = ",".join(f'{{"name":{_quoted(name)},"position":%de-4}}' for name in joints)
        self._transforms = ",".join(
            f'{{"timestamp":\0,"parent_frame_id":"world","child_frame_id":{_quoted(name)},'
            '"translation":{"x":%de-4,"y":%de-4,"z":%de-4},'
            '"rotation":{"w":%de-4,"x":%de-4,"y":%de-4,"z":%de-4}}'
            for name in self._frames[1:]
        )

    def tip_of(self, finger: str) -> tuple[str, dict[str, Any], float]:
        """The frame that a fingertip is fixed in, its pose there, and its radius."""
        tip = self._model.geom(f"{finger}_tip")
        return self._frames[tip.bodyid[0]], foxglove.pose(tip.pos, tip.quat), float(tip.size[0])

    def look(self, time: float) -> tuple[str, str] | None:
        """The messages of `/joints` and `/tf`, unless nothing has moved."""
        data = self._data
        self._read(data.qpos)
        if not math.isfinite(data.qpos.sum()):
            return None
        positions = _in_units(data.qpos)
        if positions == self._published:
            return None
        self._published, stamp = positions, foxglove.stamp_text(time)
        mujoco.mj_kinematics(self._model, data)
        joints = self._joints % tuple(positions[index] for index in self._robot)
        poses = _in_units(np.concatenate([data.xpos[1:], data.xquat[1:]], axis=1))
        transforms = (self._transforms % poses).replace("\0", stamp)
        return f'{{"timestamp":{stamp},"joints":[{joints}]}}', f'{{"transforms":[{transforms}]}}'

    def _read(self, positions: np.ndarray) -> None:
        cell, config = self._cell, self._cell.config
        if self._physics:
            positions[:] = self._physics.data.qpos
        if config.emulate:
            return
        try:
            if config.arm.driver != "sim":
                positions[self._arm] = cell.arm.read().positions
            if config.hand.driver != "sim":
                positions[self._hand] = self._joint_positions(cell.hand.read().positions)
        except DeviceError:
            pass  # The tree meets the fault when it next uses the device, as it would unwatched.


def _in_units(values: np.ndarray) -> tuple[int, ...]:
    return tuple(np.rint(values.ravel() / _UNIT).astype(np.int64).tolist())


def _quoted(name: str) -> str:
    """As JSON, for a template that is filled in with `%`."""
    return json.dumps(name).replace("%", "%%")
