"""The values that pass between layers. Units are SI, and times are on the cell's clock."""

import bisect
import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grasptree.geometry import inverse, transform


@dataclass(frozen=True, eq=False)
class Box:
    """An oriented box: the 4x4 pose of its centre, and its full extents."""

    pose: np.ndarray
    size: np.ndarray

    @property
    def centre(self) -> np.ndarray:
        return self.pose[:3, 3]

    @property
    def volume(self) -> float:
        return float(np.prod(self.size))

    @property
    def corners(self) -> np.ndarray:
        signs = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
        return transform(self.pose, signs * self.size)

    def moved(self, motion: np.ndarray) -> "Box":
        return Box(motion @ self.pose, self.size)

    def contains(self, points: np.ndarray, margin: float = 0.0) -> np.ndarray:
        inside = np.abs(transform(inverse(self.pose), points)) <= self.size / 2 + margin
        return inside[..., 0] & inside[..., 1] & inside[..., 2]


@dataclass(frozen=True)
class Intrinsics:
    """A pinhole camera, in pixels. Its frame has x right, y down and z forward."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float

    @functools.cached_property
    def rays(self) -> np.ndarray:
        """For each pixel, row by row, the point that it sees at a depth of one metre."""
        u, v = np.meshgrid(np.arange(self.width), np.arange(self.height))
        rays = np.stack([(u - self.cx) / self.fx, (v - self.cy) / self.fy, np.ones(u.shape)], -1)
        return rays.reshape(-1, 3)


class DepthImage(NamedTuple):
    """Depth along the camera's axis for each pixel; zero where there is no reading."""

    time: float
    depth: np.ndarray
    intrinsics: Intrinsics
    camera_in_world: np.ndarray


class JointState(NamedTuple):
    time: float
    positions: np.ndarray


class ForceReading(NamedTuple):
    """The force that the world puts on a fingertip, in the fingertip's frame."""

    time: float
    force: np.ndarray


class ProximityReading(NamedTuple):
    """The light that comes back to one fingertip's sensor, in counts from 0 to 4095."""

    time: float
    finger: str
    counts: int


class TactileFrame(NamedTuple):
    """The normal force on each taxel, and each taxel's outward normal in the fingertip's frame."""

    time: float
    taxels: np.ndarray
    normals: np.ndarray


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Joint positions and velocities at increasing times from zero. It starts and ends at rest."""

    times: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def at(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        """The positions and velocities at a time; past the end, those of the end."""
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
        """One after the other. Each leg starts where the one before it ends."""
        starts = np.cumsum([leg.duration for leg in legs])
        first, rest = legs[0], legs[1:]
        later = [leg.times[1:] + start for leg, start in zip(rest, starts[:-1], strict=True)]
        return Trajectory(
            np.concatenate([first.times, *later]),
            np.concatenate([first.positions, *(leg.positions[1:] for leg in rest)]),
            np.concatenate([first.velocities, *(leg.velocities[1:] for leg in rest)]),
        )
