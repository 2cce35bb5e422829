"""What every simulated device has: the physics, the clock, and noise from its own seed."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.devices.clock import Clock
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.referee import Referee
from grasptree.devices.sim.skin import Skin


@dataclass(frozen=True)
class SimShared:
    """What the simulated devices of one cell have in common."""

    config: CellConfig
    clock: Clock
    physics: Physics
    seeds: np.random.SeedSequence
    referee: Referee

    @functools.cached_property
    def skin(self) -> Skin:
        return Skin(self.config, self.physics, self.clock, int(self.seeds.generate_state(1)[0]))


class SimDevice:
    def __init__(self, backend: SimShared) -> None:
        self._physics, self._data = backend.physics, backend.physics.data
        self._clock = backend.clock
        self._random = np.random.default_rng(backend.seeds.spawn(1)[0])

    def _noise(self, deviation: float, *shape: int) -> Iterator[np.ndarray]:
        """Endless Gaussian samples. Drawing them in blocks is ten times faster."""
        while True:
            yield from self._random.normal(0, deviation, (256, *shape))
