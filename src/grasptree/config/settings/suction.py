"""The settings of a suction cup."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SuctionSettings:
    """Finding flat patches for a suction cup, and holding by one. Lengths are in metres."""

    flatness: float = 0.004
    """Distance from a plane within which a point lies on it: over twice the cameras' noise."""
    level: float = 0.14
    """Radians within which a patch is taken as level, which the cameras cannot tell better."""
    steepest: float = 0.8
    """Radians from level of the steepest patch that is tried."""
    overhang: float = 0.003
    """How far the lip may seem to pass a patch's edge, which the cameras see rounded."""
    room: float = 0.008
    """Distance from the lip to the patch's edge that allows for the cameras' errors."""
    cost_per_lever: float = 10.0
    """Per metre from the vertical through the centre of mass. Weight there peels the cup off."""
    cost_per_tightness: float = 15.0
    """Per metre by which a spot has less than that room."""
    cost_of_unseen: float = 0.2
    """For a lip under which no point was seen at all."""
    cost_per_tilt: float = 0.3
    """Per radian from level."""
    cost_of_repeating: float = 0.4
    """For a spot that has been tried. It fades over the radius of the cup."""
    press: float = 0.006
    """How far past the patch the cup aims, which its stem takes up."""
    sealing_time: float = 0.6
    """Seconds that the vacuum switch may take to close, or to open."""
    steady_time: float = 0.06
    """Seconds for which the switch must stay as it is to count."""
    pace: float = 0.7
    """The speed scale of a carry. The cup cannot feel how near its load is to peeling off."""
