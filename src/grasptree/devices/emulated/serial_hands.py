"""A SoftHand and an AR10. Each has its own position loop, for which a simulated hand's stands."""

from collections.abc import Callable
from typing import Any

import numpy as np

from grasptree.devices.emulated.emulator import SerialEmulator, Trouble
from grasptree.devices.hardware import ar10
from grasptree.devices.hardware.codecs import maestro, softhand
from grasptree.devices.hardware.driver import Setup

_STALL_CURRENT = 1500


class SoftHandEmulator(SerialEmulator):
    FOREIGN = softhand.encode(128, softhand.GET_CURRENTS_AND_MEASUREMENTS, b"\x7f" * 10)

    _split = staticmethod(softhand.split)

    def __init__(self, setup: Setup, device: Any, clock: Callable[[], float], seed: int) -> None:
        super().__init__(setup, device, clock, seed)
        self.is_active, self._model = False, setup.part.robot
        self._radians_per_tick = self._model.synergy.limits[1] / setup.options.closed
        self._target = device.read().positions[0]

    def _obey(self, packet: softhand.Packet) -> None:
        own, (device, command, data) = self._options.device_id, packet
        if device not in (0, own):
            return
        angle = self._device.read().positions[0]
        if command == softhand.ACTIVATE:
            self.is_active, self._target = any(data), angle
        elif command == softhand.SET_INPUTS and (words := softhand.decode_words(data, 2)):
            if self.is_active:
                self._target = np.clip(words[0], 0, self._options.closed) * self._radians_per_tick
                self._device.command(np.array([self._target]))
        elif command == softhand.GET_ACTIVATION:
            self._send(softhand.encode(own, command, bytes([self.is_active])))
        elif command == softhand.GET_CURRENTS_AND_MEASUREMENTS:
            load = self._model.servo_stiffness * (self._target - angle) / self._model.synergy.torque
            current = round(_STALL_CURRENT * np.clip(load, -1, 1))
            state = softhand.encode_words(current, 0, round(angle / self._radians_per_tick), 0, 0)
            self._send(softhand.encode(own, command, state))


class Ar10Emulator(SerialEmulator):
    TROUBLES = Trouble.SPLIT, Trouble.FOREIGN, Trouble.SILENCE, Trouble.UNPLUGGED
    FOREIGN = b"\xff"

    _split = staticmethod(maestro.split)

    def __init__(self, setup: Setup, device: Any, clock: Callable[[], float], seed: int) -> None:
        super().__init__(setup, device, clock, seed)
        self.errors, self._scale = 0, ar10.JointScale(setup.part)
        self._pulses = self._scale.pulses(device.read().positions)
        self._targets, self._speeds = self._pulses.copy(), np.full(ar10.JOINTS, np.inf)
        self._replies = b""

    def act(self) -> None:
        if self._is_due(0.01):  # The unit of a Maestro's speeds.
            self._pulses += np.clip(self._targets - self._pulses, -self._speeds, self._speeds)
            self._device.command(self._scale.angles(self._pulses))

    def receive(self, data: bytes) -> None:
        self._feedback = self._scale.pulses(self._device.read().positions)
        super().receive(data)
        if self._replies:
            self._send(self._replies)
            self._replies = b""

    def _obey(self, packet: maestro.Command | None) -> None:
        if packet is None:
            self.errors |= maestro.PROTOCOL_ERROR
            return
        channel = packet.channel or 0
        joint = channel - ar10.FIRST_OUTPUT
        if packet.code == maestro.SET_TARGETS:
            self._targets[joint : joint + len(packet.values)] = packet.values
        elif packet.code == maestro.SET_SPEED:
            self._speeds[joint] = packet.values[0] or np.inf
        elif packet.code == maestro.GET_POSITION:
            intercept, slope = self._options.calibration[channel]
            counts = np.clip(round((self._feedback[channel] - intercept) / slope), 0, 1023)
            self._replies += int(counts).to_bytes(2, "little")
        elif packet.code == maestro.GET_ERRORS:
            self._replies, self.errors = self._replies + self.errors.to_bytes(2, "little"), 0
