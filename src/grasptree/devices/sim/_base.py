"""What every simulated device has: the physics, the clock, and noise from its own seed."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from grasptree.devices.sim._devices import SimBackend


class SimDevice:
    def __init__(self, backend: "SimBackend") -> None:
        self._physics, self._data = backend.physics, backend.physics.data
        self._clock = backend.clock
        self._random = np.random.default_rng(backend.seeds.spawn(1)[0])

    def _noise(self, deviation: float, *shape: int) -> Iterator[np.ndarray]:
        """Endless Gaussian samples. Drawing them in blocks is ten times faster."""
        while True:
            yield from self._random.normal(0, deviation, (256, *shape))
