"""The SO-101's jaw: the sixth servo on the arm's bus, whose torque limit sets the grip."""

from typing import Any, ClassVar

from pydantic import Field

from grasptree.config.hands.gripper import Drive
from grasptree.config.schema import KeyProblem, Number, Positive
from grasptree.devices.hardware.codecs import feetech
from grasptree.devices.hardware.driver import Options, Polls
from grasptree.devices.hardware.gripper import (
    GripperDriver,
    Move,
    Stall,
    Stroke,
    require_gripper,
    within,
)
from grasptree.devices.hardware.lerobot import Servo
from grasptree.devices.hardware.rider import Rider
from grasptree.devices.hardware.so101 import RADIANS_PER_COUNT
from grasptree.errors import DeviceError
from grasptree.values import GripperStatus

JAW = 5
_FASTEST = 4.0
"""Radians a second."""
_STILL_FOR, _STILL = 0.08, 0.0004


class JawOptions(Options):
    stall_torque: Positive = 1.6
    """N m of the servo at full load."""
    min_load: Number = Field(0.1, gt=0, le=1)
    """The share of that below which its gears may not turn."""
    max_load: Number = Field(0.24, gt=0, le=1)
    """LeRobot makes the servo give way after 2 s at over 0.25, to spare its motor."""


def shut_and_sign(servo: Servo) -> tuple[int, int]:
    """The count at which the jaws touch, and the direction in which they open."""
    return (servo.range_max, -1) if servo.drive_mode else (servo.range_min, 1)


class So101Jaw(Rider, GripperDriver):
    OPTIONS: ClassVar[type[Options]] = JawOptions
    SERVES = ("hand",)

    facts: Stroke

    @classmethod
    def fit(cls, options: JawOptions, part: Any) -> Any:
        if not require_gripper(part).has_fixed_jaw:
            raise KeyProblem("the so101 driver needs the arm's own jaw: `model: from_arm`", "model")
        lever = cls.facts_of(options, part).lever
        most, least = (
            options.stall_torque * it / lever for it in (options.max_load, options.min_load)
        )
        return within(
            part, Drive(most, min(least, most), _FASTEST * lever, RADIANS_PER_COUNT * lever)
        )

    @classmethod
    def facts_of(cls, options: JawOptions, part: Any) -> Stroke:
        return Stroke.of(require_gripper(part))

    def _run(self) -> Polls[None]:
        self._wanted, self._stall = None, Stall(_STILL_FOR, _STILL)
        self._moved_for: Move | None = None
        self._watched_from: float | None = None
        yield from super()._run()

    def _follow(self) -> None:
        arm, stroke = self.arm, self.facts
        if 100 * self.options.max_load >= (overload := arm.value(feetech.OVERLOAD, JAW)):
            raise DeviceError(f"its servo gives way at {overload}% of load. Lower its max_load")
        shut, sign = shut_and_sign(arm.options.calibration[JAW])
        if move := self._wanted:
            if move != self._moved_for:
                self._moved_for = move
                self._stall.restart()
            count = shut + sign * round(stroke.travel_at(move.width) / RADIANS_PER_COUNT)
            load = min(move.force * stroke.lever / self.options.stall_torque, self.options.max_load)
            speed = arm.speed_word(move.speed / stroke.lever, JAW)
            limit = feetech.TORQUE_LIMIT.pack(round(1000 * load))
            arm.write(feetech.GOAL, {JAW: feetech.GOAL.pack(count) + bytes(2) + speed + limit})
        width, goal = (
            stroke.width_at(sign * (arm.value(register, JAW) - shut) * RADIANS_PER_COUNT)
            for register in (feetech.POSITION, feetech.GOAL)
        )
        is_blocked = self._stall.is_blocked(self._now, width, goal)
        self._watched_from = self._now if self._watched_from is None else self._watched_from
        if self._now - self._watched_from > _STILL_FOR:  # Or a grip would pass for an empty hand.
            self._publish(GripperStatus(self._now, width, is_blocked))
