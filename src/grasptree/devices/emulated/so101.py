"""The six servos of an SO-101 on their bus, set as LeRobot leaves them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.emulated.emulator import SerialEmulator, Trouble
from grasptree.devices.hardware.codecs import feetech
from grasptree.devices.hardware.codecs.feetech import Packet, Register
from grasptree.devices.hardware.driver import Setup
from grasptree.devices.hardware.so101 import RADIANS_PER_COUNT
from grasptree.devices.hardware.so101_jaw import JAW, shut_and_sign

_LAG = 0.04
"""Seconds: the time constant of a servo's own loop. It is a guess, and not the driver's `lead`."""
_OVERLOAD_TIME = 2.0


class So101Emulator(SerialEmulator):
    """An emulated SO-101.

    Its torque starts off, though its joints do not go limp. Its goals start at zero.
    """

    TROUBLES = (*SerialEmulator.TROUBLES, Trouble.TOO_HOT)
    FOREIGN = feetech.encode(77, 0, bytes(18))

    _split = staticmethod(feetech.split)

    def __init__(self, setup: Setup, device: Any, clock: Callable[[], float], seed: int) -> None:
        super().__init__(setup, device, clock, seed)
        self.ids = [servo.id for servo in self._options.calibration]
        self.memory = [bytearray(256) for _ in self.ids]
        self._set_point, self._strained_since = device.read().positions, np.inf
        for index, servo in enumerate(self._options.calibration):
            for register, value in {
                feetech.MODEL: feetech.STS3215,
                feetech.LEAST: servo.range_min,
                feetech.GREATEST: servo.range_max,
                feetech.FLAGS: 12,
                feetech.OFFSET: servo.homing_offset,
                feetech.HOLDING_LOAD: 20,
                feetech.OVERLOAD: 25 if index == JAW else 80,
                feetech.TORQUE_LIMIT: 500 if index == JAW else 1000,
            }.items():
                self.store(register, index, value)

    def store(self, register: Register, servo: int, value: int) -> None:
        self._write(servo, register.address, register.pack(value))

    def value(self, register: Register, servo: int) -> int:
        return register.unpack(self.memory[servo])

    def act(self) -> None:
        if all(self.value(feetech.TORQUE_ON, servo) for servo in range(5)):
            goals = self._options.angles([self.value(feetech.GOAL, servo) for servo in range(5)])
            fastest = np.array([self._speed(servo) for servo in range(5)])
            velocities = ((goals - self._set_point) / _LAG).clip(-fastest, fastest)
            self._device.command(self._set_point, velocities)
            self._set_point = self._set_point + CONTROL_PERIOD * velocities
        if "hand" in self.riders and self.value(feetech.TORQUE_ON, JAW):
            self._drive_jaw(self.riders["hand"], self.rider_setups["hand"])

    def _drive_jaw(self, jaw: Any, setup: Setup) -> None:
        stroke, (shut, sign) = setup.facts, shut_and_sign(self._options.calibration[JAW])
        load = self.value(feetech.TORQUE_LIMIT, JAW) / 1000
        is_strained = 100 * load > self.value(feetech.OVERLOAD, JAW) and jaw.status().blocked
        self._strained_since = min(self._strained_since, self._clock()) if is_strained else np.inf
        if self._is_overloaded():
            load = self.value(feetech.HOLDING_LOAD, JAW) / 100
        width = stroke.width_at(sign * (self.value(feetech.GOAL, JAW) - shut) * RADIANS_PER_COUNT)
        force = load * setup.options.stall_torque / stroke.lever
        jaw.move(width, self._speed(JAW) * stroke.lever, force)

    def _is_overloaded(self) -> bool:
        return self._clock() - self._strained_since > _OVERLOAD_TIME

    def _speed(self, servo: int) -> float:
        return (self.value(feetech.SPEED, servo) or 3400) * RADIANS_PER_COUNT

    def _obey(self, packet: Packet) -> None:
        sender, code, data = packet
        if code == feetech.SYNC_WRITE:
            for at in range(2, len(data), data[1] + 1):
                if data[at] in self.ids:
                    self._write(self.ids.index(data[at]), data[0], data[at + 1 : at + 1 + data[1]])
        elif code == feetech.SYNC_READ:
            self._answer([*data[2:]], data[0], data[1])
        elif code == feetech.READ:
            self._answer([sender], data[0], data[1])
        elif sender in self.ids and code in (feetech.PING, feetech.WRITE):
            if code == feetech.WRITE:
                self._write(self.ids.index(sender), data[0], data[1:])
            self._answer([sender], 0, 0)

    def _write(self, servo: int, address: int, data: bytes) -> None:
        self.memory[servo][address : address + len(data)] = data

    def _answer(self, asked: list[int], address: int, size: int) -> None:
        for servo, count in enumerate(self._options.counts(self._device.read().positions)):
            self.store(feetech.POSITION, servo, count)
        if "hand" in self.riders:
            shut, sign = shut_and_sign(self._options.calibration[JAW])
            travel = self.rider_setups["hand"].facts.travel_at(self.riders["hand"].status().width)
            self.store(feetech.POSITION, JAW, shut + sign * round(travel / RADIANS_PER_COUNT))
        for servo in (self.ids.index(each) for each in asked if each in self.ids):
            faults = feetech.TOO_HOT * (self.trouble is Trouble.TOO_HOT and servo == 1)
            faults |= feetech.OVERLOADED * (servo == JAW and self._is_overloaded())
            data = bytes(self.memory[servo][address : address + size])
            self._send(feetech.encode(self.ids[servo], faults, data))
