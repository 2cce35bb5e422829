"""The simulated wrist force sensor."""

import mujoco
import numpy as np

from grasptree.devices.sim.base import SimDevice, SimShared
from grasptree.geometry import cross_matrix, pose
from grasptree.values import Wrench

_LEVER = 0.05
"""Metres: the noise and the bias of a torque, over those of a force."""


class SimWristSensor(SimDevice):
    """It feels all that the flange bears: weight, inertia and contacts."""

    def __init__(self, backend: SimShared) -> None:
        super().__init__(backend)
        config, model = backend.config.wrist_force, backend.physics.model
        assert config
        self._flange = model.body("flange").id
        self._root = model.body_rootid[self._flange]
        self._in_flange, self._range = config.mount.in_parent, config.range
        self._scale = np.repeat([1, _LEVER], 3)
        self._bias, self._errors = (
            self._random.normal(0, config.bias, 6),
            self._noise(config.noise, 6),
        )
        self._bias[:3] += self._physics.flaws.force_bias("the wrist")

    def read(self) -> Wrench:
        data, flange = self._data, self._flange
        mujoco.mj_rnePostConstraint(self._physics.model, data)
        # MuJoCo gives what the arm exerts on the flange, about the robot's centre of mass.
        torque, force = -data.cfrc_int[flange].reshape(2, 3)
        sensor = pose(data.xpos[flange], data.xmat[flange].reshape(3, 3)) @ self._in_flange
        torque = torque + cross_matrix(data.subtree_com[self._root] - sensor[:3, 3]) @ force
        true = (np.array([force, torque]) @ sensor[:3, :3]).ravel()
        read = true + self._scale * (self._bias + next(self._errors))
        return Wrench(self._clock.time, read[:3].clip(-self._range, self._range), read[3:])
