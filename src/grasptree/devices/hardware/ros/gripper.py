"""A gripper behind ros2_control: one joint's state, and a gripper action or a position topic."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from grasptree.config.schema import KeyProblem, Number, Positive
from grasptree.devices.hardware.driver import Polls
from grasptree.devices.hardware.gripper import GripperDriver, Move, Stall, Stroke, require_gripper
from grasptree.devices.hardware.ros.base import (
    JOINT_STATE,
    POSITIONS,
    Joints,
    Name,
    RosDriver,
    RosOptions,
)
from grasptree.devices.ros.interface import Request, RosLink
from grasptree.errors import DeviceError
from grasptree.values import GripperStatus

_STILL = 0.0004
"""Metres. It is about one count of a Robotiq's position."""
_PERIOD = 0.01


class GripperOptions(RosOptions):
    action: Name = ""
    action_type: Literal["GripperCommand", "ParallelGripperCommand"] = "GripperCommand"
    positions: Name = ""
    """In place of an action, the topic of a position controller that has only this joint."""
    states: Name = "/joint_states"
    joint: Annotated[str, Field(min_length=1)]
    open: Number
    closed: Number
    """The joint's positions at the two ends of the model's stroke."""
    effort_per_newton: Positive = 1.0
    """The action's effort for one newton at a pad."""
    stall_time: Number = Field(0.25, ge=0.02, le=1)
    """Seconds at rest short of their goal after which jaws are blocked. It must exceed the lag."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.action and self.positions:
            raise KeyProblem("give action or positions, not both", "positions")
        if abs(self.open - self.closed) < 1e-4:
            raise KeyProblem("should differ from `open`", "closed")
        return self

    def position_at(self, width: float, stroke: Stroke) -> float:
        return (
            self.closed + (self.open - self.closed) * stroke.travel_at(width) / stroke.travels[-1]
        )

    def width_at(self, position: float, stroke: Stroke) -> float:
        share = (position - self.closed) / (self.open - self.closed)
        return stroke.width_at(share * stroke.travels[-1])


class RosGripper(RosDriver, GripperDriver):
    OPTIONS, SERVES, ADDRESS, MOVES = GripperOptions, ("hand",), ("action", "positions"), True

    facts: Stroke
    _last_goal: float | None = None

    @classmethod
    def fit(cls, options: GripperOptions, part: Any) -> Any:
        """Set the least force. A position controller always presses with `max_force`."""
        drive = require_gripper(part).drive
        least = drive.min_force if options.action else drive.max_force
        return part.with_drive(drive._replace(min_force=least))

    @classmethod
    def facts_of(cls, options: GripperOptions, part: Any) -> Stroke:
        return Stroke.of(require_gripper(part))

    def _connect(self, link: RosLink) -> None:
        options = self.options
        self._joints = Joints([options.joint], options.states, self._time_of)
        link.subscribe(options.states, JOINT_STATE, self._joints.take)
        self._send: Any
        if options.action:
            kind = f"control_msgs/action/{options.action_type}"
            self._send, self._is_heard = link.action_client(options.action, kind)
        else:
            self._send, listeners = link.publisher(options.positions, POSITIONS)
            self._is_heard = lambda: listeners() > 0
        self.identity = f"{options.joint} and {options.action or options.positions}"

    def _work(self) -> Polls[None]:
        options, stall = self.options, Stall(self.options.stall_time, _STILL)
        deafness = f"no controller listens on {options.action or options.positions}"
        self._wanted, self._request, self._ramped_at = None, Request(), self._now
        self._joints.forget()
        yield from self._await(
            lambda: self._joints.lack() or ("" if self._is_heard() else deafness)
        )
        move: Move | None = None
        while True:
            if self._wanted and self._wanted != move:
                self._begin(self._wanted, move)
                move = self._wanted
                stall.restart()
            if self._request.failure == "rejected":
                raise DeviceError(f"{options.action} rejects its goal. Activate its controller")
            if move and options.positions:
                self._ramp(move)
            if state := self._joints.pop():
                width = options.width_at(state[1][0], self.facts)
                is_blocked = stall.is_blocked(self._now, width, self._goal(width))
                self._publish(GripperStatus(state[0], width, is_blocked))
            yield from self._poll_ros()

    def _goal(self, width: float) -> float:
        """The width that the controller aims for. It keeps its last goal through a reconnection."""
        return width if self._last_goal is None else self._last_goal

    def _begin(self, move: Move, before: Move | None) -> None:
        options, is_same_width = self.options, move.width == self._last_goal
        if not is_same_width or (before is None and not self.reading.blocked):
            self._set_point, self._ramped_at = self.reading.width, self._now
        self._last_goal = move.width
        if options.action:
            position = options.position_at(move.width, self.facts)
            effort = move.force * options.effort_per_newton
            command: dict[str, Any] = {"position": position, "max_effort": effort}
            if options.action_type != "GripperCommand":
                command = {"name": [options.joint], "position": [position], "effort": [effort]}
            self._request = self._send({"command": command})

    def _ramp(self, move: Move) -> None:
        if (elapsed := self._now - self._ramped_at) >= _PERIOD - 1e-9:
            step, before = move.speed * min(elapsed, 2 * _PERIOD), self._set_point
            self._set_point = min(max(move.width, before - step), before + step)
            self._ramped_at = self._now
            self._send({"data": [self.options.position_at(self._set_point, self.facts)]})
