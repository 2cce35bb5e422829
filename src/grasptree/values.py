"""The values that pass between layers. Units are SI, and times are on the cell's clock."""

import bisect
import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from grasptree.errors import DeviceError
from grasptree.from_open3d import points_of
from grasptree.geometry import UP, inverse, pose, rotation_about, transform

_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))


@dataclass(frozen=True, eq=False)
class Box:
    """An oriented bounding box."""

    pose: np.ndarray
    """Pose of the box's centre, shape (4, 4); in the world frame unless stated otherwise."""
    size: np.ndarray
    """Full side lengths along the box's own x, y and z axes, shape (3,), in metres."""

    @property
    def centre(self) -> np.ndarray:
        """Position of the centre, shape (3,), in metres."""
        return self.pose[:3, 3]

    @property
    def volume(self) -> float:
        """Volume in cubic metres."""
        return float(np.prod(self.size))

    @property
    def corners(self) -> np.ndarray:
        """The corners in the frame that `pose` is given in, shape (8, 3), in metres."""
        return transform(self.pose, _CORNERS * self.size)

    @property
    def bounds(self) -> np.ndarray:
        """The least and the greatest x, y and z of the box, shape (2, 3), in metres."""
        half = np.abs(self.pose[:3, :3]) @ self.size / 2
        return np.array([self.centre - half, self.centre + half])

    @staticmethod
    def at(centre: ArrayLike, size: ArrayLike, yaw: float = 0.0) -> "Box":
        """An upright box, turned by `yaw` radians. With only x and y, it stands on the table."""
        size = np.array(size, dtype=float)
        return Box(pose([*np.ravel(centre), size[2] / 2][:3], rotation_about(UP, yaw)), size)

    def moved(self, motion: np.ndarray) -> "Box":
        """Return the box after a rigid motion, shape (4, 4), which premultiplies `pose`."""
        return Box(motion @ self.pose, self.size)

    def distances(self, points: np.ndarray) -> np.ndarray:
        """Metres from each of the points, shape (..., 3), to the box; 0 for one inside."""
        beyond = np.abs(transform(inverse(self.pose), points_of(points))) - self.size / 2
        return np.linalg.norm(np.maximum(beyond, 0), axis=-1)

    def contains(self, points: np.ndarray, margin: float = 0.0) -> np.ndarray:
        """Test which points lie in the box, grown by `margin` metres on every side.

        `points` has shape (..., 3), in the frame that `pose` is given in. The mask has shape (...).
        """
        inside = np.abs(transform(inverse(self.pose), points_of(points))) <= self.size / 2 + margin
        return inside[..., 0] & inside[..., 1] & inside[..., 2]


@dataclass(frozen=True)
class Intrinsics:
    """The intrinsics of a pinhole camera with no distortion.

    The camera frame has x right, y down and z forward.

    Attributes:
        width: Image width in pixels.
        height: Image height in pixels.
        fx: Horizontal focal length in pixels.
        fy: Vertical focal length in pixels.
        cx: Column of the principal point. The first pixel's centre is at 0.
        cy: Row of the principal point.
    """

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float

    @functools.cached_property
    def rays(self) -> np.ndarray:
        """The point that each pixel sees at a depth of 1 m, in the camera frame.

        Shape (height * width, 3), row by row.
        """
        u, v = np.meshgrid(np.arange(self.width), np.arange(self.height))
        rays = np.stack([(u - self.cx) / self.fx, (v - self.cy) / self.fy, np.ones(u.shape)], -1)
        return rays.reshape(-1, 3)


class DepthImage(NamedTuple):
    """A depth image, with the camera's intrinsics and pose, and perhaps its `colour`.

    Attributes:
        time: When it was taken, in seconds on the cell's clock.
        depth: Distance along the camera's z axis in metres, shape (height, width). Zero means no
            reading.
        intrinsics: The pinhole model of the image.
        camera_in_world: Pose of the camera frame in the world frame, shape (4, 4).
    """

    time: float
    depth: np.ndarray
    intrinsics: Intrinsics
    camera_in_world: np.ndarray

    @property
    def colour(self) -> np.ndarray | None:
        """RGB bytes of the same pixels, shape (height, width, 3); None if the camera has none.

        It is no field of the tuple, which still unpacks into four.
        """
        return None

    def with_colour(self, colour: np.ndarray | Callable[[], np.ndarray]) -> "DepthImage":
        """Return this image with a `colour`: an array, or a function that makes it on first use.

        The function may be called later and on another thread, so it must hold its own frame.
        """
        image = _ColouredImage(*self)
        image.source = colour
        return image


class _ColouredImage(DepthImage):
    source: np.ndarray | Callable[[], np.ndarray]

    @property
    def colour(self) -> np.ndarray:
        if callable(source := self.source):
            self.source = source = source()
        if (source.shape, source.dtype) != ((*self.depth.shape, 3), np.uint8):
            wanted = f"uint8 of shape {(*self.depth.shape, 3)}, as its depth is"
            raise DeviceError(
                f"a camera's colour should be {wanted}, not {source.dtype} of shape {source.shape}"
            )
        return source

    def _replace(self, **fields: Any) -> DepthImage:  # type: ignore[override]
        return DepthImage(*self)._replace(**fields).with_colour(lambda: self.colour)

    def __getstate__(self) -> dict[str, np.ndarray]:
        return {"source": self.colour}


class JointState(NamedTuple):
    """A reading of an arm's or a hand's joints.

    Attributes:
        time: When it was measured, in seconds on the cell's clock.
        positions: Joint positions, shape (joints,), in radians (metres for a prismatic joint).
    """

    time: float
    positions: np.ndarray


class GripperStatus(NamedTuple):
    time: float
    width: float
    """Metres between the pads."""
    blocked: bool
    """Whether something has stopped the jaws short of the commanded width."""


class ForceReading(NamedTuple):
    """A reading of a fingertip's force sensor.

    Attributes:
        time: When it was measured, in seconds on the cell's clock.
        force: The force exerted on the fingertip, in its own frame, shape (3,), in newtons.
    """

    time: float
    force: np.ndarray


class Wrench(NamedTuple):
    """A reading of a six-axis force sensor.

    Attributes:
        time: When it was measured, in seconds on the cell's clock.
        force: The force exerted on its tool side, in its own frame, shape (3,), in newtons.
        torque: Likewise, about the sensor's origin, shape (3,), in N m.
    """

    time: float
    force: np.ndarray
    torque: np.ndarray


class IOReading(NamedTuple):
    """A reading of digital inputs.

    Attributes:
        time: When it was measured, in seconds on the cell's clock.
        inputs: Whether each input is on, by channel.
    """

    time: float
    inputs: Mapping[int, bool]


class ProximityReading(NamedTuple):
    """A reading of one fingertip's infrared proximity sensor.

    Attributes:
        time: When it was measured, in seconds on the cell's clock.
        finger: Name of the finger whose sensor was read.
        counts: Reflected light in ADC counts, from 0 to 4095.
    """

    time: float
    finger: str
    counts: int


class TactileFrame(NamedTuple):
    """A reading of a fingertip's tactile array.

    Attributes:
        time: When it was measured, in seconds on the cell's clock.
        taxels: Normal force on each taxel in newtons. The shape is the sensor's: (4, 8) for a
            WTS-FT, (24,) for a BioTac SP.
        normals: Outward unit normal of each taxel in the fingertip frame, shape (*taxels.shape, 3).
    """

    time: float
    taxels: np.ndarray
    normals: np.ndarray


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A timed joint trajectory that starts and ends at rest.

    Attributes:
        times: Increasing sample times from zero, shape (n,), in seconds.
        positions: Joint positions, shape (n, joints), in radians.
        velocities: Joint velocities, shape (n, joints), in rad/s.
    """

    times: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return float(self.times[-1])

    def at(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        """Interpolate the positions and velocities, each of shape (joints,), at `time` seconds.

        Past the end, the last sample is returned.
        """
        times, states, rates = self._table
        index = min(max(bisect.bisect(times, time) - 1, 0), len(times) - 1)
        state = states[index] + (time - times[index]) * rates[index]
        return state[0], state[1]

    @functools.cached_property
    def _table(self) -> tuple[list[float], np.ndarray, np.ndarray]:
        states = np.stack([self.positions, self.velocities], axis=1)
        rates = np.diff(states, axis=0) / np.maximum(np.diff(self.times), 1e-12)[:, None, None]
        return self.times.tolist(), states, np.concatenate([rates, np.zeros_like(states[:1])])

    @staticmethod
    def join(legs: Sequence["Trajectory"]) -> "Trajectory":
        """Concatenate trajectories. Each must start where the previous one ends."""
        starts = np.cumsum([leg.duration for leg in legs])
        first, rest = legs[0], legs[1:]
        later = [leg.times[1:] + start for leg, start in zip(rest, starts[:-1], strict=True)]
        return Trajectory(
            np.concatenate([first.times, *later]),
            np.concatenate([first.positions, *(leg.positions[1:] for leg in rest)]),
            np.concatenate([first.velocities, *(leg.velocities[1:] for leg in rest)]),
        )
