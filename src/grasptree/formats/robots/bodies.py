"""A robot file as a tree of bodies, whatever its format."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from grasptree.files import Place
from grasptree.geometry import transform

FREE_TRAVEL = 2 * np.pi
"""Radians that a joint without limits may turn each way."""


@dataclass(frozen=True, eq=False)
class Shape:
    """A convex solid. Kinds and sizes are MuJoCo's: radii and half lengths, with z the axis."""

    kind: Literal["sphere", "capsule", "cylinder", "box", "ellipsoid", "mesh"]
    pose: np.ndarray
    size: np.ndarray
    """Of a mesh: its vertices, of which the hull counts."""
    faces: np.ndarray | None = None
    """Of a mesh from a file: its triangles, shape (m, 3). They may enclose less than the hull."""

    def moved(self, motion: np.ndarray) -> "Shape":
        return Shape(self.kind, motion @ self.pose, self.size, self.faces)


class Inertia(NamedTuple):
    mass: float
    centre: np.ndarray
    tensor: np.ndarray
    """The inertia tensor about the centre of mass."""


class Visual(NamedTuple):
    """Triangles of one colour, in the frame of their body."""

    vertices: np.ndarray
    """Shape (n, 3), in metres."""
    faces: np.ndarray
    """Shape (m, 3): indices of vertices."""
    colour: tuple[float, float, float] | None = None
    """Red, green and blue from 0 to 1, where the file gives them."""

    def moved(self, motion: np.ndarray) -> "Visual":
        return self._replace(vertices=transform(motion, self.vertices))


class Mimic(NamedTuple):
    """The joint stays at `multiplier * leader + offset`."""

    leader: str
    multiplier: float = 1.0
    offset: float = 0.0


class Joint(NamedTuple):
    name: str
    place: Place
    is_hinge: bool
    axis: np.ndarray
    limits: tuple[float, float]
    """Radians, or metres for a slide."""
    torque: float
    """N m, or N for a slide."""
    speed: float
    """Radians or metres a second. Like the torque, it is 0 where the file gives none."""
    is_slide: bool = False
    """A joint that is neither a hinge nor a slide has several degrees of freedom."""
    mimic: Mimic | None = None
    is_endless: bool = False
    """Whether it is a hinge without limits. `limits` then holds a turn each way."""


@dataclass(eq=False)
class Body:
    name: str
    place: Place
    in_parent: np.ndarray = field(default_factory=lambda: np.eye(4))
    """With its joint at zero. The joint's axis passes through the body's origin."""
    joint: Joint | None = None
    inertia: Inertia | None = None
    shapes: Callable[[], list[Shape]] = list
    """Read when needed, so that the meshes of a gripper that is taken off need not exist."""
    parent: "Body | None" = None
    children: list["Body"] = field(default_factory=list)
    visuals: Callable[[], list[Visual]] = list
    """How it looks, read when needed. Where the file does not say, these are its `shapes`."""

    def adopt(self, child: "Body") -> None:
        child.parent = self
        self.children.append(child)

    def family(self) -> list["Body"]:
        """This body and its descendants, each after its parent."""
        found = [self]
        for body in found:
            found += body.children
        return found

    def line_from(self, ancestor: "Body") -> list["Body"]:
        """The bodies after `ancestor`, down to this one. None, if it is not an ancestor."""
        line: list[Body] = []
        body: Body | None = self
        while body is not None and body is not ancestor:
            line.append(body)
            body = body.parent
        return line[::-1] if body else []


@dataclass(eq=False)
class RobotFile:
    base: Body
    flange: Body | None = None
    """The flange, if the file says which body it is."""
    may_touch: set[frozenset[str]] = field(default_factory=set)
    lists_neighbours: bool = False
    """Whether `may_touch` is complete. Otherwise the two sides of a joint may touch as well."""
    home: dict[str, float] = field(default_factory=dict)
    path: Path = Path()
    files: set[Path] = field(default_factory=set)
    """All that it is read from: itself, includes and meshes. Some may not exist."""
    compiled: Any = None
    """Of an MJCF file: its `mujoco.MjModel`, with the actuators, tendons and closed loops."""
    left_out: list[str] = field(default_factory=list)
    """A line, with its place, for each thing of the file that is not in `base`."""
