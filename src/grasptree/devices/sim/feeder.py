"""Simulated digital lines, which may refill the table and work a suction cup."""

import copy

import mujoco
import numpy as np

from grasptree.devices.mock.devices import MockIO
from grasptree.devices.sim.base import SimShared
from grasptree.devices.sim.cup_hand import CupHand
from grasptree.errors import DeviceError
from grasptree.values import IOReading


class SimIO(MockIO):
    def __init__(self, backend: SimShared) -> None:
        assert backend.config.io is not None
        super().__init__("io", backend.clock, backend.config.io)
        self._physics, self._referee = backend.physics, backend.referee
        self._io, model = backend.config.io, backend.physics.model
        joints = model.body_jntadr[[fate.body for fate in self._referee.fates]]
        self._poses = (model.jnt_qposadr[joints, None] + np.arange(7)).ravel()
        self._velocities = (model.jnt_dofadr[joints, None] + np.arange(6)).ravel()
        self._start = self._physics.data.qpos[self._poses]

    def read(self) -> IOReading:
        if isinstance(hand := self._physics.hand, CupHand):
            self.inputs[self._physics.cell.hand.cup.switch] = hand.has_vacuum
        return super().read()

    def write(self, channel: int, value: bool) -> None:
        self._now()
        line = self._io.simulated_refill
        if line is not None and channel == self._io.outputs[line] and value > self.outputs[line]:
            self._refill()
        super().write(channel, value)
        if isinstance(hand := self._physics.hand, CupHand):
            hand.is_valve_open = self.outputs[self._physics.cell.hand.cup.valve]

    def _refill(self) -> None:
        model, data = self._physics.model, self._physics.data
        trial = copy.copy(data)
        self._put_back(trial)
        mujoco.mj_forward(model, trial)
        if self._robot_meets_an_object(data) or self._robot_meets_an_object(trial):
            cause = "the robot touches an object, or is where one goes"
            raise DeviceError(f"io: the table cannot be refilled, as {cause}")
        self._referee.note_refill()
        self._put_back(data)
        mujoco.mj_kinematics(model, data)  # For a camera that looks before the next step.
        for fate in self._referee.fates:
            fate.start_again()

    def _put_back(self, data: mujoco.MjData) -> None:
        data.qpos[self._poses], data.qvel[self._velocities] = self._start, 0

    def _robot_meets_an_object(self, data: mujoco.MjData) -> bool:
        is_object, pairs = self._physics.is_object, data.contact.geom
        is_robot = (self._physics.model.geom_bodyid > 0) & ~is_object
        return bool((is_object[pairs].any(axis=1) & is_robot[pairs].any(axis=1)).any())
