"""Which errors a simulation has, and the random numbers from which each is drawn."""

import zlib
from dataclasses import dataclass

import numpy as np

from grasptree.config.scene import Scene
from grasptree.geometry import pose, rotation_about, unit

FORCE_BIAS = 0.15
"""Newtons."""
_SMOOTHEST = 0.1


def stretch(noise: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Half of a row of white noise, from a random place. It is as good as new noise, and free."""
    first = random.integers(count := len(noise) // 2)
    return noise[first : first + count]


@dataclass(frozen=True)
class Flaws:
    """`"depth" in flaws` says whether that part of the conditions applies."""

    parts: frozenset[str] = frozenset()
    seed: int = 0

    def __contains__(self, part: str) -> bool:
        return part in self.parts

    def random(self, *keys: object) -> np.random.Generator:
        """A stream of its own for these keys, so that an error is the same alone as with others."""
        return np.random.default_rng([self.seed, *(zlib.crc32(ascii(k).encode()) for k in keys)])

    def misplacement(self, device: str, metres: float, degrees: float) -> np.ndarray:
        """A 4x4 motion of exactly this size, in a random direction and about a random axis."""
        way, axis = self.random("misplaced", device).standard_normal((2, 3))
        return pose(metres * unit(way), rotation_about(axis, np.radians(degrees)))

    def force_bias(self, sensor: str) -> np.ndarray:
        """Newtons along a sensor's axes, shape (3,)."""
        return ("force" in self) * FORCE_BIAS * unit(self.random("bias", sensor).standard_normal(3))

    def chances(self, part: str, scene: Scene) -> np.ndarray:
        """A number from 0 to 1 for each object. Scenes that are run with one seed get their own."""
        objects = enumerate(scene.objects)
        return np.array([self.random(part, i, it.position).random() for i, it in objects])

    def roughness(self, scene: Scene) -> np.ndarray:
        """The factor on each object's texture."""
        return _SMOOTHEST ** (("surfaces" in self) * self.chances("surfaces", scene))
