"""The settings of perception."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from grasptree.errors import InputError
from grasptree.files import suggest

Method = Literal["convex", "euclidean", "open3d"]
METHODS = ("fpfh", "pairs", "open3d")
_LONGEST_RANGE = 100.0


@dataclass(frozen=True, kw_only=True)
class SegmentSettings:
    """Finding the table and the objects on it. Lengths are in metres."""

    method: Method = "convex"
    """`convex` tells apart objects that touch. `euclidean` is the clustering of Ji et al., and
    `open3d` the same on Open3D."""
    max_range: float = 3.0
    """The pass-through filter keeps points this near the camera. Farther depth is mostly noise."""
    max_height: float = 0.6
    """Points higher above the table are left out."""
    voxel: float = 0.004
    """Edge of the voxels that points are merged into."""
    table_tolerance: float = 0.008
    """Points this near the plane are table: about four times a Kinect's noise at one metre."""
    gap: float = 0.009
    """Points farther apart than this are not neighbours."""
    fewest_voxels: int = 30
    """The smallest object, in voxels. `convex` asks for more beyond a metre, as noise grows."""

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            hint = suggest(str(self.method), get_args(Method))
            raise InputError(f"there is no method {self.method!r} of segmentation. {hint}")
        if not 0 < self.max_range <= _LONGEST_RANGE:
            raise InputError(f"the range must be above 0 and at most {_LONGEST_RANGE:.0f} m.")
        if not 0.0005 <= self.voxel <= self.gap <= 10 * self.voxel:
            raise InputError("voxels must be at least 0.5 mm, and the gap 1 to 10 voxels.")


@dataclass(frozen=True)
class PartSettings:
    """Joining the parts of one object, such as a tool's. Lengths are in metres."""

    gap: float = 0.012
    """Parts that are nearer than this meet. With 0, nothing is joined."""
    widest: float = 0.05
    """The width of a handle or a blade. What is wider may well be an object of its own."""
    thin: float = 0.035
    """A part that is wider must be as high as the rest, as one half of a banana is."""
    slenderness: float = 1.7
    """Its least length, in widths."""
    highest: float = 0.065
    """A tool lies no higher. Beside a higher thing, a slender patch is a half-hidden object's."""
    long: float = 0.14
    """The least length of a branched tool. A half-hidden box looks branched too, but is shorter."""
    branched: float = 0.6
    """A long object that covers a smaller share of its box is a tool, which takes in its like."""
    flat: float = 0.025
    """An object that is lower may go on within the table's tolerance, as a fork does."""
    flattest: float = 0.003
    """The least height of such a part, however quiet the cameras are."""


@dataclass(frozen=True)
class ColourSettings:
    """Naming colours, and separating objects by colour."""

    brightness: float = 0.45
    """The weight of brightness in a name, beside hue and saturation. Lighting changes it most."""
    farthest: float = 0.65
    """A colour farther from all of the palette's has no name. From red to yellow is about 0.8."""
    different: float = 0.15
    """The least contrast at which an object is cut. From grey to red is 0.5, so 2 cuts nothing."""
    thinnest: float = 0.016
    """Metres. A thinner band of colour is a printed label, and not an object."""


@dataclass(frozen=True)
class DetectionSettings:
    """Matching a detector's boxes and masks with objects."""

    least_overlap: float = 0.3
    """Intersection over union of a box and an object's own; or the object's share in a mask."""
    mask_error: float = 0.012
    """Metres by which a mask's edge may be off. Parts this near in one mask are one object."""
    least_rest: float = 0.2
    """The share of an object that must lie farther outside a mask, for the mask to cut it."""
    fewest_points: int = 30
    """Least points on each side of a cut."""


@dataclass(frozen=True)
class SurveySettings:
    """Choosing the poses of a camera on the arm. Lengths are in metres, and angles in radians."""

    only_waypoints: bool = False
    """Whether LookAround chooses no poses of its own."""
    most_views: int = 8
    """Poses that one LookAround may choose, after the cell's own `look` waypoints."""
    distances: tuple[float, ...] = (0.35, 0.5, 0.65)
    """Distances from the camera to the spot that it faces."""
    tilts: tuple[float, ...] = (0.0, 0.4)
    """Tilts of the camera from straight down, over an open area."""
    covered_tilts: tuple[float, ...] = (0.8, 1.05, 1.25)
    """The same for one under a board."""
    nearest: float = 0.22
    """The least depth that the camera is assumed to measure."""
    farthest: float = 0.95
    """The greatest such depth. A stereo camera's noise grows with the square of the depth."""
    least_elevation: float = 0.2
    """The elevation under which a level face is seen too obliquely to give depth."""
    object_height: float = 0.1
    """The height over a floor up to which the view should be clear."""
    cost_per_radian: float = 0.04
    """The share of what is left to see that is worth one radian of the arm's travel."""


@dataclass(frozen=True)
class DecompositionSettings:
    """Splitting an object into boxes."""

    worthwhile: float = 0.85
    """Equation 2's threshold: the share of a box's volume that its two parts must stay under."""
    thinnest: float = 0.02
    """Metres. A thinner part is more likely a face of the box than a part of the object."""
    fewest_points: int = 20
    """Least points in a part."""
    cut_spacing: float = 0.004
    """Metres between the cuts that are tried."""
    levels: int = 2
    """How often a part may be cut again."""


@dataclass(frozen=True, kw_only=True)
class LocateSettings:
    """Finding a known object."""

    least_score: float = 0.7
    """From 0 to 1. A lower one finds objects that are more hidden, and more that are not there."""
    tolerance: float | None = None
    """Metres by which the cloud may differ from the model. By default, a Kinect's at that range."""
    methods: tuple[str, ...] = ("fpfh", "pairs")
    """What guesses the poses: 'fpfh', as in the paper; 'pairs'; or 'open3d', the paper's on it."""
    least_angle: float = math.pi - 2 * math.atan(0.6)
    """Radians between the grasp points' normals, for a friction of 0.6. The paper has 3.12."""

    def __post_init__(self) -> None:
        if not 0 < self.least_score <= 1:
            raise InputError(
                f"the least score must be above 0 and at most 1, not {self.least_score}."
            )
        if self.tolerance is not None and not 0.0002 <= self.tolerance <= 0.05:
            raise InputError(f"the tolerance must be from 0.0002 to 0.05 m, not {self.tolerance}.")
        if not math.pi / 2 <= self.least_angle <= math.pi:
            raise InputError(f"the least angle must be from pi/2 to pi, not {self.least_angle}.")
        for method in self.methods or [""]:
            if method not in METHODS:
                raise InputError(f"there is no method {method!r}. {suggest(method, METHODS)}")


@dataclass(frozen=True)
class CameraPoseSettings:
    """Calibrating a camera's pose."""

    nearer: float = 0.04
    """Metres by which a point must stand out from the background to be the robot's."""
    headings: int = 8
    """Initial guesses of the yaw. The coarse fit converges from within about 45 degrees."""
    coarse_points: int = 40
    """Points from each image in the coarse fit."""
    fine_points: int = 500
    """Points from each image in the fine fit."""
    coarse_scales: tuple[float, ...] = (0.3,) * 4 + (0.1,) * 4 + (0.03,) * 4
    """For each step of the coarse fit, the distance in metres at which a point counts half."""
    fine_scales: tuple[float, ...] = (0.02,) * 4 + (0.008,) * 4 + (0.004,) * 6
    """For each step, the distance in metres at which a point counts half."""
    most_residual: float = 0.004
    """Metres. A fit with a larger residual is refused."""
    least_views: int = 5
    """Least images in which the hand must be seen."""
