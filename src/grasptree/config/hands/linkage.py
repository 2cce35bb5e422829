"""A gripper's file as rigid parts, and the way that its motor moves them."""

import functools
from dataclasses import dataclass
from typing import Literal

import numpy as np

from grasptree.config.arms.fitting import corners
from grasptree.config.arms.masses import joined, moved_inertia
from grasptree.config.hands.file import HandFile
from grasptree.config.hands.gripper import GripperBody, poses_of
from grasptree.formats.robots.bodies import FREE_TRAVEL, Body, Inertia, Shape, Visual
from grasptree.formats.robots.drives import Sweep, count_motors, sweep
from grasptree.geometry import transform

_LIGHTEST = 0.001
_DENSITY = 700.0
"""Kilograms per cubic metre of bounding box, for a part whose file gives no mass."""

_Members = list[tuple[Body, np.ndarray]]
"""The file's bodies that are fixed to each other, each with its pose in the part."""


@dataclass(frozen=True, eq=False)
class Linkage:
    bodies: list[GripperBody]
    """The first is in the frame that sits on the flange. Their solids may be concave."""
    part_of: dict[str, int]
    """The index in `bodies` of each of the file's links."""
    motor: Sweep
    """Its `positions` have a column for each of `bodies`."""
    notes: list[str]

    @functools.cached_property
    def poses(self) -> np.ndarray:
        """At each step of the motor, shape (steps, bodies, 4, 4)."""
        return np.array([poses_of(self.bodies, row) for row in self.motor.positions])

    @functools.cached_property
    def points(self) -> list[np.ndarray]:
        """The corners of each part, in its own frame. A part may have none."""
        return [_corners(body) for body in self.bodies]

    def line_to(self, index: int) -> list[int]:
        """The moving parts from the palm to this one."""
        return [*self.line_to(self.bodies[index].parent), index] if index else []


def read_linkage(file: HandFile) -> Linkage:
    """A gripper's moving parts. Links that are fixed to each other become one part."""
    _check_joints(file)
    parts: list[_Members] = [[(file.base, file.base_in_mount)]]
    placed, joints = {file.base: (0, file.base_in_mount)}, [(-1, np.eye(4))]
    for body in file.base.family()[1:]:
        part, parent_in_part = placed[body.parent or file.base]
        placed[body] = part, parent_in_part @ body.in_parent
        if body.joint:
            joints.append(placed[body])
            placed[body] = len(parts), np.eye(4)
            parts.append([])
        parts[placed[body][0]].append((body, placed[body][1]))
    notes = list[str]()
    is_bare = not any(body.shapes() for part in parts[1:] for body, _ in part)
    bodies = [
        _part(part, *joint, is_bare, notes) for part, joint in zip(parts, joints, strict=True)
    ]
    if is_bare:
        notes.append("Its jaws have no collision shapes, so the visual ones are used.")
    part_of, ways = {body.name: at[0] for body, at in placed.items()}, [False]
    if count_motors(file.robot, file.joints) == 2:
        notes.append("Its jaws have a motor each. They are driven as one.")
        ways.append(True)
    linkages = []
    for is_opposed in ways:
        motor = sweep(file.robot, file.joints, is_opposed)
        motor = motor._replace(positions=np.insert(motor.positions, 0, 0, axis=1))
        linkages.append(Linkage(bodies, part_of, motor, notes))
    if file.robot.compiled and file.robot.compiled.jnt_stiffness.any():
        notes.append("Its springs are taken as rigid, so the jaws do not wrap round an object.")
    return max(linkages, key=_spreading)


def _check_joints(file: HandFile) -> None:
    if not file.joints:
        raise file.base.place.error(f"nothing past link {file.base.name!r} moves, as jaws must.")
    for joint in file.joints:
        if not (joint.is_hinge or joint.is_slide):
            raise joint.place.error(f"joint {joint.name!r} is neither one hinge nor one slide.")
        travel = joint.limits[1] - joint.limits[0]
        is_motor = joint.mimic is None and not file.robot.compiled
        if is_motor and not 0 < travel < 2 * FREE_TRAVEL:
            cause = "drives the jaws, so it needs a lower limit and an upper one above that"
            raise joint.place.error(f"joint {joint.name!r} {cause}.")


def _part(
    members: _Members, parent: int, in_parent: np.ndarray, is_bare: bool, notes: list[str]
) -> GripperBody:
    root = members[0][0]
    solids = [shape.moved(at) for body, at in members for shape in _solids(body, is_bare)]
    masses = [moved_inertia(at, body.inertia) for body, at in members if body.inertia]
    name = next((body.name for body, _ in members[::-1] if _solids(body, is_bare)), root.name)
    if sum(each.mass for each in masses) < _LIGHTEST:
        points = np.concatenate([*map(corners, solids)]) if solids else np.zeros((1, 3))
        mass = max(_DENSITY * float(np.ptp(points, axis=0).prod()), _LIGHTEST)
        masses = [Inertia(mass, points.mean(axis=0), np.zeros((3, 3)))]
        notes += [f"Link {name!r} has no mass, and is given {mass:.2g} kg."] if solids else []
    visuals = functools.partial(_visuals, members)
    if parent < 0 or root.joint is None:
        return GripperBody(name, joined(masses), solids, visuals)
    kind: Literal["hinge", "slide"] = "hinge" if root.joint.is_hinge else "slide"
    axis = root.joint.axis / np.linalg.norm(root.joint.axis)
    return GripperBody(name, joined(masses), solids, visuals, parent, in_parent, kind, axis)


def _solids(body: Body, may_be_visual: bool) -> list[Shape]:
    if (shapes := body.shapes()) or not may_be_visual:
        return shapes
    return [Shape("mesh", np.eye(4), each.vertices, each.faces) for each in body.visuals()]


def _visuals(members: _Members) -> list[Visual]:
    return [visual.moved(at) for body, at in members for visual in body.visuals()]


def _corners(body: GripperBody) -> np.ndarray:
    return np.concatenate([np.zeros((0, 3)), *map(corners, body.solids)])


def _spreading(linkage: Linkage) -> float:
    """How far the moving parts spread over the stroke. Jaws that go the same way hardly do."""
    centres = [points.mean(axis=0) if len(points) else np.zeros(3) for points in linkage.points]
    start, end = (np.array([*map(transform, linkage.poses[step], centres)])[1:] for step in (0, -1))
    return float(abs(end.var(axis=0).sum() - start.var(axis=0).sum()))
