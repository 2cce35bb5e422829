"""Holding at a set force, under the limit of the object's class (Ji et al., equation 24)."""

from dataclasses import dataclass

from grasptree.config.settings.touch import ForceControlSettings


@dataclass(frozen=True)
class GripForces:
    """Newtons on the most loaded fingertip."""

    hold: float
    limit: float


def carrying_pace(shear_share: float) -> float:
    """The speed scale for carrying an object, given the ratio of shear to grip force.

    Rubber holds a ratio of about 0.6. What the weight leaves of that is free for acceleration.
    """
    return min(max((0.6 - shear_share) / 0.3, 0.5), 1.0)


class ForceControl:
    """A PD loop whose output is the rate at which the fingers close further."""

    def __init__(
        self,
        forces: GripForces,
        effort: float,
        settings: ForceControlSettings = ForceControlSettings(),
    ) -> None:
        self.forces, self.effort = forces, effort
        self.target = forces.hold
        """The force set point in newtons. It may be changed between steps."""
        self._settings = settings
        self._filtered: float | None = None
        self._demanded = self._expected = 0.0

    def step(self, force: float, most_effort: float, period: float, sliding: bool = False) -> float:
        """The next effort. Above the limit the fingers never close further.

        While `sliding`, force peaks under the limit are chatter, and do not open the fingers.
        """
        settings, limit = self._settings, self.forces.limit
        if self._filtered is None:
            self._filtered = self._demanded = self._expected = force
        most = settings.fastest * period
        demand = min(max(min(self.target, limit) - self._demanded, -most), most)
        self._demanded += demand
        expected = (self._demanded - self._expected) * min(period / settings.lag, 1)
        felt = (force - self._filtered) * min(period / settings.filter_time, 1)
        self._expected += expected
        self._filtered += felt
        closing = (
            settings.feed_forward * demand
            + settings.proportional * (self._expected - self._filtered) * period
            + settings.derivative * (expected - felt)
        )
        if sliding and self._filtered <= limit:
            closing = max(closing, 0.0)
        if force > limit:
            closing = min(closing, 0.0)
        self.effort = min(max(self.effort + closing, 0.0), most_effort)
        return self.effort
