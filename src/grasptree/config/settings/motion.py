"""The settings of motion."""

from dataclasses import dataclass

from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.optional import installed

OMPL_PLANNERS = {
    name.lower(): name
    for name in ("RRTConnect", "RRT", "RRTstar", "InformedRRTstar", "BITstar", "AORRTC")
} | {"ompl": "RRTConnect"}
"""The names of their classes, by what a setting calls them."""


@dataclass(frozen=True)
class PlannerSettings:
    """Planning free paths."""

    margin: float = 0.014
    """Metres of clearance. Half of it allows for noise, tracking error and a held object's base."""
    step: float = 1.49
    """Radians of one extension of a search tree: three rounds of the collision kernel."""
    iterations: int = 4000
    """The search's budget. A time limit would make the result depend on the machine."""
    shortcuts: int = 40
    """Attempts at a shortcut, when the path is shortened."""
    room: float = 1.6
    """Radians that a joint may stray beyond the start and the goals, in the first search."""
    near_iterations: int = 2000
    """How many of the iterations the first search gets."""
    tilt_margin: float = 0.03
    """Radians of a `max_tilt`, and at most half, kept for tracking and for a shift in the hand."""
    method: str = "auto"
    """`native`, or one of OMPL's such as `RRTstar`. `auto` is its RRTConnect, where installed."""
    leap: float = 3.0
    """Radians of one step of `native` towards its other tree. A blocked edge costs it little."""
    domain: float = 3.5
    """The dynamic domain: radians within which `native` samples round a blocked node."""
    lever: float = 0.15
    """`native` narrows the `room` of a joint that swings under this share of the arm's reach."""
    native_effort: int = 4
    """How many times as many `shortcuts` it attempts, since each costs it less."""

    def __post_init__(self) -> None:
        if problem := self.method_problem(self.method):
            raise InputError(f"the method {problem}")

    @staticmethod
    def method_problem(method: object, _cell: object = None) -> str | None:
        """A port's check that a planner has this name, in any letter case, and is installed."""
        if (name := str(method).lower()) in ("auto", "native"):
            return None
        if name not in OMPL_PLANNERS:
            hint = suggest(name, ["auto", "native", "ompl", *OMPL_PLANNERS.values()])
            return f"cannot be {method!r}. {hint}"
        if not installed("ompl.geometric"):
            return f"cannot be {method!r}, as OMPL is not installed. Use `native`."
        return None


@dataclass(frozen=True)
class PaceSettings:
    """How quickly a pick and a place go."""

    briskness: float = 2.0
    """The acceleration of the approach, the lift and the lowering over that of other straight
    moves, within the arm's. A load that is carried gently gets none of it."""
    retreat: float = 0.92
    """Speed scale of the empty hand's way back. The rest of the acceleration is the next move's."""
    let_go: float = 0.01
    """Metres by which the hand has opened, and at least half its way, when it starts back."""
    steady_grip: float = 600.0
    """Newtons for each metre that an object reaches past two pads, with which it does not swing
    at the arm's full pace. At 450, cans of up to 1 kg swung by 20 to 60 degrees."""
    curved_grip: float = 2.0
    """The factor by which it is more for a curved side, which a pad may meet at one point."""
    least_lever: float = 0.02
    """Metres that any object is taken to reach, as its weight may be off to a side."""
    unmoved_within: float = 0.005
    """Metres by which an object's points may differ, for grasps planned ahead to stand."""
    unmoved_share: float = 0.85
    """The share of its points that must be so near. Noise and occlusion change the rest."""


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


@dataclass(frozen=True)
class ComplianceSettings:
    """Moves that are steered by the wrist force sensor."""

    damping: float = 1000.0
    """The admittance's damping, in N s/m. Raise it if a stiff or slow arm bounces on contact."""
    smoothing: float = 0.02
    """Seconds over which the force is averaged. Without that the arm's servos would chatter."""
    acceleration: float = 0.2
    """Metres a second squared at the start and the end, so low that inertia is not felt."""
    dead_band: float = 1.0
    """Newtons from the side that it ignores, as noise."""
    friction: float = 1.2
    """The most friction that it expects on the spiral. It yields to a greater side force."""
    pitch: float = 0.0003
    """Metres between the turns of the spiral. It must be under the hole's width less the peg's."""
    search_speed: float = 0.006
    """Metres a second along the spiral, so slow that a peg sinks in as it passes the hole."""
    search_rate: float = 8.0
    """The most radians a second round the spiral, which an arm can follow."""
    twist_step: float = 0.013
    """Radians between the yaws that are tried: about the clearance over the peg's width."""
    twist_rate: float = 0.1
    """Radians a second from one of them to the next."""
    entered: float = 0.0015
    """Metres past the point where it was blocked, after which it counts as in the hole."""
    tolerance: float = 0.001
    """Metres short of its end within which a blocked move has arrived, as at a hole's floor."""
    patience: float = 2.0
    """Seconds for which it may be stuck."""
