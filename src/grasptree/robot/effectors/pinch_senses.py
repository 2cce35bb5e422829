"""What the fingertips' force sensors say of the surroundings: bumps, pushes and landings."""

import abc
import contextlib
import functools
import math
from collections import deque
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from grasptree.devices.clock import Ticks
from grasptree.errors import DeviceError, TaskError
from grasptree.geometry import GRAVITY
from grasptree.robot.arm_drive import SETTLING_TICKS, Guard
from grasptree.robot.effectors.end_effector import EndEffector
from grasptree.robot.effectors.grip import GripState
from grasptree.robot.effectors.tip_sensors import arrays, force_sensors
from grasptree.skills.touch.contact import contact_normal
from grasptree.skills.touch.zeroing import READINGS, biases

_LANDING_FORCE, _STILL_CARRIED = 0.5, 0.3
"""An object has landed once the fingertips are pushed up by these newtons, less this share of
its weight. The arm's own acceleration takes off less than that."""
_WEIGHING_TIME = 0.4
"""Seconds over which the fingertips' forces are averaged."""
_LINK_LEVER = 0.5
"""The share of a fingertip's lever with which a push on a link is taken to act."""
_AT_REST, _PRESSING = 0.1, 0.5
"""Radians from the hand's posture at start-up, and newtons on a fingertip."""


class FeelingHand(EndEffector, abc.ABC):
    """A hand with sensors in its fingertips."""

    has_touch = True
    _biases: Mapping[str, np.ndarray] = MappingProxyType({})

    @functools.cached_property
    def _sensors(self) -> Mapping[str, Any]:
        return force_sensors(self.cell)

    def touched(self, newtons: float) -> str:
        for finger, sensor in self._sensors.items():
            if np.linalg.norm(sensor.read().force - self._biases.get(finger, 0.0)) > newtons:
                return f"the {finger} fingertip"
        return ""

    def force_guard(self, newtons: float) -> Guard:
        sensors = self._sensors
        before = {finger: sensor.read().force.tolist() for finger, sensor in sensors.items()}

        def guard() -> None:
            for finger, sensor in sensors.items():
                if (change := math.dist(sensor.read().force.tolist(), before[finger])) > newtons:
                    cause = f"met {change:.1f} N on the straight move"
                    raise TaskError(f"the {finger} fingertip {cause}")

        return guard

    def push_gauge(self, with_links: bool = False) -> Callable[[], float]:
        on_links = self._link_gauge() if with_links else lambda: 0.0
        return lambda: max(float(np.linalg.norm(self._tip_forces(), axis=1).max()), on_links())

    def support_gauge(self) -> Ticks[Callable[[], float]]:
        if len(self.cell.force) < len(self._sensors):  # An array does not feel a weight.
            return (yield from super().support_gauge())

        def upward_force() -> float:
            is_unfelt = self.grip and self.grip.state is GripState.UNKNOWN
            return math.nan if is_unfelt else float(self._tip_forces()[:, 2].sum())

        hanging = upward_force()
        is_chattering = self.grip and self.grip.state is GripState.TROUBLE
        for _ in range(SETTLING_TICKS if is_chattering else 0):
            yield
            hanging = max(hanging, upward_force())
        landing = _LANDING_FORCE + (1 - _STILL_CARRIED) * max(-hanging, 0)
        return lambda: (upward_force() - hanging) / landing

    def _weigh_by_touch(self) -> Ticks[float]:
        if len(self.cell.force) < len(self._sensors):
            raise TaskError("not every fingertip has a force sensor, and an array feels no weight")
        settings, pulls = self.cell.config.settings.wrist, []
        yield from self.arm.come_to_rest()
        yield from self.cell.clock.wait(settings.settling_time)
        for _ in self.cell.clock.wait(_WEIGHING_TIME):
            yield
            pulls.append(-self._tip_forces()[:, 2].sum())
        return max(float(np.mean(pulls)), 0.0) / GRAVITY

    def _finding_biases(self, shaping: Ticks[None]) -> Ticks[None]:
        """Run a move of the fingers, and measure the force sensors' biases as it ends.

        The fingers open even if a sensor fails. Its fault is noted once they have.
        """
        faults = list[DeviceError]()
        sensors, forces = self.cell.force, deque[np.ndarray](maxlen=READINGS)
        with contextlib.closing(shaping):
            for _ in shaping:
                try:
                    forces.append(np.reshape([it.read().force for it in sensors.values()], (-1, 3)))
                except DeviceError as fault:
                    faults.append(fault)
                yield
        try:
            frames = [arrays(self.cell)[finger].read() for finger in sensors]
        except DeviceError as fault:
            faults.append(fault)
        if faults:
            self.cell.note_fault(faults[0])
        else:
            is_touching = np.array([contact_normal(each) is not None for each in frames], bool)
            found = biases(forces, is_touching) if len(forces) == READINGS else None
            self._biases = {} if found is None else dict(zip(sensors, found, strict=True))

    def _presses(self) -> bool:
        cell = self.cell
        if len(self._sensors) < 2:
            return False
        if np.abs(cell.hand.read().positions - self.kinematics.rest).max() < _AT_REST:
            return False
        loads = [
            max(np.linalg.norm(sensor.read().force), arrays(cell)[finger].read().taxels.sum())
            for finger, sensor in self._sensors.items()
        ]
        return bool(sorted(loads)[-2] > _PRESSING)

    def _tip_forces(self) -> np.ndarray:
        """Newtons on each fingertip that has a sensor, in the world's frame, shape (n, 3)."""
        angles, forces = self.cell.hand.read().positions, [np.zeros(3)]
        for name, sensor in self._sensors.items():
            finger, force = self.kinematics.fingers[name], sensor.read().force
            if not np.isfinite(force).all():
                raise DeviceError(f"force.{name}: it reads NaN or infinity")
            forces.append(finger.tip(angles[finger.joints])[1] @ force)
        return np.array(forces) @ self.arm.palm_in_world()[:3, :3].T

    def _link_gauge(self) -> Callable[[], float]:
        """A link has no sensor, but a push on it bends the servos more than one on the tip."""
        cell, hand = self.cell, self.kinematics
        unloaded, fingers = cell.hand.read().positions, []
        for name, sensor in self._sensors.items():
            joints = hand.fingers[name].joints
            _, axes, jacobian = hand.fingers[name].tip(unloaded[joints])
            lever = _LINK_LEVER * np.linalg.norm(jacobian, 2)
            fingers.append((joints, sensor, jacobian @ axes, lever))

        def gauge() -> float:
            torques = hand.stiffness * (cell.hand.read().positions - unloaded)
            for joints, sensor, torques_per_newton, _ in fingers:
                torques[joints] -= torques_per_newton @ sensor.read().force
            pushes = (np.linalg.norm(torques[joints]) / lever for joints, *_, lever in fingers)
            return float(max(pushes, default=0))

        return gauge
