"""The settings of refining by infrared."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReachingSettings:
    """Moving the open hand round an object. Lengths are in metres."""

    clearances: tuple[float, ...] = (0.026, 0.02, 0.014)
    """Gaps between each open fingertip and the object. The first that has room is used."""
    least_clearance: float = 0.008
    """Least gap between a fingertip and the object."""
    headroom: float = 0.008
    """The gap between the object's top and a hovering hand."""
    stop_short: float = 0.004
    """Distance above the grasp at which it stops, where the sensors see less of the table."""
    most_yaw: float = 0.6
    """Radians that the hand may turn about the vertical."""
    most_tilt: float = 0.05
    """Radians that it may tilt."""


@dataclass(frozen=True)
class SearchSettings:
    """Searching for an object by infrared. Lengths are in metres."""

    step: float = 0.008
    """A search step, the paper's rho: a third of the room that an open fingertip has."""
    closing: float = 0.003
    """A closing step, the paper's upsilon."""
    descent: float = 0.007
    """A step down. It is less than the height at which a fingertip detects the object."""
    sweep_radius: float = 0.04
    """Radius of the area that is swept when no sensor sees anything."""
    sweep_step: float = 0.016
    """A step of the sweep: half the width that the sensors cover."""
    lopsided: float = 1.7
    """A sensor to which the object is this many times as far as to another counts as blind."""
    most_rounds: int = 60
    """Moves after which it gives up."""


@dataclass(frozen=True)
class CentringSettings:
    """Centring the hand by infrared."""

    gap: float = 0.012
    """Metres at which each sensor should see the object. The paper's zero would be a touch."""
    tolerance: float = 0.0012
    """Metres, for the root mean square of the residuals."""
    good_enough: float = 0.004
    """The same, once it has stopped improving: an uneven object has no place that suits all."""
    scales: tuple[float, ...] = (0.001, 0.005, 0.005, 0.12, 0.01, 0.01, 0.004)
    """For each entry of the offset: the change that counts as one unit, and the most in a step."""
    full_step_from: float = 0.028
    """Metres. A sensor that is nearer shortens the step in proportion, so that none can touch."""
    probe: float = 0.5
    """Size of a probing move, as a share of a scale: ten times the noise in a distance."""
    damping: float = 0.0003
    """Metres. J'J is singular, and a direction that changes the distances less is left alone."""
    patience: int = 3
    """Steps that may fail to bring the residuals under `progress` of their best."""
    progress: float = 0.95
    """See `patience`."""
    most_steps: int = 20
    """Steps after which it gives up."""
