"""The scene key `pour`: an object that grows heavier once it has been lifted."""

from collections.abc import Callable

from grasptree.config.scene import Pour
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.fate import Fate
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.referee import Referee

_DELAY = 1.0
_STEPS_PER_PORTION = 5


def pourings(physics: Physics, referee: Referee) -> list[Callable[[], None]]:
    """What to call after each step of the physics."""
    return [
        _Pouring(physics, fate, fate.item.pour).step for fate in referee.fates if fate.item.pour
    ]


class _Pouring:
    def __init__(self, physics: Physics, fate: Fate, pour: Pour) -> None:
        self._physics, self._fate, self._pour = physics, fate, pour
        self._steps = 0
        self._share = 0.0

    def step(self) -> None:
        if not self._fate.lifts or self._share == 1:
            return
        self._steps += 1
        poured_for = self._steps * CONTROL_PERIOD - _DELAY
        if poured_for > 0 and self._steps % _STEPS_PER_PORTION == 0:
            self._share = min(poured_for / max(self._pour.duration, 1e-9), 1)
            mass = self._fate.item.mass + self._share * self._pour.mass
            self._physics.set_mass(self._fate.body, mass)
