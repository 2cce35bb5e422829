"""A UR's controller. It speaks RTDE, and stands in for ur-rtde's control interface."""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.emulated.emulator import SerialEmulator, Trouble
from grasptree.devices.emulated.rtde_server import RtdeServer
from grasptree.devices.hardware import ur_checks
from grasptree.devices.hardware.codecs import rtde
from grasptree.devices.hardware.driver import Setup
from grasptree.devices.hardware.ur_data import BANKS
from grasptree.geometry import UP, cross_matrix

_GRAVITY, _STOPPED = 9.81, 1


class UrEmulator(SerialEmulator):
    """An emulated UR controller.

    It servos to its last target, lagging by the lookahead, on a clock that scaling slows.
    """

    TROUBLES = Trouble.SPLIT, Trouble.SILENCE, Trouble.UNPLUGGED, Trouble.PROTECTIVE_STOP

    _split = staticmethod(rtde.split)

    def __init__(self, setup: Setup, device: Any, clock: Callable[[], float], seed: int) -> None:
        super().__init__(setup, device, clock, seed)
        self.version, self.lacking = (5, 11), tuple[str, ...]()
        self.chain = setup.facts
        """The arm as it really is."""
        self.slider, self.reduced_to = 1.0, 1.0
        self.payload, self.payload_centre = 0.0, np.zeros(3)
        self.tool_force = [0.0] * 6
        """What it reports if no simulated wrist sensor rides on it."""
        self.commanded_at, self.servo_period = -np.inf, 0.0
        """The time at which the last set point arrived, and the period that came with it."""
        self.is_running = False
        self._target: np.ndarray | None = None
        self._zero, self._server = np.zeros((2, 3)), self.server()

    def server(self) -> RtdeServer:
        return RtdeServer(self.version, self.value, self.switch, self.lacking)

    def library(self, module: str, extra: str) -> Any:
        return SimpleNamespace(RTDEControlInterface=self._upload)

    def receive(self, data: bytes) -> None:
        if self.trouble is Trouble.SILENCE:
            self._rest += data  # TCP delivers it in the end.
        super().receive(data)

    def act(self) -> None:
        if self._rest:
            self.receive(b"")
        if self.trouble is Trouble.PROTECTIVE_STOP and self.is_running:
            self.brake()
            self.is_running = False
        if self._target is not None:
            pace = self.slider * self.reduced_to / self._options.lookahead
            velocities = (self._target - self._set_point) * pace
            self._device.command(self._set_point, velocities)
            self._set_point: np.ndarray = self._set_point + CONTROL_PERIOD * velocities

    def report(self) -> None:
        if self._server.is_streaming and self._is_due(self._server.period):
            self._send(self._server.data())

    def value(self, name: str) -> Any:
        match name:
            case "timestamp":
                return self._clock()
            case "actual_q":
                return self._device.read().positions.tolist()
            case "actual_TCP_force":
                return self._wrench() if "wrist_force" in self.riders else self.tool_force
            case "actual_TCP_pose":
                return self._flange_pose()
            case "actual_digital_input_bits":
                return sum(on << channel for channel, on in self.riders["io"].read().inputs.items())
            case "safety_mode" if self.trouble is Trouble.PROTECTIVE_STOP:
                return ur_checks.PROTECTIVE_STOP
        return {
            "safety_mode": ur_checks.REDUCED if self.reduced_to < 1 else ur_checks.NORMAL,
            "robot_mode": ur_checks.RUNNING,
            "runtime_state": ur_checks.PLAYING if self.is_running else _STOPPED,
            "speed_scaling": self.reduced_to * self.is_running,
            "target_speed_fraction": self.slider,
            "payload": self.payload,
            "tcp_offset": [0.0] * 6,
        }[name]

    def switch(self, values: dict[str, Any]) -> None:
        for first, bank in zip((0, 8, 16), BANKS, strict=True):
            for bit in range(8) if bank in values else ():
                if values[f"{bank}_mask"] >> bit & 1:
                    self.riders["io"].write(first + bit, bool(values[bank] >> bit & 1))

    def servo(self, target: Sequence[float], *tuning: float) -> bool:
        if self.is_running and self._is_heard():
            if self._target is None:
                self._set_point = self._device.read().positions
            self._target, self.commanded_at = np.array(target), self._clock()
            self.servo_period = tuning[2]
        return self.is_running

    def brake(self) -> None:
        if self._target is not None:
            self._device.command(self._device.read().positions, np.zeros(6))
            self._device.stop()
            self._target = None

    def zero(self) -> bool:
        if "wrist_force" in self.riders:
            self._zero = self._zero + np.reshape(self._wrench(), (2, 3)) @ self._flange()[:3, :3]
        return True

    def _open_serial(self, url: str, baud: int) -> Any:
        self._server, self._rest = self.server(), b""
        return super()._open_serial(url, baud)

    def _obey(self, packet: rtde.Packet) -> None:
        self._send(self._server.answer(packet))

    def _upload(self, _host: str) -> Any:
        def stop() -> bool:
            if self._is_heard():
                self.brake()
            return self.is_running

        self.brake()
        self.is_running = True
        return SimpleNamespace(
            isConnected=lambda: self.trouble is not Trouble.UNPLUGGED,
            setWatchdog=lambda _frequency: True,
            kickWatchdog=lambda: self.is_running,
            zeroFtSensor=self.zero,
            servoJ=self.servo,
            servoStop=stop,
            stopScript=stop,
            disconnect=lambda: None,
        )

    def _is_heard(self) -> bool:
        return self.trouble not in (Trouble.SILENCE, Trouble.UNPLUGGED)

    def _flange(self) -> np.ndarray:
        return self.chain.flange_in_base(self._device.read().positions)

    def _flange_pose(self) -> list[float]:
        from scipy.spatial.transform import Rotation

        flange = self._flange()
        return [*flange[:3, 3], *Rotation.from_matrix(flange[:3, :3]).as_rotvec()]

    def _wrench(self) -> list[float]:
        axes, (_, force, torque) = self._flange()[:3, :3], self.riders["wrist_force"].read()
        weight = -self.payload * _GRAVITY * (self.chain.world_in_base[:3, :3] @ UP) @ axes
        felt = np.array([force - weight, torque - cross_matrix(self.payload_centre) @ weight])
        return ((felt - self._zero) @ axes.T).ravel().tolist()
