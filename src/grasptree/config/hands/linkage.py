"""A gripper's file as rigid parts, and the way that its motor moves them."""

import functools
from dataclasses import dataclass
from typing import Literal

import numpy as np

from grasptree.config.arms.fitting import corners
from grasptree.config.arms.masses import joined, moved_inertia
from grasptree.config.hands.file import HandFile
from grasptree.config.hands.gripper import GripperBody, poses_of
from grasptree.formats.robots.bodies import FREE_TRAVEL, Body, Inertia, Visual
from grasptree.formats.robots.drives import Sweep, count_motors, sweep
from grasptree.geometry import transform

_LIGHTEST = 0.001
_DENSITY = 700.0
"""Kilograms a cubic metre of the box round a part, if the file gives it no mass."""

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
    """Links that are fixed to each other become one part."""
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
    bodies = [_part(part, *joint, notes) for part, joint in zip(parts, joints, strict=True)]
    motor = sweep(file.robot, file.joints)
    motor = motor._replace(positions=np.insert(motor.positions, 0, 0, axis=1))
    linkage = Linkage(bodies, {body.name: at[0] for body, at in placed.items()}, motor, notes)
    if count_motors(file.robot, file.joints) == 2:
        notes.append("Its two joints have a motor each. They are driven as one.")
        return _opposed(linkage)
    if file.robot.compiled and file.robot.compiled.jnt_stiffness.any():
        notes.append("Its springs are taken as rigid, so the jaws do not wrap round an object.")
    return linkage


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


def _part(members: _Members, parent: int, in_parent: np.ndarray, notes: list[str]) -> GripperBody:
    root = members[0][0]
    solids = [shape.moved(at) for body, at in members for shape in body.shapes()]
    masses = [moved_inertia(at, body.inertia) for body, at in members if body.inertia]
    name = next((body.name for body, _ in members[::-1] if body.shapes()), root.name)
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


def _visuals(members: _Members) -> list[Visual]:
    return [visual.moved(at) for body, at in members for visual in body.visuals()]


def _corners(body: GripperBody) -> np.ndarray:
    return np.concatenate([np.zeros((0, 3)), *map(corners, body.solids)])


def _opposed(linkage: Linkage) -> Linkage:
    """With the second of two free joints run backwards, if the jaws would go the same way."""
    centres = [points.mean(axis=0) if len(points) else np.zeros(3) for points in linkage.points]
    start, end = (np.array([*map(transform, linkage.poses[step], centres)])[1:] for step in (0, -1))
    if np.dot(*(end - start)) < 0:
        return linkage
    positions = linkage.motor.positions.copy()
    positions[:, 2] = positions[::-1, 2].copy()
    motor = linkage.motor._replace(positions=positions)
    return Linkage(linkage.bodies, linkage.part_of, motor, linkage.notes)
