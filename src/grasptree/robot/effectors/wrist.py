"""What a wrist force sensor says of the surroundings, once the robot's own weight is taken off."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from grasptree.config.wrist import mass_of
from grasptree.devices.clock import Ticks
from grasptree.errors import DeviceError, TaskError
from grasptree.geometry import GRAVITY, UP, cross_matrix, inverse, transform
from grasptree.robot.arm_drive import ArmDrive
from grasptree.robot.effectors.grip import Grip, GripState
from grasptree.values import Wrench


class _Hand(Protocol):
    """What it needs of the `EndEffector` that it carries."""

    arm: ArmDrive

    @property
    def grip(self) -> Grip | None: ...
    @property
    def state(self) -> GripState: ...
    @property
    def tool_in_palm(self) -> np.ndarray: ...


class _Load(NamedTuple):
    """What a grip was found to carry."""

    grip: Grip
    mass: float
    centre: np.ndarray
    """In the sensor's frame."""
    bias: np.ndarray
    """The sensor's, as it was then."""


class Wrist:
    """The wrist force sensor, as `robot.wrist`. Without one, its methods raise `TaskError`.

    A reading is the sum of a bias that drifts, the weight of the hand and its load, their inertia,
    and contact. `zero` finds the bias and the load. Weights are then worked out for every posture.
    """

    def __init__(self, hand: _Hand) -> None:
        self._hand, self._cell = hand, hand.arm.cell
        self._settings, model = self._cell.config.settings.wrist, self._cell.config.hand.robot
        config = self._cell.config.wrist_force
        self.is_present = config is not None
        if config is None:
            return
        self._in_palm = inverse(model.mount.in_parent) @ config.mount.in_parent
        mass, centre = mass_of(model)
        self._moving_mass = config.mass or mass
        self._mass = mass * (config.driver != "mock") if config.mass is None else config.mass
        self._centre = transform(inverse(config.mount.in_parent), np.array(config.centre or centre))
        self._tool = (inverse(self._in_palm) @ hand.tool_in_palm)[:3, 3]
        self._bias: np.ndarray | None = None
        self._was_zeroed_empty = False
        self._load: _Load | None = None

    def wrench(self) -> Wrench:
        """What the surroundings exert on the hand and its load, along the world's axes.

        The torque is about the tool point. An object's weight counts as such a force until `zero`
        or `weigh` has been run with it in the hand. Inertia is not taken off.
        """
        time, rest, axes = self._sample()
        if self._bias is None:
            self._bias = rest
        load = self._carried()
        rest = rest - (load.bias + _weight(load.mass, load.centre, axes) if load else self._bias)
        return Wrench(time, axes @ rest[0], axes @ (rest[1] - cross_matrix(self._tool) @ rest[0]))

    def zero(self) -> Ticks[None]:
        """Bring the arm to rest, and take it that the hand and its load touch nothing."""
        self._sample()
        yield from self._hand.arm.come_to_rest()
        yield from self._cell.clock.wait(self._settings.settling_time)
        samples = [self._sample()]
        for _ in self._cell.clock.wait(self._settings.zeroing_time):
            yield
            samples.append(self._sample())
        rest, axes = np.mean([each[1] for each in samples], axis=0), samples[-1][2]
        grip = self._hand.grip
        if grip is None or grip.state is GripState.EMPTY:
            self._bias, self._load = rest, None
            self._was_zeroed_empty = self._hand.state is GripState.EMPTY
            return
        if self._bias is None:
            self._bias = rest
        (force, torque), down = rest - self._bias, -axes[2]
        mass, centre = max(force @ down / GRAVITY, 0.0), self._tool
        if mass * GRAVITY > self._settings.least_force:  # A torque shows no height.
            about_tool = torque - cross_matrix(centre) @ force
            centre = centre + cross_matrix(down) @ about_tool / (mass * GRAVITY)
        self._load = _Load(grip, mass, centre, rest - _weight(mass, centre, axes))

    def weigh(self) -> Ticks[float]:
        """Kilograms of what hangs in the hand. It must have been zeroed empty, as Approach does."""
        yield from self.zero()
        if not self._was_zeroed_empty:
            raise TaskError("the wrist sensor has not been zeroed with an empty hand")
        return load.mass if (load := self._carried()) else 0.0

    def load_centre(self) -> np.ndarray:
        """A point in the world on the line of the held object's weight, as last weighed."""
        load = self._carried()
        sensor_in_world = self._hand.arm.palm_in_world() @ self._in_palm
        return transform(sensor_in_world, load.centre if load else self._tool)

    def gauge(self, from_now: bool = True) -> Callable[[], np.ndarray]:
        """Measures the force of a contact on a moving hand, shape (3,), along the world's axes.

        It is the change from now on, or else the whole force. It is less by as much as inertia may
        explain, and zero where under `least_force` is left. The pull of an object that is gripped
        and has not been weighed does not count.
        """
        before, doubt = (self.wrench().force, self._inertial_force()) if from_now else (0.0, 0.0)

        def measure() -> np.ndarray:
            force = self.wrench().force - before
            if self._hand.grip and not self._carried():
                force[2] = max(force[2], 0.0)
            size = float(np.linalg.norm(force))
            sure = size - doubt - self._inertial_force()
            return force * (sure / size if sure > self._settings.least_force else 0.0)

        return measure

    def _carried(self) -> _Load | None:
        load = self._load
        return load if load and load.grip is self._hand.grip and not load.grip.problem else None

    def _inertial_force(self) -> float:
        """The most newtons that the arm's acceleration takes at about this time."""
        load = self._carried()
        unweighed = self._settings.unweighed_load * bool(self._hand.grip)
        mass = self._moving_mass + (load.mass if load else unweighed)
        return mass * self._hand.arm.peak_acceleration(self._hand.tool_in_palm[:3, 3])

    def _sample(self) -> tuple[float, np.ndarray, np.ndarray]:
        """A time, force and torque as rows without the hand's weight, and the sensor's axes."""
        if self._cell.wrist_force is None:
            raise TaskError("the cell has no wrist force sensor")
        reading = self._cell.wrist_force.read()
        wrench = np.array([reading.force, reading.torque], float)
        if not np.isfinite(wrench).all():
            raise DeviceError("wrist_force: it reads NaN or infinity")
        axes = self._hand.arm.palm_in_world()[:3, :3] @ self._in_palm[:3, :3]
        return reading.time, wrench - _weight(self._mass, self._centre, axes), axes


def _weight(mass: float, centre: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The force and torque of a mass, as rows in the frame with these axes in the world."""
    force = -mass * GRAVITY * (UP @ axes)
    return np.array([force, cross_matrix(centre) @ force])
