"""Universal Robots arms: read over RTDE, and commanded through ur-rtde."""

import contextlib
import math
from typing import Any

import numpy as np
from pydantic import Field

from grasptree.config.arms.ur import UrChain, is_ur
from grasptree.config.schema import KeyProblem, Number, Positive
from grasptree.devices.hardware import ur_checks
from grasptree.devices.hardware.codecs import rtde
from grasptree.devices.hardware.driver import Driver, Options, Polls
from grasptree.devices.hardware.ur_data import UrData
from grasptree.devices.hardware.ur_program import LONGEST_GAP, Program
from grasptree.values import JointState

_NEEDED = ["timestamp", "actual_q", "actual_TCP_force", "robot_mode", "safety_mode"]
_WANTED = ["speed_scaling", "target_speed_fraction", "payload"]
_FOR_DOCTOR = ["actual_TCP_pose", "tcp_offset", "runtime_state"]
_CB3, _CB3_PERIOD, _PERIOD = 3, 0.008, 0.002
_UPLOADING_TIME = 10.0
_ARRIVED = 0.002
"""Distance in radians from a stationary set point within which no stop command is needed."""


class UrOptions(Options):
    host: str = ""
    lookahead: Number = Field(0.03, ge=0.03, le=0.2)
    """`servoJ`'s lookahead in seconds. Set points lead by this much, to cancel the arm's lag."""
    gain: Number = Field(1000, ge=100, le=2000)
    max_force: Positive = 100.0
    """Limit in newtons on the robot's estimate of the force at the tool."""
    payload: Number | None = Field(None, ge=0, le=40)
    """Kilograms on the flange. With another payload set on the pendant, the cell does not open."""


class Ur(Driver):
    OPTIONS, SERVES, ADDRESS, OPENING_TIME = UrOptions, ("arm",), ("host",), 3.0
    IF_SILENT = "Check the robot's address and the cable, and that RTDE is enabled in its services"
    MOVES = True
    LONGEST_BLOCK = _UPLOADING_TIME

    facts: UrChain
    _program: Program | None = None
    _target: list[float] | None = None

    @classmethod
    def review(cls, details: dict[str, Any], config: Any) -> tuple[str, list[str]]:
        return ur_checks.review(details, config)

    @classmethod
    def fit(cls, options: UrOptions, part: Any) -> Any:
        if not is_ur(part.robot):
            raise KeyProblem("the ur driver needs the model of a UR, with 6 joints", "model")
        return part

    @classmethod
    def facts_of(cls, options: UrOptions, part: Any) -> UrChain:
        return UrChain.of(part.robot, part.base.in_parent)

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        self._require_up()
        options = self.options
        target = (positions + options.lookahead * velocities).tolist()
        if len(target) != 6 or not math.isfinite(sum(target)):  # ur-rtde does not check.
            raise ValueError(f"{self.name} takes 6 finite angles")
        self._target, self._commanded_at = target, self._clock()
        self._is_moving = bool(velocities.any())
        if self._program:
            self._program.servo(target, 0.0, 0.0, self.period, options.lookahead, options.gain)
            self._program.work()

    def stop(self) -> None:
        if self.health.is_up and self._program and self._target:
            is_away = np.abs(self.reading.positions - self._target).max() > _ARRIVED
            self._program.stop(brake=self._is_moving or is_away)
            self._target = None
            self._program.work()

    def _run(self) -> Polls[None]:
        self._target, options = None, self.options
        connect = self._ports.library("rtde_control", "ur").RTDEControlInterface
        with contextlib.ExitStack() as closing:
            self.data = UrData(
                closing.enter_context(self._ports.tcp(options.host, rtde.PORT, rtde.split))
            )
            self.details = self.values = yield from self._greet()
            ur_checks.check_modes(self.values)
            ur_checks.check_payload(self.values, options.payload)
            if not self._passive:
                self._program = program = self._program or Program(self._worker, self._clock)
                closing.callback(program.end)
                yield from self.data.pause()  # Nothing can be read while ur-rtde connects.
                self._silence = -_UPLOADING_TIME
                yield from program.upload(lambda: connect(options.host), zero=self._is_first)
                self.values = yield from self.data.start()
            self._take(self.values)
            while True:
                if self._program:
                    self._watch(self._program)
                yield
                values = self.data.latest()
                if values and values["timestamp"] != self.values["timestamp"]:
                    self._take(values)

    def _greet(self) -> Polls[dict[str, Any]]:
        major, minor, *_ = yield from self.data.greet()
        self.is_cb3 = major <= _CB3
        self.period = _CB3_PERIOD if self.is_cb3 else _PERIOD
        series = "CB3" if self.is_cb3 else "e-Series"
        self.identity = f"Universal Robots {series}, PolyScope {major}.{minor}"
        needed = [*_NEEDED, *(name for rider in self.riders for name in rider.VARIABLES)]
        yield from self.data.choose(1 / self.period, needed, _WANTED + _FOR_DOCTOR * self._passive)
        if not self._passive:
            yield from self.data.claim([it for rider in self.riders for it in rider.outputs])
        return (yield from self.data.start())

    def _take(self, values: dict[str, Any]) -> None:
        ur_checks.check_modes(values)
        self.values = values
        scale = values.get("speed_scaling", 1.0) * values.get("target_speed_fraction", 1.0)
        self.speed_scale = min(max(scale, 0.0), 1.0)
        self._publish(JointState(self._now, np.array(values["actual_q"])))
        self._limit_force(math.hypot(*values["actual_TCP_force"][:3]))

    def _watch(self, program: Program) -> None:
        if self._target and self._is_moving and self._now - self._commanded_at > LONGEST_GAP:
            self.stop()
        program.check(self.options.timeout)
        program.work()
