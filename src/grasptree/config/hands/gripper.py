"""The model of a plain gripper: two jaws, of which one or both move, and one motor.

The palm's frame has x along the approach and z along the closing. A gripper is read and commanded
by its width, which is the distance along z between the centres of its pads.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from grasptree.config.arms.fitting import corners
from grasptree.config.robot import Block, Finger, Frame, Pinch, PinchFinger, Synergy
from grasptree.formats.robots.bodies import Inertia, Shape, Visual
from grasptree.geometry import pose, rotation_about, transform

PINCH = "jaws"
"""The name of a gripper's one pinch."""
JAWS = {-1: "left", 1: "right"}
"""By the side of the palm's z axis that they close from. A fixed jaw is the left one."""

_TOOL_AXES = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])


@dataclass(frozen=True, eq=False)
class GripperBody:
    """A rigid part. Its joint's axis passes through its origin."""

    name: str
    """Its name in the user's file."""
    inertia: Inertia
    solids: list[Shape]
    visuals: Callable[[], list[Visual]] = list
    parent: int = -1
    """The index of an earlier body. The palm is the first, and has none."""
    in_parent: np.ndarray = field(default_factory=pose)
    joint: Literal["hinge", "slide"] | None = None
    axis: np.ndarray = field(default_factory=lambda: np.array([0.0, 0, 1]))
    gearing: np.ndarray = field(default_factory=lambda: np.zeros(5))
    """The joint's position as a polynomial of the width: five terms, the constant first."""
    side: int = 0
    """The key in `JAWS` of the jaw that it is part of; 0 for the palm."""

    @property
    def blocks(self) -> list[Block]:
        """The box round each of its solids."""
        ends = [(points.min(axis=0), points.max(axis=0)) for points in map(corners, self.solids)]
        return [Block(centre=((a + b) / 2).tolist(), size=(b - a).tolist()) for a, b in ends]

    def moved_by(self, position: float) -> np.ndarray:
        """Its pose in its parent, with its joint at this position."""
        if self.joint == "hinge":
            return self.in_parent @ pose(rotation=rotation_about(self.axis, position))
        return self.in_parent @ pose(self.axis * position)


class Pad(NamedTuple):
    body: int
    centre: np.ndarray
    """The centre of its face, in that body's frame."""


class Drive(NamedTuple):
    """What the motor can do."""

    max_force: float
    """Newtons at a pad."""
    min_force: float
    max_speed: float
    """Metres a second by which the width changes."""
    resolution: float
    """Metres: the step in which the width is reported."""


@dataclass(frozen=True, eq=False)
class GripperModel:
    mount: Frame
    """The palm's frame in the arm's flange frame."""
    bodies: list[GripperBody]
    pads: tuple[Pad, Pad]
    """Left and right."""
    pad_size: tuple[float, float]
    """Metres across the approach, and along it."""
    min_opening: float
    max_opening: float
    drive: Drive
    tool_point: np.ndarray
    """In the palm's frame. Unless the cell says otherwise, it is where the pads meet."""
    notes: tuple[str, ...] = ()
    """What of its file was left out or replaced."""

    @property
    def fingers(self) -> dict[str, Finger]:
        """Those that can carry fingertip sensors: none."""
        return {}

    @property
    def rest(self) -> list[float]:
        """The width at start-up, which is fully open."""
        return [self.max_opening]

    @property
    def motors(self) -> list[Synergy]:
        """One, whose position is the width in metres and whose `torque` is in newtons."""
        return [Synergy(limits=[self.min_opening, self.max_opening], torque=self.drive.max_force)]

    @functools.cached_property
    def pinches(self) -> dict[str, Pinch]:
        fingers = {name: PinchFinger(side=side, across=0) for side, name in JAWS.items()}
        return {PINCH: Pinch(**dict(Frame.of(pose(self.tool_point))), fingers=fingers)}

    @property
    def tool_in_palm(self) -> np.ndarray:
        """The tool point's pose, with z along the approach and y along the closing."""
        return pose(self.tool_point, _TOOL_AXES)

    @property
    def tip_radius(self) -> float:
        """Half the width of a pad, for whatever plans as if fingertips were balls."""
        return self.pad_size[0] / 2

    @property
    def palm(self) -> list[Block]:
        return self.bodies[0].blocks

    @property
    def has_fixed_jaw(self) -> bool:
        return self.bodies[self.pads[0].body].joint is None

    @property
    def body_names(self) -> list[str]:
        """The bodies' names in the simulator and the viewer."""
        return ["palm", *(f"jaw{index}" for index in range(1, len(self.bodies)))]

    @functools.cached_property
    def visuals(self) -> dict[str, list[Visual]]:
        """How each of `body_names` looks, in its own frame. Empty where its solids are drawn."""
        return {name: it.visuals() for name, it in zip(self.body_names, self.bodies, strict=True)}

    def joint_positions(self, width: float) -> np.ndarray:
        """Radians or metres for each body, and zero for one that has no joint."""
        return np.array([body.gearing for body in self.bodies]) @ width ** np.arange(5)

    def poses(self, width: float) -> np.ndarray:
        """The bodies' poses in the palm's frame, shape (bodies, 4, 4)."""
        return poses_of(self.bodies, self.joint_positions(width))

    def pad_centres(self, width: float) -> np.ndarray:
        """The pads' centres in the palm's frame, shape (2, 3). A linkage moves them forwards."""
        poses = self.poses(width)
        return np.array([transform(poses[pad.body], pad.centre) for pad in self.pads])

    def describe(self) -> dict[str, str]:
        """What was understood of the gripper, by topic."""
        drive, tool = self.drive, self.mount.in_parent @ pose(self.tool_point)
        names = " and ".join(self.bodies[pad.body].name for pad in self.pads)
        width, length = np.multiply(1000, self.pad_size)
        point, approach, closing = ((tool[:3, i].round(3) + 0.0).tolist() for i in (3, 0, 2))
        return {
            "jaws": "one fixed, and one moving" if self.has_fixed_jaw else "two moving",
            "pads": f"{width:.0f} x {length:.0f} mm, on {names}",
            "stroke": f"{1000 * self.min_opening:.1f} to {1000 * self.max_opening:.1f} mm, "
            f"in steps of {1000 * drive.resolution:.2g} mm, at up to {drive.max_speed:.2g} m/s",
            "force": f"{drive.min_force:.3g} to {drive.max_force:.3g} N at a pad",
            "closing": f"along {closing} of the flange",
            "tool point": f"{point} m on the flange, towards {approach}",
        } | ({"changed": " ".join(self.notes)} if self.notes else {})


def poses_of(bodies: list[GripperBody], positions: np.ndarray) -> np.ndarray:
    """The bodies' poses in the first one's frame, with their joints at these positions."""
    poses = [np.eye(4)]
    for body, position in zip(bodies[1:], positions[1:], strict=True):
        poses.append(poses[body.parent] @ body.moved_by(position))
    return np.array(poses)
