"""The settings of grasping."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CandidateSettings:
    """Making candidate grasps.

    Lengths are in metres. Costs are scaled so that 1 is as bad as a radian of misalignment.
    """

    turns: int = 12
    """Closing directions in half a turn, starting along the box's own axis."""
    depths: tuple[float, ...] = (0.012, 0.019, 0.026, 0.033, 0.04, 0.048)
    """Depths of the fingertips' centres under the top of a box."""
    best_depth: float = 0.019
    """Preferred depth. Less slips off an edge, and more may catch the object below."""
    under_middle: float = 0.003
    """Metres under a ball's middle at which fingertips best take it."""
    shifts: tuple[float, ...] = (0.0, -0.007, 0.007, -0.015, 0.015, -0.026, 0.026)
    """Offsets along the box, from its middle."""
    swing: float = 0.45
    """Radians by which the hand may swing about the closing axis, away from a neighbour."""
    confined_swings: tuple[float, ...] = (0.2, 0.7, 0.95, 1.2, 1.45)
    """Further swings of a gripper beside a wall or under a board."""
    rim_depths: tuple[float, ...] = (0.024, 0.015)
    """Depths to which the jaws go below the rim of a cup or a bowl."""
    lowest: float = 0.0045
    """Least gap between the fingertips and what the object stands on."""
    lowest_at_flat: float = 0.002
    """The same for a gripper at a flat thing, where its linkage leaves the open jaws room."""
    flat: float = 0.2
    """A long object whose height is a smaller share of its length lies flat, whatever its top."""
    side_height: float = 0.11
    """From this height on, an object is also tried from the side."""
    narrowest: float = 0.014
    """Least width of a grasp. A thinner part is a rim or a handle, from which the object swings."""
    steepest: float = 0.8
    """Radians between a contact's normal and the closing direction."""
    steepest_in_a_row: float = 0.33
    """The same for the pre-grasp whose fingers must all lie along one face."""
    doubt: float = 0.005
    """The error expected in where a fingertip lands."""
    thickest: float = 0.06
    """Thickness assumed where the underside is unknown, to estimate the centre of mass."""
    cost_per_depth: float = 6.0
    """Cost per metre from `best_depth`."""
    cost_per_offset: float = 14.0
    """Per metre of the lever with which its weight turns the object about the closing axis."""
    cost_per_long_offset: float = 45.0
    """The same for a long object between fingertips, or for one that has shown a lever."""
    cost_per_width: float = 3.0
    """Cost per metre of the grasp's width."""
    cost_per_edge: float = 0.4
    """Per radian by which a contact's normal changes within the `doubt`."""
    cost_per_tilt: float = 0.2
    """Per radian between the approach and the vertical."""
    cost_of_side: float = 0.2
    """A side grasp sweeps more of the table, and must tip the object to reach into a bin."""
    cost_of_rim: float = 0.55
    """For a gripper with one jaw inside a cup, whose weight then has a lever."""
    cost_of_wedging: float = 0.8
    """For a grasp of a cup or a cone that is as wide as the stroke: it can stick in open jaws."""
    cost_of_two_fingers: float = 0.25
    """Cost of a pinch with only two fingers."""
    cost_of_pre_grasp: float = -0.25
    """Cost of the pre-grasp that suits the shape. It is negative, so that is preferred."""
    cost_of_overhang: float = 0.5
    """For taking a leaning object as upright, when it is not solid under all that is seen."""
    good: float = 0.7
    """Past this cost, or this much worse than the best, the rarer kinds of grasp are made too."""


@dataclass(frozen=True)
class JawSettings:
    """Seating a gripper's flat pads. Lengths are in metres, and costs as in `CandidateSettings`."""

    spare: float = 0.002
    """Of the stroke, that an object must leave."""
    tight: float = 0.016
    """An object that leaves less of the stroke than this costs as much as if it were wider."""
    flat: float = 0.022
    """For a thing that is so low, the jaws go right down to the table."""
    firm: float = 0.012
    """By which the pads should pass the object's top."""
    lid_width: float = 0.85
    """The share of its diameter up to which a can that is wider than the stroke may be gripped."""
    lid_slope: float = 0.3
    """The sine of a slope that is a shoulder of such an object, and no lid."""
    cost_per_shoulder: float = 0.8
    """Per unit of slope at the pads' ends. Pressing on a shoulder squeezes the object out."""
    cost_per_missed: float = 0.3
    """For the share of the pads' length that reaches over the object's top."""
    cost_of_a_nip: float = 1.5
    """For pads that pass its top by nothing, as at a knife's blade. It falls to 0 at `firm`."""
    cost_of_a_corner: float = 0.6
    """For pads that meet a flat thing with their corners, or a slender one at its tips."""
    cost_of_an_edge: float = 1.2
    """Between walls, for a narrow grasp of a wide object. It has room, but mostly slips off."""
    cost_of_a_cut: float = 1.0
    """For a pad at the end of one box of an object that goes on past it."""


@dataclass(frozen=True)
class RoomSettings:
    """Checking that the hand has room for a grasp.

    Lengths are in metres, and costs as in `CandidateSettings`.
    """

    clearances: tuple[float, ...] = (0.012, 0.008, 0.0055)
    """Gaps between each open fingertip and the object. The first that there is room for is used."""
    second_clearances: tuple[float, ...] = (0.03, 0.02)
    """Tried first where the object may be wider: between walls, once a grasp has failed, and by
    jaws at an irregular one."""
    cost_per_tightness: float = 12.0
    """Per metre by which the clearance is less than the first."""
    elbow_room: float = 0.01
    """Distance from a neighbour within which the open hand counts as crowded."""
    cost_of_crowding: float = 0.06
    """For an open hand that is within the `elbow_room` of a neighbour."""


@dataclass(frozen=True)
class GraspSettings:
    """Ranking grasps. Lengths are in metres, and costs as in `CandidateSettings`."""

    friction: float = 0.6
    """Assumed for the quality: the least that rubber has on dry things."""
    twist_radius: float = 0.002
    """Radius of a pad's contact patch, for the friction that resists a twist."""
    least_quality: float = 0.002
    """Two soft fingers reach only about 0.01, the paper's bound for five."""
    cost_per_quality: float = -1.0
    """Cost per unit of Ferrari-Canny quality."""
    cost_per_radian: float = 0.03
    """Cost per radian of the arm's travel."""
    cost_of_flip: float = 0.4
    """Between walls, for a posture with the elbow or wrist flipped: there may be no path to it."""
    cost_of_repeating: float = 0.6
    """For being like a grasp that has already been tried."""
    cost_of_hollow: float = 1.0
    """For a fingertip that would land where a camera saw nothing."""
    cost_of_weakness: float = 0.25
    """For a weak thumb that has no room to rest on its joint's stop, and so holds half as much."""
    cost_of_unseen: float = 0.35
    """Between walls, for each finger that goes where no camera saw: the object may go on there."""
    cost_of_no_place: float = 1.0
    """For a grasp with which the object could be put in none of the places; in part, for some."""
    most_candidates: int = 1500
    """Candidates after which the search gives up."""
    most_refusals: int = 60
    """Grasps that the arm cannot reach, after which it gives up."""
    most_unplaceable: int = 12
    """Grasps that fit none of the places, after which it gives up."""
    considered: int = 4
    """Reachable grasps that are ranked at a time."""
    offered: int = 3
    """Most grasps that are returned."""
    as_good: float = 0.05
    """Grasps within this cost of the best are offered with it."""


@dataclass(frozen=True)
class LoadSettings:
    """Judging an object's weight, and the lever with which it turns a grip."""

    density: float = 1000.0
    """Kilograms a cubic metre of what nothing has weighed: a full bottle's."""
    doubt: float = 0.01
    """Metres by which the centre of mass may be farther from the grip than it seems."""
    sideways: float = 0.4
    """A carry's acceleration over gravity's. It makes a lever of the drop to the centre of mass."""
    shear: float = 0.1
    """The load that a gripper without touch aims for, as a share of the force of both pads.
    It leaves a margin of five, for what is denser than it looks and for the arm's acceleration."""
    risky_shear: float = 0.2
    """A long object gets a trial lift if a lever of a quarter of it would take this share."""
    long: float = 0.12
    """Metres. A shorter object has no lever that is worth another grasp."""
    most_swing: float = 0.25
    """Radians by which a lifted object may be seen to have turned between the pads."""
    most_lever: float = 0.025
    """Metres from the grip to the centre of mass, past which a heavy object is grasped again."""
    most_twist: float = 0.5
    """The share of the grip's force that this lever may use up, or the object counts as heavy."""
    regrasps: int = 2
    """Most times that one object is set down for a better grasp."""


@dataclass(frozen=True)
class ShapeSettings:
    """Classifying an object's shape."""

    tolerance: float = 0.07
    """The share of its width by which a surface may stray from its shape: an apple is a sphere."""
    fitting: float = 0.75
    """The share of the points that must be that near. The rest may be a handle or a stalk."""
    tallest_disk: float = 1.5
    """The height, in diameters, up to which an upright cylinder counts as a disk."""
    least_lean: float = 0.14
    """Least angle, in radians, between a face's normal and the vertical that counts as leaning."""
    most_lean: float = 0.95
    """Radians between a face's normal and the vertical. Past this it is a side, not a top."""
    least_face: float = 0.17
    """The share of the points on one face. A band along a cylinder has about a tenth."""
    samples: int = 160
    """Points at which normals are estimated."""
    patch: float = 0.01
    """Metres round a point from which its normal is taken."""


@dataclass(frozen=True)
class ProposalSettings:
    """Choosing among the grasps of a proposer."""

    considered: int = 200
    """Most proposals, the best first, whose room and reach are checked."""
    cost_of_worst: float = 2.0
    """The cost of the lowest score, above the highest's. Tight room costs a few tenths."""
    pad_reach: float = 0.02
    """Metres round the line between the pads, in which some of the object must have been seen."""


@dataclass(frozen=True)
class OrderSettings:
    """Choosing the next object. Costs are those of grasps, as in `CandidateSettings`."""

    alone: float = 0.06
    """Metres from its neighbours at which an object needs no search for room."""
    good: float = 0.75
    """A grasp that costs less is taken without looking at the other objects."""
    poor: float = 1.1
    """One that costs more often drops its object, so a push comes first if it could help."""
    hindered: float = 0.25
    """By how much the neighbours must worsen an object's best grasp, for a push to help."""
    cost_per_failure: float = 0.3
    """Cost added for each earlier failure with the object."""
    pushes: int = 3
    """Most pushes for each object."""


@dataclass(frozen=True)
class PlacementSettings:
    """Choosing where to put an object down.

    Lengths are in metres. Costs are scaled so that 1 is as bad as a metre of height.
    """

    spacing: float = 0.02
    """Spacing of the spots that are tried."""
    elbow_room: float = 0.012
    """Clearance between the object and its neighbours or the walls."""
    swing: float = 0.2
    """Radians by which a carry may turn a long object between the pads. It gets that much room."""
    steady: float = 0.1
    """The distance from the pads within which the `elbow_room` covers such a swing."""
    drops: tuple[float, ...] = (0.002, 0.007)
    """Heights of release. The higher is for when the hand has no room lower down."""
    cost_per_distance: float = 0.03
    """Cost per metre from the preferred spot."""
    cost_per_radian: float = 0.002
    """Cost per radian that the hand must turn."""
    cost_of_tipping: float = 0.06
    """Cost of not keeping the object upright."""
    cost_per_overhang: float = 0.5
    """Cost per metre that the object overhangs the place. It lines the boxes of a stack up."""
    cost_per_fall: float = 5.0
    """Cost per metre by which a heap is higher under the object's edge than under its middle."""
    most_refusals: int = 100
    """Spots that the arm cannot reach with one tilt of the hand, after which it gives that up."""
    offered: int = 2
    """Most placements that are returned."""
    as_good: float = 0.005
    """Placements within this cost of the best are returned with it."""


@dataclass(frozen=True)
class PushSettings:
    """Planning a push. Lengths are in metres."""

    directions: int = 16
    """Directions that are tried."""
    distances: tuple[float, ...] = (0.055, 0.1, 0.15)
    """Push lengths. The first frees a face for two fingertips; the last frees a long box."""
    cost_per_distance: float = 3.0
    """The share of a push's gain that is lost for each metre, as a long one goes astray."""
    border: float = 0.04
    """Width of the workspace's edge, into which nothing is pushed."""
    run_up: float = 0.008
    """Gap between the fingers and the object at the start of the stroke."""
    lean: float = 0.4
    """Radians by which the fingertips lead the hand, so that they touch first, and feel it."""
    walled_leans: tuple[float, ...] = (0.0, 0.35, -0.35, 0.6, -0.6)
    """The same in a bin, ahead and aside, as the hand must lean away from the walls."""
    wall_room: float = 0.05
    """A bin's wall that is nearer than this crowds an object."""
    heights: tuple[float, ...] = (0.4, 0.65, 0.85)
    """Push heights, as fractions of the object's. A low push topples least."""
    finger_room: float = 0.03
    """Objects that are nearer than this crowd each other."""
    least_gain: float = 0.2
    """The share of the crowding that a push must end, to be worth its time."""
    strip: float = 0.035
    """The width of the narrowest object that may be one side of what looks like a wide one."""
    cost_per_object: float = 0.15
    """The share of a push's gain that is lost for each further object that it moves."""
