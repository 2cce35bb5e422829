"""The grip that a load needs, raised while it slips (Ji et al., equation 23)."""

from grasptree.config.classes import StiffnessClass
from grasptree.config.settings.touch import ReflexSettings

_USUAL_FRICTION = ReflexSettings().friction


class SlipReflex:
    """A grip force proportional to the load, as in a human grip, and raised by each slip.

    The force added by slips scales down when the load falls, and returns when it rises again.
    """

    def __init__(self, kind: StiffnessClass, settings: ReflexSettings = ReflexSettings()) -> None:
        self.kind, self.settings = kind, settings
        self.certainty = 1.0
        """Of the newest slip, from 0 to 1. A doubtful one raises the grip more slowly."""
        self.slips = 0
        self.overloaded = False
        """Whether the object kept slipping at the force limit. It latches, so it is reported once.
        """
        self._load = self._added = self._slipped_at_limit = self._held_for = 0.0
        self._slipping, self._slipped_under = False, 1e-9

    def step(
        self,
        load: float,
        slipping: bool,
        most_force: float,
        period: float,
        is_weak: bool = False,
    ) -> float:
        """The grip force in newtons, given the net force on the object and whether it slips."""
        kind, settings = self.kind, self.settings
        lag = settings.rise_time if load > self._load else settings.relaxing_time
        self._load += (load - self._load) * min(period / lag, 1)
        self._held_for += period
        is_light = kind.hold <= kind.least
        is_firm = is_weak and not is_light and self._held_for < settings.firm_time
        least = max(kind.hold, settings.firm * kind.limit) if is_firm else kind.least
        cautious = min(self._load / (2 * settings.friction), settings.cautious * kind.limit)
        needed = max(least, cautious, self._load / (2 * max(settings.friction, _USUAL_FRICTION)))
        most = min(kind.limit * (1 - settings.headroom), most_force)
        added = self._added * min(self._load / self._slipped_under, 1)
        if slipping:
            rise = kind.gain * self.certainty * period
            self._added = added = min(added + rise, max(most - needed, added))
            self._slipped_under = max(self._load, 1e-9)
            self.slips += not self._slipping
        self._slipping = slipping
        is_heavy = self._load > 2 * settings.least_friction * most
        straining = slipping and is_heavy and needed + added >= most - 1e-9
        self._slipped_at_limit = max(self._slipped_at_limit + (period if straining else -period), 0)
        self.overloaded |= bool(self._slipped_at_limit >= settings.patience)
        return min(needed + added, most)
