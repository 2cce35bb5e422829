"""The simulated devices. Each gives what the real one would, with noise from its own seed."""

import numpy as np

from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.base import SimDevice, SimShared
from grasptree.devices.sim.camera import SimCamera
from grasptree.devices.sim.feeder import SimIO
from grasptree.devices.sim.file_arm import ARM_SERVO_LAG
from grasptree.devices.sim.fingered_hand import motor_addresses
from grasptree.devices.sim.fingertips import SimForceSensor, SimTactileArray
from grasptree.devices.sim.gripper_hand import GripperHand
from grasptree.devices.sim.proximity import SimProximitySensors
from grasptree.devices.sim.wrist import SimWristSensor
from grasptree.values import GripperStatus, JointState, Trajectory

_ARM_ENCODER_NOISE = 1e-5
_HAND_ENCODER_STEP = 8.87632e-5
"""Radians in one count of the Allegro's encoders, which also flicker by about one count."""
_BRAKING_TIME = 0.05
_LEAD = ARM_SERVO_LAG + CONTROL_PERIOD
"""Seconds. Leading the target cancels the servo's damping, and the step that a command waits."""


class SimBackend(SimShared):
    """Makes each kind of device."""

    def arm(self) -> "SimArm":
        return SimArm(self)

    def hand(self) -> "SimHand | SimGripper":
        hand = self.physics.hand
        return SimGripper(self, hand) if isinstance(hand, GripperHand) else SimHand(self)

    def camera(self, name: str) -> SimCamera:
        return SimCamera(self, name)

    def tactile(self, finger: str) -> "SimTactileArray":
        return SimTactileArray(self, finger)

    def force(self, finger: str) -> "SimForceSensor":
        return SimForceSensor(self, finger)

    def proximity(self) -> SimProximitySensors:
        return SimProximitySensors(self)

    def wrist_force(self) -> SimWristSensor:
        return SimWristSensor(self)

    def io(self) -> SimIO:
        return SimIO(self)


class SimArm(SimDevice):
    def __init__(self, backend: SimBackend) -> None:
        super().__init__(backend)
        joints = self._physics.arm_joints
        self._positions, self._velocities = self._data.qpos[joints], self._data.qvel[joints]
        self._targets = self._data.ctrl[joints]

    def read(self) -> JointState:
        noise = self._random.normal(0, _ARM_ENCODER_NOISE, len(self._positions))
        return JointState(self._clock.time, self._positions + noise)

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        self._physics.arm_queue = None
        self._targets[:] = positions + _LEAD * velocities

    def queue_commands(self, steps: Trajectory) -> None:
        """Take a command for each step, from the next one until another command or a stop."""
        self._physics.arm_queue = iter(steps.positions + _LEAD * steps.velocities)

    def stop(self) -> None:
        self._physics.arm_queue = None
        if np.abs(self._velocities).max() > 0.05:
            self._targets[:] = self._positions + self._velocities * _BRAKING_TIME / 2


class SimHand(SimDevice):
    def __init__(self, backend: SimBackend) -> None:
        super().__init__(backend)
        motors = self._physics.hand_joints
        self._joints = motor_addresses(self._physics.model, motors)
        self._positions, self._targets = self._data.qpos, self._data.ctrl[motors]

    def read(self) -> JointState:
        flicker = self._random.standard_normal(len(self._joints))
        motors = self._positions.take(self._joints) + self._physics.backlash.play
        counts = np.rint(motors / _HAND_ENCODER_STEP + flicker)
        return JointState(self._clock.time, counts * _HAND_ENCODER_STEP)

    def command(self, positions: np.ndarray) -> None:
        self._targets[:] = positions


class SimGripper(SimDevice):
    def __init__(self, backend: SimBackend, hand: GripperHand) -> None:
        super().__init__(backend)
        self._hand = hand

    def move(self, width: float, speed: float, force: float) -> None:
        self._hand.move(width, speed, force)

    def status(self) -> GripperStatus:
        step = self._hand.gripper.drive.resolution
        at_motor = self._hand.opening() + self._physics.backlash.play.item(0)
        width = max(round(at_motor / step), 0) * step
        return GripperStatus(self._clock.time, width, self._hand.is_blocked)
