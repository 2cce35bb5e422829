"""Any arm with ros2_control: its joint states, and a trajectory or a position controller."""

from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from grasptree.config.arms.choice import SHIPPED_ARMS
from grasptree.config.schema import KeyProblem, Number, Positive
from grasptree.devices.hardware.driver import Polls, Setup
from grasptree.devices.hardware.ros.base import (
    JOINT_STATE,
    POSITIONS,
    Joints,
    Name,
    RosDriver,
    RosOptions,
)
from grasptree.devices.hardware.ros.controllers import (
    TRAJECTORY,
    PositionController,
    TrajectoryController,
)
from grasptree.devices.ros.interface import RosLink
from grasptree.errors import DeviceError
from grasptree.values import JointState, Trajectory

GET_PARAMETERS, SCALING = "rcl_interfaces/srv/GetParameters", "std_msgs/msg/Float64"
_UR_JOINTS = "shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3"


class ArmOptions(RosOptions):
    trajectory: Name = ""
    """The topic of a JointTrajectoryController."""
    positions: Name = ""
    """Or that of a position controller, which gets every set point."""
    states: Name = "/joint_states"
    joints: list[str] = []
    """The names in ROS, from the base outwards. By default they are the model's."""
    order: list[str] = []
    """The order in which a position controller takes the joints. By default it is asked."""
    speed_scaling: Name = ""
    """A topic with the per cent of its speed that the arm allows, as a UR's driver has."""
    lag: Number = Field(0.15, ge=0.01, le=10)
    """Seconds by which the arm may lag its commands before it counts as blocked."""
    timeout: Number = Field(0.15, ge=0.005, le=5)
    deceleration: Positive = 10.0
    """Radians a second squared, with which a trajectory is halted."""

    @property
    def parameters(self) -> str:
        """The service that has the position controller's parameters."""
        return self.positions.rpartition("/")[0] + "/get_parameters"

    @model_validator(mode="after")
    def _check_controller(self) -> Self:
        if self.trajectory and self.positions:
            raise KeyProblem("give trajectory or positions, not both", "positions")
        return self


class RosArm(RosDriver):
    OPTIONS, SERVES, ADDRESS, MOVES = ArmOptions, ("arm",), ("trajectory", "positions"), True

    facts: list[str]
    _controller: TrajectoryController | PositionController

    def __init__(self, setup: Setup, *others: Any) -> None:
        super().__init__(setup, *others)
        if self.options.trajectory:
            self.follow_trajectory = self._follow

    @classmethod
    def facts_of(cls, options: ArmOptions, part: Any) -> list[str]:
        own = [link.name for link in part.robot.links]
        own = [f"{name}_joint" for name in _UR_JOINTS] if part.model in SHIPPED_ARMS else own
        names = options.joints or own
        if not len(names) == len({*names}) == len(own):
            raise KeyProblem(f"should name each of the {len(own)} joints once", "options", "joints")
        if options.order and sorted(options.order) != sorted(names):
            raise KeyProblem(f"should be an order of {', '.join(names)}", "options", "order")
        return names

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        self._require_up()
        if positions.shape != (len(self.facts),) or not np.isfinite(positions + velocities).all():
            raise ValueError(f"{self.name} takes {len(self.facts)} finite angles")
        self._controller.command(positions.copy(), velocities.copy())

    def stop(self) -> None:
        if self.health.is_up:
            self._controller.stop(self.reading)

    def _follow(self, trajectory: Trajectory) -> None:
        self._require_up()
        assert isinstance(self._controller, TrajectoryController)
        self._controller.follow(trajectory)

    def _connect(self, link: RosLink) -> None:
        options = self.options
        self._joints = Joints(self.facts, options.states, self._time_of)
        link.subscribe(options.states, JOINT_STATE, self._joints.take)
        self._topic = options.trajectory or options.positions
        self._publisher = link.publisher(
            self._topic, TRAJECTORY if options.trajectory else POSITIONS
        )
        if options.speed_scaling:
            link.subscribe(options.speed_scaling, SCALING, self._take_scaling)
        self.identity = f"{options.states} and {self._topic}"

    def _take_scaling(self, message: Any) -> None:
        self.speed_scale = min(max(0.0, message.data / 100), 1.0)

    def _work(self) -> Polls[None]:
        options, publish = self.options, self._publisher.publish
        self._joints.forget()
        yield from self._await(lambda: self._joints.lack() or self._deafness())
        if options.trajectory:
            controller: Any = TrajectoryController(publish, self.facts, options, self._clock)
        else:
            order = options.order or (yield from self._ask_order())
            columns = [self.facts.index(name) for name in order]
            controller = PositionController(publish, columns, options, self._clock)
        self._controller = controller
        try:
            while True:
                if state := self._joints.pop():
                    if deafness := self._deafness():
                        raise DeviceError(f"{deafness}. {self.IF_SILENT}")
                    self._publish(JointState(state[0], np.array(state[1])))
                controller.poll(self.speed_scale, self.reading)
                yield from self._poll_ros()
        finally:  # The controller may well hear this, though its states no longer come.
            controller.stop(self.reading)

    def _deafness(self) -> str:
        return "" if self._publisher.listeners() else f"no controller listens on {self._topic}"

    def _ask_order(self) -> Polls[list[str]]:
        """Ask for the controller's joint order. Commands have no names, so a guess is unsafe."""
        client = self._link.client(self.options.parameters, GET_PARAMETERS)
        unknown = f"{self.options.parameters} does not answer, so give the joints' `order`"
        yield from self._await(lambda: "" if client.is_ready() else unknown)
        request = client.send({"names": ["joints"]})
        yield from self._await(lambda: "" if request.answer else unknown)
        order = [name for value in request.answer.values for name in value.string_array_value]
        if sorted(order) != sorted(self.facts):
            cause = f"its controller's joints are {', '.join(order) or 'unknown'}"
            raise DeviceError(f"{cause}, and not the arm's. Check `joints`, or give their `order`")
        return order
