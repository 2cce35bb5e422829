"""The checks that stand between behaviours and devices, whatever their drivers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.config.hands.gripper import GripperModel
from grasptree.devices.safe_box import SafeBox, farthest, refusal
from grasptree.errors import DeviceError
from grasptree.values import JointState, Trajectory

_TOLERANCE = 1e-3
_SPEED_MARGIN = 1.15
"""Of the speed that motions are timed for, as blends and sampled curves overshoot a little."""
_SLACK, _LONGEST_GAP = 0.03, 0.06
"""A set point may leap by these radians, and by as far as the arm could go in these seconds."""
_STALE = {"camera": 0.5}
_STALE_OTHERWISE = 0.25
"""Seconds. The drivers that ship are stricter, and nothing is known of a plug-in's rate."""


class ArmLimits:
    """Every arm has limits on its joints' angles and speeds. A real one has all the others too."""

    def __init__(self, config: CellConfig, arm: Any, clock: Callable[[], float], strict: bool):
        robot = config.arm.robot
        self._links, self._read, self._command = robot.links, arm.read, arm.command
        self._ranges = [
            (a - _TOLERANCE, b + _TOLERANCE) for a, b in (k.limits for k in robot.links)
        ]
        self._speed = _SPEED_MARGIN * (config.arm.max_speed if strict else robot.max_speed)
        self._clock, self._lag = clock, getattr(arm, "command_lag", 0.0)
        self._commanded_at = -math.inf
        self._reach = SafeBox(config) if strict else None
        self._follow: Any = getattr(arm, "follow_trajectory", None)
        self._queue: Any = getattr(arm, "queue_commands", None)

    def methods(self) -> dict[str, Callable[..., Any]]:
        """What replaces each of the arm's methods that move it."""
        whole = {"follow_trajectory": self.follow_trajectory} if self._follow else {}
        queued = {"queue_commands": self.queue_commands} if self._queue else {}
        return {"command": self.command, **whole, **queued}

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        positions, angles = _numbers("arm", positions, len(self._ranges))
        velocities, speeds = _numbers("arm", velocities, len(self._ranges))
        self._check_point(angles, speeds)
        if self._reach:
            self._check_path(angles, self._reach)
        self._command(positions, velocities)

    def follow_trajectory(self, trajectory: Trajectory) -> None:
        """All of it is checked before the arm gets any of it."""
        self._check_trajectory(trajectory)
        self._follow(trajectory)

    def queue_commands(self, steps: Trajectory) -> bool:
        """Whether the arm took them. If not, giving them one by one finds which is refused."""
        try:
            self._check_trajectory(steps)
        except DeviceError:
            return False
        self._queue(steps)
        return True

    def _check_trajectory(self, trajectory: Trajectory) -> None:
        count, positions, gaps = len(self._ranges), trajectory.positions, np.diff(trajectory.times)
        if positions.shape != (len(gaps) + 1, count) or not (len(gaps) and (gaps > 0).all()):
            raise refusal("arm", f"a trajectory needs rising times, each with {count} angles")
        speeds = np.vstack([trajectory.velocities, np.diff(positions, axis=0) / gaps[:, None]])
        fastest = _numbers("arm", np.abs(speeds).max(axis=0), count)[1]
        for extreme in (positions.min(axis=0), positions.max(axis=0)):
            self._check_point(extreme.tolist(), fastest)
        if self._reach:
            self._commanded_at = -math.inf
            self._check_path(positions[0].tolist(), self._reach)
            self._commanded_at = -math.inf
            self._reach.check_all(positions)

    def _check_point(self, angles: list[float], speeds: list[float]) -> None:
        for link, angle, (lower, upper) in zip(self._links, angles, self._ranges, strict=True):
            if not lower <= angle <= upper:
                raise refusal("arm", f"{link.name} at {angle:.3f} rad is outside {link.limits}")
        if (speed := max(map(abs, speeds))) > self._speed:
            raise refusal("arm", f"{speed:.2f} rad/s is over the limit of {self._speed:.2f}")

    def _check_path(self, angles: list[float], reach: SafeBox) -> None:
        """Leaps draw on an allowance that time refills, so small ones cannot add up to a rush."""
        now, most = self._clock(), _SLACK + self._speed * (_LONGEST_GAP + self._lag)
        if now - self._commanded_at > _LONGEST_GAP:
            self._last, self._allowance = self._read().positions.tolist(), most
            reach.start_at(self._last)
        allowance = min(self._allowance + self._speed * (now - self._commanded_at), most)
        if (leap := farthest(angles, self._last)) > allowance:
            raise refusal("arm", f"a leap of {leap:.2f} rad is over the limit on its speed")
        reach.check(angles)
        self._last, self._allowance, self._commanded_at = angles, allowance - leap, now


class HandLimits:
    """A grip presses by aiming past where a finger can go, so angles are clamped, not refused."""

    def __init__(self, config: CellConfig, hand: Any, strict: bool) -> None:
        self._lower, self._upper = np.array([motor.limits for motor in config.hand.robot.motors]).T
        self._command, self._strict = hand.command, strict

    def command(self, positions: np.ndarray) -> None:
        positions, _ = _numbers("hand", positions, len(self._lower))
        if self._strict:
            positions = np.minimum(np.maximum(positions, self._lower), self._upper)
        self._command(positions)


class GripperLimits:
    """Keeps commands within what the gripper can do, and makes it a one-motor `Hand` as well."""

    def __init__(self, model: GripperModel, gripper: Any) -> None:
        self._model, self._move, self._status = model, gripper.move, gripper.status
        self._force = model.drive.min_force

    def move(self, width: float, speed: float, force: float) -> None:
        _, (width, speed, force) = _numbers("hand", (width, speed, force), 3)
        if speed <= 0 or force < 0:
            raise refusal("hand", "its speed must be above zero, and its force not below")
        model, drive = self._model, self._model.drive
        self._force = min(max(force, drive.min_force), drive.max_force)
        width = min(max(width, model.min_opening), model.max_opening)
        self._move(width, min(speed, drive.max_speed), self._force)

    def command(self, positions: np.ndarray) -> None:
        """At full speed, and with the force of the last move."""
        self.move(_numbers("hand", positions, 1)[1][0], self._model.drive.max_speed, self._force)

    def read(self) -> JointState:
        status = self._status()
        return JointState(status.time, np.array([status.width]))


def limited_hand(config: CellConfig, hand: Any, strict: bool) -> Any:
    """The driver of a cell's hand, behind the checks of its kind."""
    if (model := config.hand.gripper) is None:
        return with_methods(hand, command=HandLimits(config, hand, strict).command)
    limits = GripperLimits(model, hand)
    return with_methods(hand, move=limits.move, command=limits.command, read=limits.read)


def checking_readings(name: str, kind: str, read: Any, clock: Callable[[], float]) -> Any:
    """A plug-in's `read` or `status`, for which an old reading and a joint at NaN are faults."""
    stale = _STALE.get(kind, _STALE_OTHERWISE)

    def checked() -> Any:
        reading = read()
        if not (age := clock() - reading.time) <= stale:
            raise DeviceError(f"{name}: its reading is stale, at {age:.2f} s old")
        field = {"arm": "positions", "hand": "positions", "gripper": "width"}.get(kind)
        if field and not np.isfinite(getattr(reading, field)).all():
            raise DeviceError(f"{name}: it reads NaN or infinity")
        return reading

    return checked


def with_methods(device: Any, **methods: Any) -> Any:
    """The same object if it can take them, so that its type and attributes stay within reach."""
    device = device if hasattr(device, "__dict__") else _Forwarding(device)
    vars(device).update(methods)
    return device


class _Forwarding:
    def __init__(self, device: Any) -> None:
        self._device = device

    def __getattr__(self, name: str) -> Any:
        return getattr(self._device, name)


def _numbers(device: str, given: Any, count: int) -> tuple[np.ndarray, list[float]]:
    array = np.asarray(given, dtype=float)
    if array.shape != (count,):
        raise refusal(device, f"it has {count} joints, and was given the shape {array.shape}")
    values = array.tolist()
    if not math.isfinite(sum(values)):
        raise refusal(device, "it holds NaN or infinity")
    return array, values
