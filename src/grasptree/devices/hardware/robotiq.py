"""Robotiq's 2F-85, 2F-140 and Hand-E, on a serial port or on the tool port of a UR."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from grasptree.config.hands.gripper import Drive
from grasptree.config.schema import AnyCase, KeyProblem, Number
from grasptree.devices.hardware.codecs import robotiq
from grasptree.devices.hardware.codecs.robotiq import Command, Status
from grasptree.devices.hardware.driver import Polls, SerialOptions
from grasptree.devices.hardware.gripper import GripperDriver, Move, require_gripper, within
from grasptree.devices.hardware.robotiq_wires import ModbusWire, UrcapWire
from grasptree.errors import DeviceError
from grasptree.values import GripperStatus

_TOOL_PORTS = {"rs485": 54321, "robotiq": 63352}
_PAUSE = 0.002
"""Seconds of quiet between a reply and the next request. Modbus RTU needs 1.75 ms."""
_TAKING_TIME, _ACTIVATION_TIME = 0.5, 10.0
_SAME_STROKE, _NEAR, _NEAR_AN_END = 0.003, 3, 20
"""Metres within which a stroke names a gripper; counts within which jaws have arrived."""
_ACTIVATE = (
    "Activation opens the jaws, so take out what they hold, and then run: "
    "grasptree doctor CELL --activate"
)


class Profile(NamedTuple):
    """A gripper's scales. Each pair is what the counts 0 and 255 stand for."""

    name: str
    stroke: float
    speeds: tuple[float, float]
    forces: tuple[float, float]
    closed: int
    """The position that it reports when shut."""
    open: int = 3
    least_width: float = 0.0

    def width_at(self, count: float) -> float:
        share = (self.closed - count) / (self.closed - self.open)
        return self.least_width + self.stroke * min(max(share, 0), 1)

    def count_at(self, width: float) -> float:
        return self.closed - (width - self.least_width) / self.stroke * (self.closed - self.open)


PROFILES = {
    "2f-85": Profile("2F-85", 0.085, (0.02, 0.15), (20, 235), 230),
    "2f-140": Profile("2F-140", 0.14, (0.03, 0.25), (10, 125), 227),
    "hand-e": Profile("Hand-E", 0.05, (0.02, 0.15), (20, 185), 250),
}


class RobotiqOptions(SerialOptions):
    host: str = ""
    """The address of the UR that carries the gripper, in place of a `port`."""
    urcap: Annotated[Literal["rs485", "robotiq"], AnyCase] = "rs485"
    """Which URCap has that robot's tool port."""
    tcp_port: int | None = Field(None, ge=1, le=65535)
    baud: int = Field(115_200, gt=0)
    device_id: int = Field(9, ge=1, le=247)
    gripper: Annotated[Literal["2f-85", "2f-140", "hand-e"], AnyCase] | None = None
    """By default, the one with the model's stroke."""
    open: int | None = Field(None, ge=0, le=100)
    closed: int | None = Field(None, ge=101, le=255)
    activate: bool = False
    """Whether opening the cell may activate the gripper, which drops what it holds."""
    timeout: Number = Field(0.09, ge=0.005, le=5)

    @model_validator(mode="after")
    def _check_way(self) -> Self:
        if self.port and self.host:
            raise KeyProblem("give a port or a host, not both", "host")
        if self.port and "urcap" in self.model_fields_set:
            raise KeyProblem("this is only for a gripper on a UR, which has a host", "urcap")
        return self


class Robotiq(GripperDriver):
    OPTIONS, ADDRESS = RobotiqOptions, ("port", "host")
    IF_SILENT = (
        "Check its 24 V, device_id and baud. On a UR, check `urcap` and the tool's I/O settings"
    )

    facts: Profile

    @classmethod
    def fit(cls, options: RobotiqOptions, part: Any) -> Any:
        profile = cls.facts_of(options, part)
        step = profile.stroke / (profile.closed - profile.open)
        return within(part, Drive(*profile.forces[::-1], profile.speeds[1], step))

    @classmethod
    def facts_of(cls, options: RobotiqOptions, part: Any) -> Profile:
        model = require_gripper(part)
        stroke = model.max_opening - model.min_opening
        alike = (name for name, it in PROFILES.items() if abs(it.stroke - stroke) < _SAME_STROKE)
        if not (name := next(alike, "") if options.gripper is None else options.gripper):
            cause = f"no Robotiq has the model's stroke of {stroke:.3f} m, so give its `gripper`"
            raise KeyProblem(f"{cause}: {', '.join(PROFILES)}", "options")
        profile = PROFILES[name]
        if stroke > profile.stroke + 0.0005:
            raise KeyProblem(f"a {profile.name} has a stroke of {profile.stroke} m", "stroke")
        ends = options.model_dump(include={"open", "closed"}, exclude_none=True)
        return profile._replace(least_width=model.min_opening, **ends)

    def _run(self) -> Polls[None]:
        may_activate = self.options.activate and self._is_first and not self._passive
        self._wanted = None
        with self._open() as wire:
            status = yield from self._hear(wire)
            self.identity = f"Robotiq {self.facts.name}"
            if may_activate and _problem(status):
                status = yield from self._activate(wire)
            taken: Move | None = None
            sent, sent_at = None, self._now
            while True:
                if problem := _problem(status):
                    raise DeviceError(problem)
                is_taken = sent is None or (status.go and status.target == sent.target)
                if is_taken and self._wanted and self._wanted != taken:
                    taken, sent_at, is_taken = self._wanted, self._now, False
                    sent = self._command(taken, status)
                self._report(status, taken if is_taken else None, is_taken)
                if sent and not is_taken:
                    if self._now - sent_at > _TAKING_TIME + self.options.timeout:
                        raise DeviceError("it takes no command. Stop any other program that has it")
                    yield from self._during(_PAUSE)
                    yield from wire.write(sent)
                status = yield from self._hear(wire)

    @contextlib.contextmanager
    def _open(self) -> Iterator[ModbusWire | UrcapWire]:
        options, ports = self.options, self._ports
        address = options.host, options.tcp_port or _TOOL_PORTS[options.urcap]
        if options.urcap == "robotiq":
            with ports.tcp(*address, robotiq.split_text) as text:
                yield UrcapWire(text, self._during)
            return
        split = functools.partial(robotiq.split_replies, options.device_id)
        serial = ports.serial(options.port, options.baud, split)
        with ports.tcp(*address, split) if options.host else serial as link:
            yield ModbusWire(link, options.device_id, self._during)

    def _hear(self, wire: ModbusWire | UrcapWire) -> Polls[Status]:
        while True:
            yield from self._during(_PAUSE)
            if status := (yield from wire.read()):
                return status

    def _activate(self, wire: ModbusWire | UrcapWire) -> Polls[Status]:
        """Activate it with a rising edge of rACT. The fingers then sweep their whole stroke."""
        end = self._now + _ACTIVATION_TIME
        for active, state in ((False, robotiq.RESET), (True, robotiq.READY)):
            while True:
                status = yield from self._hear(wire)
                has_failed = active and status.fault & 15 not in robotiq.PASSING_FAULTS
                if status.active == active and (status.state == state or has_failed):
                    break
                if self._now > end:
                    raise DeviceError("its activation does not end. Clear the fingers' way")
                self._silence = 0.0
                if status.active != active:
                    yield from self._during(_PAUSE)
                    yield from wire.write(Command(active))
        return status

    def _command(self, move: Move, status: Status) -> Command:
        """The registers for a move.

        Jaws at rest take a new force only with a new target, so a repeat is one count off.
        """
        profile, count = self.facts, round(self.facts.count_at(move.width))
        target = 255 if count >= profile.closed else 0 if count <= profile.open else count
        if target == status.target:
            target += -1 if target == 255 else 1
        speed = round(np.interp(move.speed, profile.speeds, (0, 255)))
        force = int(np.interp(move.force, profile.forces, (0, 255)))
        return Command(True, True, target, speed, force)

    def _report(self, status: Status, move: Move | None, is_current: bool) -> None:
        """Publish the gripper's status.

        gOBJ counts only while the gripper works at the last target that it was sent.
        """
        motion = status.motion if is_current and status.go else robotiq.MOVING
        width = self.facts.width_at(status.position)
        if move and motion == robotiq.ARRIVED:
            # The ends differ from one gripper to the next.
            near = _NEAR if 1 < status.target < 254 else _NEAR_AN_END
            if abs(self.facts.count_at(move.width) - status.position) <= near:
                width = move.width
        is_blocked = motion in (robotiq.BLOCKED_OPENING, robotiq.BLOCKED_CLOSING)
        self._publish(GripperStatus(self._now, width, is_blocked))
        is_hot = status.fault & 15 == robotiq.TOO_HOT
        self._alarm("it is too hot. Let it cool to under 80 °C" if is_hot else "")


def _problem(status: Status) -> str:
    controller, fault = divmod(status.fault, 16)
    if controller:
        cause = robotiq.CONTROLLER_FAULTS.get(controller, f"has the fault {controller}")
        return f"its controller {cause}"
    if fault not in robotiq.PASSING_FAULTS:
        return f"{robotiq.FAULTS.get(fault, f'it has the fault {fault}')}. {_ACTIVATE}"
    return "" if status.state == robotiq.READY else f"it is not activated. {_ACTIVATE}"
