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
