"""Mock devices. Unscripted, they move as told, see an empty table and feel nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.config.devices import CameraConfig, IOConfig
from grasptree.config.fingertips import FingertipModel
from grasptree.config.hands.gripper import GripperModel
from grasptree.devices.clock import Clock
from grasptree.errors import DeviceError
from grasptree.geometry import inverse, transform, unit
from grasptree.values import (
    Box,
    DepthImage,
    ForceReading,
    GripperStatus,
    IOReading,
    JointState,
    ProximityReading,
    TactileFrame,
    Wrench,
)

_PAUSE = 0.01
"""Seconds without a command, after which the next one starts a new motion of the hand."""
_TABLE_COLOUR, _BOX_COLOUR = (0.85, 0.82, 0.76), (0.5, 0.5, 0.5)


@dataclass(frozen=True, eq=False)
class PaintedBox(Box):
    """A box that a mock camera sees in a colour: red, green and blue, each from 0 to 1."""

    colour: Sequence[float]


@dataclass(frozen=True)
class MockBackend:
    config: CellConfig
    clock: Clock

    def arm(self) -> "MockArm":
        return MockArm("arm", self.clock, self.config.arm.home)

    def hand(self) -> "MockHand | MockGripper":
        if gripper := self.config.hand.gripper:
            return MockGripper("hand", self.clock, gripper)
        return MockHand("hand", self.clock, self.config.hand.robot.rest)

    def camera(self, name: str) -> "MockCamera":
        return MockCamera(f"cameras.{name}", self.clock, self.config.cameras[name])

    def tactile(self, finger: str) -> "MockTactileArray":
        model = self.config.fingertips[finger].pad
        return MockTactileArray(f"tactile.{finger}", self.clock, model)

    def force(self, finger: str) -> "MockForceSensor":
        return MockForceSensor(f"force.{finger}", self.clock)

    def proximity(self) -> "MockProximitySensors":
        assert self.config.proximity is not None
        return MockProximitySensors("proximity", self.clock, list(self.config.proximity.sensors))

    def wrist_force(self) -> "MockWristSensor":
        return MockWristSensor("wrist_force", self.clock)

    def io(self) -> "MockIO":
        assert self.config.io is not None
        return MockIO("io", self.clock, self.config.io)


class Mock:
    def __init__(self, name: str, clock: Clock) -> None:
        self.name = name
        self._clock = clock
        self._fault: tuple[float, str] | None = None

    def fail(self, cause: str, at: float = 0.0) -> None:
        """From this time on, every reading and command raises `DeviceError`."""
        self._fault = at, cause

    def close(self) -> None:
        self._clock.note(self.name, "close")

    def _now(self) -> float:
        if self._fault and self._clock.time >= self._fault[0]:
            raise DeviceError(f"{self.name}: {self._fault[1]}")
        return self._clock.time


class MockArm(Mock):
    def __init__(self, name: str, clock: Clock, home: Sequence[float]) -> None:
        super().__init__(name, clock)
        self.positions = np.array(home, dtype=float)
        self.jammed = False
        """Whether it takes commands without moving."""
        self.moving = False

    def read(self) -> JointState:
        return JointState(self._now(), self.positions.copy())

    def command(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        self._now()
        if not self.moving:
            self.moving = True
            self._clock.note("arm", "start")
        if not self.jammed:
            self.positions = positions.copy()

    def stop(self) -> None:
        if self.moving:
            self.moving = False
            self._clock.note("arm", "stop")


class MockHand(Mock):
    def __init__(self, name: str, clock: Clock, rest: Sequence[float]) -> None:
        super().__init__(name, clock)
        self.commanded = np.array(rest, dtype=float)
        self.script: Callable[[np.ndarray], np.ndarray] = np.copy
        """Gives the angles that the fingers reach, from those commanded."""
        self._last_command = -np.inf

    def read(self) -> JointState:
        return JointState(self._now(), self.script(self.commanded))

    def command(self, positions: np.ndarray) -> None:
        self._now()
        if self._clock.time - self._last_command > _PAUSE:
            self._clock.note("hand", "start")
        self._last_command = self._clock.time
        self.commanded = positions.copy()


class MockGripper(Mock):
    """Its jaws travel at the commanded speed, until an object between them stops them."""

    def __init__(self, name: str, clock: Clock, model: GripperModel) -> None:
        super().__init__(name, clock)
        self.object_width: float | None = None
        """Metres, of what is between the jaws, before it is squeezed."""
        self.object_stiffness = np.inf
        """N/m against one pad, as in a scene. The width yields by twice the force over this."""
        self.commanded = model.max_opening, model.drive.max_speed, model.drive.min_force
        """The width, speed and force of the last move."""
        self._width, self._time = model.max_opening, clock.time
        self._resolution = model.drive.resolution

    def move(self, width: float, speed: float, force: float) -> None:
        self.status()
        if (width, speed, force) != self.commanded:
            self._clock.note("hand", "start")
        self.commanded = width, speed, force

    def status(self) -> GripperStatus:
        now, (goal, speed, force) = self._now(), self.commanded
        stop = max(goal, (self.object_width or 0.0) - 2 * force / self.object_stiffness)
        step, self._time = speed * (now - self._time), now
        self._width = min(max(stop, self._width - step), self._width + step)
        width = round(self._width / self._resolution) * self._resolution
        return GripperStatus(now, width, self._width == stop > goal)


class MockCamera(Mock):
    def __init__(self, name: str, clock: Clock, config: CameraConfig) -> None:
        super().__init__(name, clock)
        self.script: Callable[[], Sequence[Box]] = list
        """Gives the boxes that the camera sees besides the table: grey, unless `PaintedBox`es."""
        self.where: Callable[[], np.ndarray] = lambda: config.camera_in_world
        """Gives its pose in the world. The cell replaces it for a camera on a link."""
        self._intrinsics = config.intrinsics

    def read(self) -> DepthImage:
        time, intrinsics = self._now(), self._intrinsics
        in_world = self.where()
        eye, rays = in_world[:3, 3], intrinsics.rays @ in_world[:3, :3].T
        depth = np.where(rays[:, 2] < -1e-6, eye[2] / np.maximum(-rays[:, 2], 1e-6), np.inf)
        paints, seen = list[Sequence[float]]([_TABLE_COLOUR]), np.zeros(len(depth), int)
        for box in self.script():
            of_box = _depth_of_box(box, eye, rays)
            seen[of_box < depth], depth = len(paints), np.minimum(depth, of_box)
            paints.append(box.colour if isinstance(box, PaintedBox) else _BOX_COLOUR)
        depth = np.where(np.isfinite(depth), depth, 0).reshape(intrinsics.height, -1)
        colours = np.rint(255 * np.array(paints)).astype(np.uint8)
        image = DepthImage(time, depth, intrinsics, in_world)
        return image.with_colour(lambda: colours.take(seen.reshape(depth.shape), axis=0))


class MockForceSensor(Mock):
    def __init__(self, name: str, clock: Clock) -> None:
        super().__init__(name, clock)
        self.script: Callable[[], np.ndarray] = lambda: np.zeros(3)
        """Gives the force on the fingertip, in its frame."""

    def read(self) -> ForceReading:
        return ForceReading(self._now(), self.script())


class MockWristSensor(Mock):
    def __init__(self, name: str, clock: Clock) -> None:
        super().__init__(name, clock)
        self.script: Callable[[], Sequence[float]] = lambda: ()
        """Gives a force and then perhaps a torque, in its frame. The hand weighs nothing."""

    def read(self) -> Wrench:
        wrench = np.array([*self.script(), *[0.0] * 6])
        return Wrench(self._now(), wrench[:3], wrench[3:6])


class MockTactileArray(Mock):
    def __init__(self, name: str, clock: Clock, model: FingertipModel) -> None:
        super().__init__(name, clock)
        self._model = model
        self.script: Callable[[], np.ndarray] = lambda: np.zeros(3)
        """Gives a force on the fingertip, in its frame, that presses straight in."""

    def read(self) -> TactileFrame:
        force = self.script()
        taxels = self._model.loads(-unit(force), float(np.linalg.norm(force)))
        return TactileFrame(self._now(), taxels, self._model.normals)


class MockProximitySensors(Mock):
    def __init__(self, name: str, clock: Clock, fingers: Sequence[str]) -> None:
        super().__init__(name, clock)
        self.script: Callable[[str], float] = lambda _finger: 0
        """Gives the counts of a finger's sensor."""
        self._fingers, self._lit = fingers, fingers[0]

    def select(self, finger: str) -> None:
        self._now()
        if finger not in self._fingers:
            raise DeviceError(f"proximity: the {finger} fingertip has no sensor")
        self._lit = finger

    def read(self) -> ProximityReading:
        return ProximityReading(self._now(), self._lit, round(self.script(self._lit)))


class MockIO(Mock):
    def __init__(self, name: str, clock: Clock, config: IOConfig) -> None:
        super().__init__(name, clock)
        self.inputs = {line: line in config.simulated_on for line in config.inputs}
        self.outputs = dict.fromkeys(config.outputs, False)
        self._channels = config.inputs
        self._output_names = {channel: line for line, channel in config.outputs.items()}

    def read(self) -> IOReading:
        return IOReading(self._now(), {c: self.inputs[line] for line, c in self._channels.items()})

    def write(self, channel: int, value: bool) -> None:
        self._now()
        if self.outputs[line := self._output_names[channel]] != value:
            self.outputs[line] = value
            self._clock.note(f"io.{line}", "on" if value else "off")


def _depth_of_box(box: Box, eye: np.ndarray, rays: np.ndarray) -> np.ndarray:
    eye_in_box = transform(inverse(box.pose), eye)[:, None]
    rays_in_box = box.pose[:3, :3].T @ rays.T
    rays_in_box[rays_in_box == 0] = 1e-12
    half = np.copysign(box.size[:, None] / 2, rays_in_box)
    enters = ((-half - eye_in_box) / rays_in_box).max(axis=0)
    leaves = ((half - eye_in_box) / rays_in_box).min(axis=0)
    return np.where((enters > 0) & (enters < leaves), enters, np.inf)
