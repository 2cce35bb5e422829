"""A Robotiq gripper's registers, in Modbus RTU or as its URCap's text, on a simulated gripper."""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from grasptree.devices.emulated.emulator import SerialEmulator, Trouble
from grasptree.devices.hardware.codecs import robotiq
from grasptree.devices.hardware.codecs.robotiq import Command, Frame, Status
from grasptree.devices.hardware.driver import Setup

_BAD_ADDRESS = b"\x02"
_NO_TRAFFIC, _NOT_ACTIVE = 9, 7
_TEXT_COMMAND = {"ACT": "active", "GTO": "go", "POS": "target", "SPE": "speed", "FOR": "force"}


class RobotiqEmulator(SerialEmulator):
    """An emulated Robotiq. It starts activated, and only opening loosens its grip."""

    TROUBLES = (*SerialEmulator.TROUBLES, Trouble.TOO_HOT)
    FOREIGN = robotiq.encode(1, robotiq.READ, b"\x06\xb9\x00\x00\xff\xbd\x00")

    def __init__(self, setup: Setup, device: Any, clock: Callable[[], float], seed: int) -> None:
        super().__init__(setup, device, clock, seed)
        self.command, self.state, self.fault = Command(True), robotiq.READY, 0
        self.activations = 0
        self._profile, self._heard_at, self._force = setup.facts, clock(), 0.0
        self._sweep: list[int] = []

    def lose_power(self) -> None:
        self.command, self.state = Command(False), robotiq.RESET

    def act(self) -> None:
        if self._sweep and self._motion(self._sweep[0]) != robotiq.MOVING:
            del self._sweep[0]
            if self._sweep:
                self._drive(Command(True, True, self._sweep[0], 255))
            else:
                self.state = robotiq.READY

    def _split(self, data: bytes) -> tuple[list[Any], bytes]:
        if self._options.urcap != "robotiq":
            return robotiq.split_requests(self._options.device_id, data)
        *lines, rest = data.split(b"\n")
        return [line.decode(errors="replace").split() for line in lines], rest

    def _obey(self, packet: Any) -> None:
        if isinstance(packet, Frame):
            self._send(self._answer(packet))
        elif self.trouble in (Trouble.CORRUPT, Trouble.FOREIGN):  # Neither crosses the URCap.
            self._output += self._reply(packet)
        else:
            self._send(self._reply(packet))
        self._heard_at = self._clock()

    def _answer(self, request: Frame) -> bytes:
        function, (first, count) = request.function, struct.unpack_from(">HH", request.data)
        if function == robotiq.WRITE and (first, count) == (robotiq.COMMAND_REGISTER, 3):
            self._take(Command.unpack(request.data[5:]))
            data = request.data[:4]
        elif function != robotiq.WRITE and first == robotiq.STATUS_REGISTER and count <= 3:
            data = bytes([2 * count]) + self._status().pack()[: 2 * count]
        else:
            function, data = function | robotiq.REFUSED, _BAD_ADDRESS
        return robotiq.encode(self._options.device_id, function, data)

    def _reply(self, words: list[str]) -> bytes:
        if words[0] == "GET":
            value = getattr(self._status(), robotiq.TEXT_STATUS[words[1]])
            return f"{words[1]} {value:d}\n".encode()
        given = dict(zip(words[1::2], map(int, words[2::2]), strict=True))
        fields: Any = {field: given[name] for name, field in _TEXT_COMMAND.items() if name in given}
        self._take(self.command._replace(**fields))
        return b"ack"

    def _take(self, command: Command) -> None:
        before, self.command = self.command, command
        if not command.active:
            self.state, self.fault, self._sweep = robotiq.RESET, 0, []
        elif not before.active:
            self.state, self._sweep = robotiq.ACTIVATING, [0, 255, 0]
            self.activations += 1
            self._drive(Command(True, True, 0, 255))
        elif self.state == robotiq.READY and not self.fault:
            is_moving = self._motion(before.target) == robotiq.MOVING
            if command.go and (is_moving or not before.go or command.target != before.target):
                self._drive(command)
            elif not command.go and before.go and is_moving:
                self._device.move(self._device.status().width, self._profile.speeds[1], self._force)

    def _drive(self, command: Command) -> None:
        profile, status = self._profile, self._device.status()
        width = min(profile.width_at(command.target), self._part.gripper.max_opening)
        force = float(np.interp(command.force, (0, 255), profile.forces))
        self._force = max(force, self._force) if status.blocked and width < status.width else force
        speed = float(np.interp(command.speed, (0, 255), profile.speeds))
        self._device.move(width, speed, self._force)

    def _motion(self, target: int) -> int:
        _, width, is_blocked = self._device.status()
        model = self._part.gripper
        ahead = min(self._profile.width_at(target), model.max_opening) - width
        if abs(ahead) <= 1.01 * model.drive.resolution:
            return robotiq.ARRIVED
        if is_blocked:
            return robotiq.BLOCKED_OPENING if ahead > 0 else robotiq.BLOCKED_CLOSING
        return robotiq.MOVING

    def _status(self) -> Status:
        active, go, target, *_ = self.command
        fault = (
            self.fault
            or robotiq.TOO_HOT * (self.trouble is Trouble.TOO_HOT)
            or _NO_TRAFFIC * (self._clock() - self._heard_at > 1)
            or _NOT_ACTIVE * (go and not active)
        )
        count = min(max(round(self._profile.count_at(self._device.status().width)), 0), 255)
        motion = self._motion(target) if go else robotiq.MOVING
        return Status(active, go, self.state, motion, fault, target, count)
