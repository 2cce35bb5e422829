"""Holding at a set force, under the limit of the object's class (Ji et al., equation 24)."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GripForces:
    """Newtons on the most loaded fingertip."""

    hold: float
    limit: float


GRIP_FORCES = {
    "very_soft": GripForces(hold=1.3, limit=2.0),  # A sponge gives 6 mm to this.
    "soft": GripForces(hold=3.6, limit=4.4),  # A paper cup gives way at about 5 N.
    "rigid": GripForces(hold=8.0, limit=10.0),  # About what the thumb's motors have.
}


def carrying_pace(shear_share: float) -> float:
    """The share of full speed for an object whose weight shears the pads by this share of the grip.

    Rubber holds about 0.6, and what the weight leaves of that is there for acceleration.
    """
    return min(max((0.6 - shear_share) / 0.3, 0.5), 1.0)


@dataclass(frozen=True)
class ForceControlSettings:
    proportional: float = 14.0
    """Per second. The fingers' servos lag by 25 ms, which this leaves well damped."""
    derivative: float = 0.1
    filter_time: float = 0.008


class ForceControl:
    """A PD loop whose output is the rate at which the fingers close further."""

    def __init__(
        self,
        forces: GripForces,
        effort: float,
        settings: ForceControlSettings = ForceControlSettings(),
    ) -> None:
        self.forces, self.effort = forces, effort
        self._settings = settings
        self._filtered: float | None = None

    def step(self, force: float, most_effort: float, period: float) -> float:
        """The next effort. Above the limit the fingers never close further."""
        settings = self._settings
        previous = force if self._filtered is None else self._filtered
        self._filtered = previous + (force - previous) * min(period / settings.filter_time, 1)
        rate = (self._filtered - previous) / period
        error = min(self.forces.hold, self.forces.limit) - self._filtered
        closing = settings.proportional * error - settings.derivative * rate
        if force > self.forces.limit:
            closing = min(closing, 0.0)
        self.effort = min(max(self.effort + closing * period, 0.0), most_effort)
        return self.effort
