"""The nodes behind the ROS drivers' topics. They work in memory, and on a real link too."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.emulated.emulator import Emulator, Trouble
from grasptree.devices.emulated.ros_link import MemoryLink
from grasptree.devices.hardware.driver import Setup
from grasptree.devices.hardware.ros.arm import GET_PARAMETERS, SCALING
from grasptree.devices.hardware.ros.base import JOINT_STATE, POSITIONS
from grasptree.devices.hardware.ros.controllers import TRAJECTORY
from grasptree.devices.ros.interface import Fields, Request, RosLink, seconds_of, stamp_of

_SERVO_LAG = 0.02
_JAW_SPEED = 0.15
"""Metres a second. A controller takes no speed, so a cell cannot make its gripper slower."""


class RosEmulator(Emulator):
    """The base of emulated ROS nodes. A silent one publishes nothing, but obeys commands."""

    TROUBLES: ClassVar[tuple[Trouble, ...]] = Trouble.FOREIGN, Trouble.SILENCE

    rate = 125.0
    """Messages a second."""

    def __init__(self, setup: Setup, device: Any, clock: Callable[[], float], seed: int) -> None:
        super().__init__(setup, device, clock, seed)
        self._facts = setup.facts
        self.attach(MemoryLink(clock))

    def attach(self, link: Any) -> None:
        """Subscribe and advertise on this link."""
        self.link = link

    def ros(self, name: str) -> RosLink:
        return self.link

    def _publish(self, topic: str, kind: str, fields: Fields, stamp: float | None = None) -> None:
        if self.trouble is not Trouble.SILENCE:
            header = {"stamp": stamp_of(self.link.now() if stamp is None else stamp)}
            self.link.publisher(topic, kind).publish({"header": header, **fields})

    def _publish_joints(self, positions: dict[str, float]) -> None:
        """Publish the joints in alphabetical order, as ros2_control may."""
        if self._spoils(Trouble.FOREIGN):
            self._publish(self._options.states, JOINT_STATE, {"name": ["door"], "position": [1.0]})
        names = sorted(positions)
        fields = {"name": names, "position": [positions[name] for name in names]}
        self._publish(self._options.states, JOINT_STATE, fields)


class RosArmEmulator(RosEmulator):
    """A trajectory controller and a position controller, as ros2_controllers documents them."""

    commanded_at = -np.inf
    """When it was last told to do anything but brake."""
    scaling = 1.0

    def attach(self, link: Any) -> None:
        super().attach(link)
        options, self._order = self._options, self._options.order or self._facts[::-1]
        self._set_point = self._goal = self._device.read().positions
        self._speeds, self._path, self._elapsed = np.zeros(len(self._facts)), None, 0.0
        if options.trajectory:
            link.subscribe(options.trajectory, TRAJECTORY, self._take_trajectory)
        else:
            link.subscribe(options.positions, POSITIONS, self._take_positions)
            values = {"values": [{"string_array_value": self._order}]}
            link.serve(options.parameters, GET_PARAMETERS, lambda _request: values)

    def act(self) -> None:
        if path := self._path:
            self._elapsed = min(self._elapsed + self.scaling * CONTROL_PERIOD, path.x[-1])
            self._set_point = self._goal = path(self._elapsed)
            self._speeds = path(self._elapsed, 1) * (self._elapsed < path.x[-1])
            self._device.command(self._set_point, self.scaling * self._speeds)
        elif self.commanded_at > -np.inf:
            speeds = (self._goal - self._set_point) / _SERVO_LAG
            self._device.command(self._set_point, speeds)
            self._set_point = self._set_point + CONTROL_PERIOD * speeds

    def report(self) -> None:
        if self._is_due(1 / self.rate):
            positions = self._device.read().positions.tolist()
            self._publish_joints(dict(zip(self._facts, positions, strict=True)))
            if topic := self._options.speed_scaling:
                self.link.publisher(topic, SCALING).publish({"data": 100 * self.scaling})

    def _take_positions(self, message: Any) -> None:
        goal = np.array([message.data[self._order.index(name)] for name in self._facts])
        self._goal, self.commanded_at = goal, self._clock()

    def _take_trajectory(self, message: Any) -> None:
        from scipy.interpolate import CubicHermiteSpline

        points, columns = message.points, [message.joint_names.index(name) for name in self._facts]
        if not points or any(points[-1].velocities):
            return
        times = [0.0, *(seconds_of(point.time_from_start) for point in points)]
        positions = np.array([self._set_point, *(np.take(it.positions, columns) for it in points)])
        if len(points[0].velocities):
            speeds = np.array([self._speeds, *(np.take(it.velocities, columns) for it in points)])
        else:
            speeds = np.gradient(positions, times, axis=0)
        self._path, self._elapsed = CubicHermiteSpline(times, positions, speeds), 0.0
        if len(points) > 1 or not len(points[0].velocities):
            self.commanded_at = self._clock()


class RosGripperEmulator(RosEmulator):
    def attach(self, link: Any) -> None:
        super().attach(link)
        if self._options.action:
            link.actions[self._options.action] = self._take_goal
        else:
            force = self._part.gripper.drive.max_force
            take = lambda message: self._move(message.data[0], force)  # noqa: E731
            link.subscribe(self._options.positions, POSITIONS, take)

    def report(self) -> None:
        if self._is_due(1 / self.rate):
            position = self._options.position_at(self._device.status().width, self._facts)
            self._publish_joints({self._options.joint: position})

    def _take_goal(self, goal: Any) -> Request:
        command = goal.command
        is_parallel = self._options.action_type == "ParallelGripperCommand"
        position = command.position[0] if is_parallel else command.position
        effort = command.effort[0] if is_parallel else command.max_effort
        self._move(position, effort / self._options.effort_per_newton)
        return Request(is_accepted=True)

    def _move(self, position: float, force: float) -> None:
        width = self._options.width_at(position, self._facts)
        self._device.move(width, max(self._part.gripper.drive.max_speed, _JAW_SPEED), force)
