"""The settings of turning in the hand."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TurningSettings:
    """Turning an object in the hand. Angles are in radians."""

    period: float = 0.01
    """Seconds between steps."""
    speed: float = 0.6
    """In rad/s. On a 60 mm object that makes the step of equation 1 about 0.4 mm."""
    acceleration: float = 4.0
    """The object's angular acceleration, in rad/s^2."""
    joint_speed: float = 2.0
    """Most speed of a finger's joint, in rad/s."""
    slowing: float = 6.0
    """Per second: near the goal, the speed is this times the angle that is left."""
    tolerance: float = 0.005
    """Error at which the goal counts as reached."""
    gain: float = 0.0002
    """Metres a newton: lambda of equation 6. The servos lag by more than two steps."""
    longest_correction: float = 0.001
    """Metres a step. Unlimited, equation 6 would answer a lost contact with centimetres."""
    force_rate: float = 25.0
    """Newtons a second at which the set point goes from the grip's force to the turn's."""
    torque_share: float = 0.9
    """The share of a motor's torque that the squeeze may use. The rest moves the object."""
    least_per_weight: float = 1.5
    """Newtons of squeeze for each newton of weight that it keeps, though a motor gives way."""
    least_speed: float = 0.1
    """Where the fingers can turn it no faster, they are at the edge of their workspace."""
    patience: float = 0.4
    """Seconds within which the turn must gain `least_progress`."""
    least_progress: float = 0.01
    """A turn that gains less than this in `patience` seconds is blocked."""
    least_load: float = 0.3
    """The share of its set point under which a fingertip is losing the object."""
    folded: float = 0.9
    """The share of their travel by which the outer joints of an idle finger curl."""


@dataclass(frozen=True)
class WorkspaceSettings:
    """The fingers' workspace during a turn.

    Angles are in radians. An edge's softness is the distance over which it is felt.
    """

    pull: float = 300.0
    """The cost of falling short of the turn, against 1 for moving a joint as far."""
    shift_cost: float = 100.0
    """The cost of shifting the object by a metre."""
    horizon: float = 0.05
    """The turn over which the edges are looked ahead."""
    joint_softness: float = 0.015
    """Softness of a joint's limit."""
    contact_softness: float = 0.03
    """Softness of a pad's rim and of the friction cone."""
    pad_rim: float = 0.12
    """How far a pad reaches past the centres of its outermost taxels: half their pitch."""
    link_clearance: float = 0.0004
    """Metres between the object and the link behind a pad."""
    palm_clearance: float = 0.0015
    """Metres between the palm and a finger's outer links."""
    friction_cone: float = 0.52
    """The cone's half angle: a friction of 0.57, just under the least that rubber has."""


@dataclass(frozen=True)
class TippingSettings:
    """Tipping a box on to another face. Lengths are in metres, and angles in radians."""

    in_hand: float = 0.55
    """The part of a tip that the fingers make, short of their limit. The wrist makes the rest."""
    past_balance: float = 0.18
    """Extra tilt past the balance point, for errors in the box's size and its pose in the hand."""
    depth: float = 0.018
    """Depth of the lower fingertips under the box's top, once they have rolled."""
    finger_room: float = 0.006
    """The gap between the lower fingertips and the table."""
    widest: float = 0.7
    """The share of the hand's opening that a box may take, and leave room for the links."""
    widest_in_hand: float = 0.6
    """Likewise for a turn in the hand, after which the thumb must still be able to draw back."""
    cost_of_wrist: float = 1.4
    """Cost of a sideways tip, which takes the arm near the table. One by the fingers costs 1."""
    drops: tuple[float, ...] = (0.002, 0.005, 0.01)
    """Heights of release. The higher ones are for when the hand has no room lower down."""
    sinking: float = 0.65
    """The hand leaves this much flatter than the box leans, or its fingers would stand it up."""
    least_slope: float = 0.15
    """Least slope of the hand's way out, which must not run along the table."""
    spacing: float = 0.04
    """Spacing of the spots at which the box may be set down."""
    cost_of_heading: float = 0.06
    """Metres from where it was that are as bad as a radian from the heading that it should have."""
    most_ways: int = 60
    """Ways of setting it down that are tried for one that the arm reaches directly."""
    elbow_room: float = 0.02
    """The gap between the box and the edge of the workspace."""
