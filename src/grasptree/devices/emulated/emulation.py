"""Putting an emulator between each real driver of a cell and the physics."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from grasptree.config.wrist import mass_of
from grasptree.devices.emulated.allegro import AllegroEmulator
from grasptree.devices.emulated.emulator import Emulator
from grasptree.devices.emulated.realsense import RealSenseEmulator
from grasptree.devices.emulated.robotiq import RobotiqEmulator
from grasptree.devices.emulated.ros import RosArmEmulator, RosGripperEmulator
from grasptree.devices.emulated.ros_sensors import RosCameraEmulator, RosWrenchEmulator
from grasptree.devices.emulated.sensors import (
    BioTacEmulator,
    DynPickEmulator,
    InfraredEmulator,
    NetFtEmulator,
    WtsEmulator,
)
from grasptree.devices.emulated.serial_hands import Ar10Emulator, SoftHandEmulator
from grasptree.devices.emulated.so101 import So101Emulator
from grasptree.devices.emulated.ur import UrEmulator
from grasptree.devices.hardware.ar10 import JOINTS, OPEN, JointScale
from grasptree.devices.hardware.driver import Driver, Setup
from grasptree.devices.hardware.ros.gripper import RosGripper
from grasptree.devices.hardware.ros.sensors import RosCamera, RosWrench
from grasptree.devices.mock.devices import MockForceSensor, MockHand
from grasptree.devices.slots import Slot

if TYPE_CHECKING:
    from grasptree.devices.sim.devices import SimBackend

EMULATORS: dict[str, type[Emulator]] = {
    "allegro": AllegroEmulator,
    "ar10": Ar10Emulator,
    "biotac-sp": BioTacEmulator,
    "dynpick": DynPickEmulator,
    "infrared": InfraredEmulator,
    "netft": NetFtEmulator,
    "realsense": RealSenseEmulator,
    "robotiq": RobotiqEmulator,
    "ros": RosArmEmulator,
    "so101": So101Emulator,
    "softhand": SoftHandEmulator,
    "ur": UrEmulator,
    "wts-ft": WtsEmulator,
}
_OTHER_KINDS: dict[type[Driver], type[Emulator]] = {
    RosGripper: RosGripperEmulator,
    RosCamera: RosCameraEmulator,
    RosWrench: RosWrenchEmulator,
}


class Emulation:
    def __init__(self, setups: Mapping[Slot, Setup], backend: "SimBackend", seed: int) -> None:
        self.emulators = {
            slot.name: _OTHER_KINDS.get(setup.driver, EMULATORS[setup.part.driver])(
                setup, _behind(slot, setup, backend), lambda: backend.clock.time, seed + index
            )
            for index, (slot, setup) in enumerate(setups.items())
            if not setup.driver.RIDES
        }
        arm: Any = self.emulators.get("arm")
        for slot, setup in setups.items():
            if setup.driver.RIDES:
                arm.riders[slot.kind] = _behind(slot, setup, backend)
                arm.rider_setups[slot.kind] = setup
        if isinstance(arm, UrEmulator):  # As a careful user would set it on the pendant.
            mass, arm.payload_centre = mass_of(backend.config.hand.robot)
            arm.payload = setups[Slot(("arm",))].options.payload or mass

    def act(self) -> None:
        for emulator in self.emulators.values():
            emulator.act()

    def report(self) -> None:
        for emulator in self.emulators.values():
            emulator.report()

    def close(self) -> None:
        for emulator in self.emulators.values():
            emulator.close()


def _behind(slot: Slot, setup: Setup, backend: "SimBackend") -> Any:
    """The simulated device behind an emulator. A custom device has none, so it gets a mock."""
    if setup.part.driver == "allegro":
        return _SimulatedFingers(backend)
    if slot.kind != "device":
        return getattr(backend, slot.kind)(*slot.arguments)
    if setup.part.driver != "ar10":
        return MockForceSensor(slot.name, backend.clock)
    opened = JointScale(setup.part).angles(np.full(JOINTS, OPEN))
    return MockHand(slot.name, backend.clock, opened.tolist())


class _SimulatedFingers:
    """Torque control of the simulated hand, by setting servo targets that yield those torques."""

    def __init__(self, backend: "SimBackend") -> None:
        physics, self._model = backend.physics, backend.config.hand.fingered
        self._hand: Any = backend.hand()
        self._angles = physics.data.qpos[physics.hand_joints]
        self._speeds = physics.data.qvel[physics.hand_joints]

    def angles(self, ago: float) -> np.ndarray:
        return self._hand.read().positions - ago * self._speeds

    def push(self, torques: np.ndarray) -> None:
        undamped = torques + self._model.servo_damping * self._speeds
        self._hand.command(self._angles + undamped / self._model.servo_stiffness)
