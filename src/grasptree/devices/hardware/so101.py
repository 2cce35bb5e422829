"""The SO-101's arm: five Feetech servos, on a bus that its jaw shares."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from grasptree.config.schema import KeyProblem, Number
from grasptree.devices.hardware.codecs import feetech
from grasptree.devices.hardware.codecs.feetech import Packet, Register
from grasptree.devices.hardware.connections import SerialLink
from grasptree.devices.hardware.driver import Driver, Polls, SerialOptions
from grasptree.devices.hardware.holding import Holding
from grasptree.devices.hardware.lerobot import JOINTS, NOMINAL, Servo, named_calibration
from grasptree.errors import DeviceError
from grasptree.values import JointState

RADIANS_PER_COUNT = 2 * math.pi / feetech.COUNTS_IN_A_TURN
_SETTINGS, _STATE = range(3, 37), range(40, 58)
"""The addresses that are read once, and those that are read in every round."""
_PAUSE, _PATIENCE = 0.002, 0.008
"""Seconds between a round's last answer and the next request, and to wait for an answer."""
_ACCELERATION = 254
_SHORT_RANGE = 10
_SPEED_MARGIN = 1.5
"""A servo's own limit on its speed, over the arm's."""


class So101Options(SerialOptions):
    calibration: Annotated[list[Servo], BeforeValidator(named_calibration)] = NOMINAL
    baud: int = Field(1_000_000, gt=0)
    signs: list[Literal[1, -1]] = Field([1] * 5, min_length=5, max_length=5)
    offsets: list[Annotated[Number, Field(ge=-3.2, le=3.2)]] = Field(
        [0.0] * 5, min_length=5, max_length=5
    )
    """Radians: the model's angles at the middle of the calibrated ranges."""
    lead: Number = Field(0.03, ge=0, le=0.2)
    """Seconds by which set points lead, to cancel the lag of the servos' own loops."""
    lag: Number = Field(0.1, ge=0, le=1)
    """Seconds by which the arm may still lag before it counts as blocked."""
    timeout: Number = Field(0.09, ge=0.005, le=5)

    def angles(self, counts: list[int]) -> np.ndarray:
        middles = [servo.middle for servo in self.calibration[:5]]
        return np.subtract(counts, middles) * self.signs * RADIANS_PER_COUNT + self.offsets

    def counts(self, angles: np.ndarray) -> list[int]:
        """The servos' counts for joint angles, each clamped to its calibrated range."""
        turns = ((angles - self.offsets) * self.signs / RADIANS_PER_COUNT).tolist()
        return [
            min(max(round(servo.middle + turn), servo.range_min), servo.range_max)
            for servo, turn in zip(self.calibration, turns, strict=False)
        ]


class So101(Driver):
    """The SO-101's driver. It writes no EEPROM, and leaves the torque on, or the arm would fall."""

    OPTIONS, SERVES, MOVES, NEEDS = So101Options, ("arm",), True, ("calibration",)
    IF_SILENT = "Check the arm's power, the cable to each servo, and the board's jumpers"

    facts: float

    @classmethod
    def fit(cls, options: So101Options, part: Any) -> Any:
        if len(part.robot.links) != 5:
            raise KeyProblem("the so101 driver needs that arm's model, with 5 joints", "model")
        return part

    @classmethod
    def facts_of(cls, options: So101Options, part: Any) -> float:
        return part.max_speed

    @classmethod
    def review(cls, details: dict[str, Any], config: Any) -> tuple[str, list[str]]:
        angles = zip(JOINTS, np.degrees(details["angles"]), strict=False)
        now = ", ".join(f"{name} {angle:.0f}" for name, angle in angles)
        advice = [f"Its angles in degrees, to compare with the model's: {now}"]
        for name, link, span in zip(JOINTS, config.arm.robot.links, details["spans"], strict=False):
            if (short := np.degrees(np.ptp(link.limits) - span)) > _SHORT_RANGE:
                cure = "Calibrate it again from stop to stop, or its zero may be off"
                advice.append(
                    f"Its {name}'s range is {short:.0f} degrees under the model's. {cure}"
                )
        return "", advice

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        self._require_up()
        target = positions + self.options.lead * velocities
        if target.shape != (5,) or not np.isfinite(target).all():
            raise ValueError(f"{self.name} takes 5 finite angles")
        self._holding.command(positions)
        self._aim(target)

    def stop(self) -> None:
        if self.health.is_up:
            self._aim(self._holding.stop(self._clock()))

    def value(self, register: Register, servo: int) -> int:
        """A register's value in the latest reading of the servo with this index in `JOINTS`."""
        return register.unpack(self._memory[servo])

    def speed_word(self, radians_a_second: float, servo: int) -> bytes:
        """Encode a speed limit. It is never zero, which some servos take as no limit."""
        unit = 1 if self.value(feetech.FLAGS, servo) & feetech.FINE_SPEED else 50
        return feetech.SPEED.pack(math.ceil(radians_a_second / RADIANS_PER_COUNT / unit) or 1)

    def write(self, first: Register, data: dict[int, bytes]) -> None:
        by_id = {self._ids[servo]: each for servo, each in data.items()}
        self._link.write(feetech.encode_sync_write(first.address, by_id))

    def _run(self) -> Polls[None]:
        options, count = self.options, 5 + len(self.riders)
        self._holding, self._goals = Holding(options.lag), list[int]()
        self._ids = [servo.id for servo in options.calibration[:count]]
        self._memory, self._faults = [bytearray(_STATE.stop) for _ in self._ids], [0] * count
        with self._ports.serial(options.port, options.baud, feetech.split) as link:
            self._link: SerialLink[Packet] = link
            yield from self._read(_SETTINGS)
            for servo in range(count):
                self._check_settings(servo)
            self.identity = f"SO-101, {count} STS3215 servos"
            yield from self._read(_STATE)
            spans = [
                RADIANS_PER_COUNT * (it.range_max - it.range_min) for it in options.calibration
            ]
            self.details = {"angles": self._angles(), "spans": spans}
            while not self._passive and self._switch_on():
                yield from self._read(_STATE)
            if not self._passive:
                speed = _SPEED_MARGIN * self.facts
                self.write(feetech.SPEED, {at: self.speed_word(speed, at) for at in range(5)})
            while True:
                started = self._now
                if not self._passive and (off := self._switched_off()):
                    raise DeviceError(f"its {JOINTS[off[0]]} has switched off. Check the power")
                self._publish(JointState(self._now, self._angles()))
                self._alarm(self._fault())
                self._aim(self._holding.relief(self.reading))
                yield  # The jaw has its turn, while nothing else is on the wire.
                if self._goals:
                    self.write(feetech.GOAL, dict(enumerate(map(feetech.GOAL.pack, self._goals))))
                yield from self._during(started + _PAUSE - self._now)
                yield from self._read(_STATE)

    def _aim(self, angles: np.ndarray | None) -> None:
        self._goals = self._goals if angles is None else self.options.counts(angles)

    def _read(self, addresses: range) -> Polls[None]:
        """Ask until each servo has answered. An answer is known only by its size."""
        waiting = [*self._ids]
        while waiting:
            self._link.write(feetech.encode_sync_read(addresses.start, len(addresses), waiting))
            for _ in self._during(_PATIENCE):
                yield
                for sender, faults, data in self._link.read():
                    if sender in self._ids and len(data) == len(addresses):
                        servo = self._ids.index(sender)
                        self._memory[servo][addresses.start : addresses.stop] = data
                        self._faults[servo] = faults
                        waiting = [other for other in waiting if other != sender]
                if not waiting:
                    return
            if len(waiting) < len(self._ids) and self._silence > self.OPENING_TIME / 2:
                name = JOINTS[self._ids.index(waiting[0])]
                raise DeviceError(f"its {name}, id {waiting[0]}, does not answer. {self.IF_SILENT}")

    def _check_settings(self, servo: int) -> None:
        name, wanted = JOINTS[servo], self.options.calibration[servo]
        if (model := self.value(feetech.MODEL, servo)) != feetech.STS3215:
            raise DeviceError(f"its {name} is a servo of model {model}, and no STS3215")
        registers = feetech.MODE, feetech.OFFSET, feetech.LEAST, feetech.GREATEST
        found = [self.value(register, servo) for register in registers]
        if found != [0, wanted.homing_offset, wanted.range_min, wanted.range_max]:
            cure = "Give this arm's own file, or write it to the servos with lerobot-calibrate"
            raise DeviceError(f"its {name} is not set as the calibration file says. {cure}")

    def _switched_off(self) -> list[int]:
        return [at for at in range(len(self._ids)) if self.value(feetech.TORQUE_ON, at) != 1]

    def _switch_on(self) -> bool:
        """Switch on each servo that is off, holding where it is. Return whether any was."""
        if off := self._switched_off():
            rows = {}
            for servo in off:
                goal = feetech.GOAL.pack(self.value(feetech.POSITION, servo))
                speed = self.speed_word(_SPEED_MARGIN * self.facts, servo)
                rows[servo] = bytes([1, _ACCELERATION]) + goal + bytes(2) + speed
            self.write(feetech.TORQUE_ON, rows)  # One packet, so no torque comes without its goal.
        return bool(off)

    def _angles(self) -> np.ndarray:
        return self.options.angles([self.value(feetech.POSITION, servo) for servo in range(5)])

    def _fault(self) -> str:
        for name, faults in zip(JOINTS, self._faults, strict=False):
            if causes := [cause for bit, cause in feetech.FAULTS.items() if faults & bit]:
                return f"its {name} has a fault: {', and '.join(causes)}"
        return ""
