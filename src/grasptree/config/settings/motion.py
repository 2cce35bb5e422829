"""The settings of motion."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlannerSettings:
    """Planning free paths."""

    margin: float = 0.014
    """Metres kept from everything; half of it covers noise, tracking and a held object's base."""
    step: float = 1.49
    """Radians by which a tree grows: as far as three rounds of the collision kernel go."""
    iterations: int = 4000
    """Of RRTConnect in all. A time limit would make the result depend on the machine."""
    shortcuts: int = 40
    """Attempts to pull a corner of the path in."""
    room: float = 1.6
    """Radians that a joint may stray beyond the start and the goals, in the first search."""
    near_iterations: int = 2000
    """How many of the iterations the first search gets."""


@dataclass(frozen=True)
class WristSettings:
    """Feeling with a wrist force sensor."""

    least_force: float = 3.0
    """Newtons under which a moving hand feels nothing: cables and drift give nearly as much."""
    settling_time: float = 0.06
    """Seconds between the arm's stop and a zeroing, for it to stop ringing."""
    zeroing_time: float = 0.1
    """Seconds over which readings are averaged for a zero or a weight."""
    unweighed_load: float = 1.0
    """Kilograms whose inertia is allowed for, of a held object that has not been weighed."""
