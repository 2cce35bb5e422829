"""The settings of touch."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ClosingSettings:
    """Closing the fingers until they touch."""

    speed: float = 0.035
    """Kp1, in metres a second: slow enough that meeting a rigid object is a tap."""
    adapting_speed: float = 0.02
    """Kp2, in metres a second: gentler, since a knock could now dislodge the object."""
    farthest_adaptation: float = 0.008
    """Metres that a finger may follow the object in during the hold."""
    settling_time: float = 0.04
    """Seconds for which every fingertip must touch."""
    narrowest: float = 0.008
    """Metres between the pads, below which they are touching each other and not an object."""


@dataclass(frozen=True)
class ForceControlSettings:
    """The grip's force loop."""

    proportional: float = 14.0
    """Proportional gain, per second. With the servos' lag of 25 ms it is well damped."""
    derivative: float = 0.1
    """Gain on the force's rate of change."""
    filter_time: float = 0.008
    """Time constant of the filter on the measured force, in seconds."""
    feed_forward: float = 0.9
    """The share of a change of the target that goes straight to the effort."""
    fastest: float = 80.0
    """Newtons a second by which the target may change."""
    lag: float = 0.035
    """Seconds by which the force is expected to follow, so that the loop does not add to it."""


@dataclass(frozen=True)
class ProbeSettings:
    """The squeeze that measures stiffness."""

    effort: float = 1.4
    """Newtons on a rigid object. A cell that leaves it alone uses its calibration's."""
    rest_time: float = 0.12
    """Seconds before the force rises."""
    rise_time: float = 0.1
    """Seconds in which it rises."""
    steady_time: float = 0.22
    """Seconds for which it is held. The second halves of this and of the rest are averaged."""
    least: float = 0.45
    """The share of the effort that it rests at, which takes up backlash and seats the pads."""
    sure: float = 0.95
    """The confidence in a class below which it presses again, more firmly."""
    clear: float = 0.999
    """The confidence from which it stops after half of `steady_time`."""
    firmer: float = 2.0
    """The most by which the second press multiplies the effort."""
    within_limit: float = 0.85
    """The share of the limit of the weakest class in question that the second press may reach."""


@dataclass(frozen=True)
class ReflexSettings:
    """The grip's reaction to load and slip."""

    friction: float = 0.65
    """The coefficient that it counts on, until a slip shows that the grip must be harder."""
    rise_time: float = 0.01
    """Seconds in which it follows a growing load: just enough to quieten the sensors."""
    relaxing_time: float = 0.6
    """Seconds in which it follows a shrinking load, so that it holds on between two shakes."""
    headroom: float = 0.03
    """The share of the limit that is left to the force loop's error."""
    cautious: float = 0.86
    """The share of the limit that a low `friction` may ask for, as a landing adds to the force."""
    least_friction: float = 0.15
    """A load that even this would hold cannot be too heavy, whatever the detector feels."""
    weak: float = 4.0
    """Newtons. A pinch with less cannot catch a slip, so it starts with the class's fixed grip."""
    firm: float = 0.8
    """The share of the class's limit that such a grip starts with, if that is more."""
    firm_time: float = 0.8
    """Seconds for which it does, in which a lift takes up the load."""
    patience: float = 0.3
    """Seconds of slipping at the limit, after which the object cannot be held."""


@dataclass(frozen=True)
class GripperSettings:
    """Gripping without touch, by width and force alone."""

    speed: float = 0.06
    """Metres a second at which the width closes on an object."""
    touch_force: float = 0.7
    """Newtons with which the jaws first meet it, if the gripper can be that gentle."""
    force: float = 60.0
    """Most newtons for an object of no given class, if it does not yield like a soft one."""
    gentlest: float = 0.7
    """The share of that force for one that looks light. With 1, the weight does not count.
    With 0.4, a small steel part is thrown out of the jaws in a quick carry."""
    most_dent: float = 0.55
    """The share of its width by which the pads may sink in. The rest lets a loss show."""
    most_rise: float = 5.0
    """The factor by which the force may rise from one measurement of the width to the next."""
    shut: float = 0.003
    """Metres. Jaws that come this near to the end of their stroke have closed on nothing.
    It is less for an object that was seen to be thin."""
    slipped: float = 0.3
    """The share of its width that a held object may lose before the grip is in trouble."""
