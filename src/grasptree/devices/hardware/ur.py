"""Universal Robots arms, through ur-rtde. Only one worker ever uses its control interface."""

import contextlib
import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import numpy as np
from pydantic import Field

from grasptree.config.schema import KeyProblem, Number, Positive
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.hardware.driver import Driver, Options, Polls, T
from grasptree.errors import DeviceError
from grasptree.values import JointState

VARIABLES = ["timestamp", "actual_q", "actual_TCP_force", "robot_mode", "safety_mode"]
RUNNING, NORMAL, REDUCED, PROTECTIVE_STOP = 7, 1, 2, 3

_SAFETY_MODES = {
    PROTECTIVE_STOP: "a protective stop", 4: "recovery", 5: "a safeguard stop",
    6: "an emergency stop", 7: "an emergency stop", 8: "violation of a limit", 9: "a safety fault",
}  # fmt: skip
_WATCHDOG = 2.0
"""Watchdog rate in Hz. The robot ends its program on silence. The period outlasts a full stop."""
_KICK_PERIOD = 0.02
_LONGEST_GAP = 0.06
"""Seconds after which a set point is too old to send, and a moving arm is stopped."""
_LONGEST_CALL = 1.0
_ARRIVED = 0.002
"""Distance in radians from a stationary set point within which no stop command is needed."""


class UrOptions(Options):
    host: str = ""
    lookahead: Number = Field(0.03, ge=0.03, le=0.2)
    """`servoJ`'s lookahead in seconds. Set points lead by this much, to cancel the arm's lag."""
    gain: Number = Field(1000, ge=100, le=2000)
    max_force: Positive = 100.0
    """Limit in newtons on the robot's estimate of the force at the tool."""


class Ur(Driver):
    OPTIONS, SERVES, ADDRESS, OPENING_TIME = UrOptions, ("arm",), ("host",), 15.0
    IF_SILENT = "Check the robot's address and the cable"
    MOVES = True

    _control: Any = None
    _target: list[float] | None = None
    _call: Future[bool] | None = None

    @classmethod
    def fit(cls, options: UrOptions, part: Any) -> Any:
        if len(part.home) != 6:
            raise KeyProblem("the ur driver needs an arm with 6 joints", "model")
        return part

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        self._require_up()
        target = (positions + self.options.lookahead * velocities).tolist()
        if len(target) != 6 or not math.isfinite(sum(target)):  # ur-rtde does not check.
            raise ValueError(f"{self.name} takes 6 finite angles")
        self._target, self._is_sent, self._commanded_at = target, False, self._clock()
        self._is_moving = bool(velocities.any())
        self._work()

    def stop(self) -> None:
        if not self.health.is_up or self._target is None:
            return
        is_away = np.abs(self.reading.positions - self._target).max() > _ARRIVED
        self._must_stop |= self._is_moving or is_away
        self._target = None
        self._work()

    def _run(self) -> Polls[None]:
        self._target = self._call = None
        self._must_stop = self._is_moving = False
        self._called_at = self._now
        host, library = self.options.host, self._ports.library
        with contextlib.ExitStack() as closing:
            listen = library("rtde_receive", "ur").RTDEReceiveInterface
            receive = yield from self._connect(
                closing, lambda: listen(host, -1.0, VARIABLES), _disconnect, self.IF_SILENT
            )
            self.identity = "Universal Robots arm"
            self._check(receive)
            if not self._passive:
                connect = library("rtde_control", "ur").RTDEControlInterface
                cure = "Put it in remote control, and switch EtherNet/IP, PROFINET and Modbus off"
                self._control = yield from self._connect(
                    closing, lambda: _with_watchdog(connect(host)), _end_program, cure
                )
            stamp = None
            while True:
                self._check(receive)
                # After a lost link the getters go on giving their last values.
                if stamp != (stamp := receive.getTimestamp()):
                    self._publish(JointState(self._now, np.array(receive.getActualQ())))
                    self._limit_force(math.hypot(*receive.getActualTCPForce()[:3]))
                if not self._passive:
                    self._watch_the_work()
                yield

    def _connect(
        self,
        closing: contextlib.ExitStack,
        make: Callable[[], T],
        end: Callable[[T], None],
        cure: str,
    ) -> Polls[T]:
        def finish() -> None:
            if not made.exception():
                end(made.result())

        made = self._worker.submit(make)
        closing.callback(self._worker.submit, finish)
        while not made.done():
            yield
        if error := made.exception():
            raise DeviceError(f"cannot connect to {self.options.host} ({error}). {cure}")
        return made.result()

    def _check(self, receive: Any) -> None:
        if not receive.isConnected():
            raise DeviceError(f"the connection is lost. {self.IF_SILENT}")
        if (safety := receive.getSafetyMode()) not in (NORMAL, REDUCED):
            state = _SAFETY_MODES.get(safety, f"safety mode {safety}")
            raise DeviceError(f"it is in {state}. Clear the cause, and release it on the pendant")
        if (mode := receive.getRobotMode()) != RUNNING:
            raise DeviceError(f"it is in robot mode {mode}. Power it on, and release its brakes")

    def _watch_the_work(self) -> None:
        if self._target and self._is_moving and self._now - self._commanded_at > _LONGEST_GAP:
            self.stop()
        if call := self._call:
            if call.done() and not call.result():
                raise DeviceError("its control program has stopped. See the pendant's log")
            if self._now - self._called_at > _LONGEST_CALL:
                raise DeviceError(f"its control program does not answer. {self.IF_SILENT}")
            if call.done():
                self._call = None
        self._work()

    def _work(self) -> None:
        """Start the next call if the last succeeded. Nothing is queued, so nothing is stale."""
        if (call := self._call) and not (call.done() and not call.exception() and call.result()):
            return
        control, options, now = self._control, self.options, self._clock()
        work: tuple[Any, ...]
        if self._must_stop:
            self._must_stop, work = False, (control.servoStop,)
        elif self._target and not self._is_sent and now - self._commanded_at <= _LONGEST_GAP:
            tuning = CONTROL_PERIOD, options.lookahead, options.gain
            self._is_sent, work = True, (control.servoJ, self._target, 0.0, 0.0, *tuning)
        elif now - self._called_at >= _KICK_PERIOD:
            work = (control.kickWatchdog,)
        else:
            return
        self._called_at, self._call = now, self._worker.submit(_if_connected, control, *work)


def _if_connected(control: Any, method: Callable[..., bool], *arguments: Any) -> bool:
    """Call only while connected: ur-rtde would otherwise reconnect and send a stale command."""
    return control.isConnected() and method(*arguments)


def _with_watchdog(control: Any) -> Any:
    if not control.setWatchdog(_WATCHDOG):
        _end_program(control)
        raise RuntimeError("it refuses a watchdog")
    return control


def _end_program(control: Any) -> None:
    try:
        _if_connected(control, control.servoStop)
        _if_connected(control, control.stopScript)
    finally:
        control.disconnect()


def _disconnect(receive: Any) -> None:
    receive.disconnect()
