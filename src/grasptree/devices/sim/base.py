"""What every simulated device has: the physics, the clock, and noise from its own seed."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.devices.clock import Clock
from grasptree.devices.sim.delays import PastScene, PastSkin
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
    def skin(self) -> Skin | PastSkin:
        skin = Skin(self.config, self.physics, self.clock, int(self.seeds.generate_state(1)[0]))
        return PastSkin(skin, self.physics) if "delay" in self.physics.flaws else skin

    @functools.cached_property
    def past(self) -> PastScene | None:
        return PastScene(self.physics) if "delay" in self.physics.flaws else None

    def delay_lines(self) -> list[Callable[[], None]]:
        """What must be called after every step, for sensors that are late."""
        skin = self.skin if self.past and self.config.fingertips else None
        return [line.note for line in (self.past, skin) if isinstance(line, PastScene | PastSkin)]


class SimDevice:
    def __init__(self, backend: SimShared) -> None:
        self._physics, self._data = backend.physics, backend.physics.data
        self._clock = backend.clock
        self._random = np.random.default_rng(backend.seeds.spawn(1)[0])

    def _noise(
        self, deviation: float, *shape: int, mean: np.ndarray | float = 0.0
    ) -> Iterator[np.ndarray]:
        """Endless Gaussian samples. Drawing them in blocks is ten times faster."""
        while True:
            yield from self._random.normal(0, deviation, (256, *shape)) + mean
