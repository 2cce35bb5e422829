"""The grip that a load needs, raised while it slips (Ji et al., equation 23)."""

from grasptree.config.classes import StiffnessClass
from grasptree.config.settings.touch import ReflexSettings


class SlipReflex:
    """The grip follows the load, as a person's does, and each slip adds to it.

    What slips have added goes with the load at which they happened, and returns with it.
    """

    def __init__(self, kind: StiffnessClass, settings: ReflexSettings = ReflexSettings()) -> None:
        self.kind, self.settings = kind, settings
        self.slips = 0
        self.overloaded = False
        """It stays set, so that setting the object down is not halted by the same news again."""
        self._load = self._added = self._slipped_at_limit = 0.0
        self._slipping, self._slipped_under = False, 1e-9

    def step(self, load: float, slipping: bool, most_force: float, period: float) -> float:
        """The force to grip with, for the net force on the object and the detector's verdict."""
        kind, settings = self.kind, self.settings
        lag = settings.rise_time if load > self._load else settings.relaxing_time
        self._load += (load - self._load) * min(period / lag, 1)
        needed = max(kind.least, self._load / (2 * settings.friction))
        most = min(kind.limit * (1 - settings.headroom), most_force)
        added = self._added * min(self._load / self._slipped_under, 1)
        if slipping:
            self._added = added = min(added + kind.gain * period, max(most - needed, added))
            self._slipped_under = max(self._load, 1e-9)
            self.slips += not self._slipping
        self._slipping = slipping
        is_heavy = self._load > 2 * settings.least_friction * most
        straining = slipping and is_heavy and needed + added >= most - 1e-9
        self._slipped_at_limit = max(self._slipped_at_limit + (period if straining else -period), 0)
        self.overloaded |= bool(self._slipped_at_limit >= settings.patience)
        return min(needed + added, most)
