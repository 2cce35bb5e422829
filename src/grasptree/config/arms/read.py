"""Finding the arm in a robot file: its joints, its flange, and what is fixed to each link."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from grasptree.cache import progress
from grasptree.config.arms.concave import convex_shapes
from grasptree.config.arms.flange import JOINTS, find_flange, flange_pose, past_flange, tool_of
from grasptree.config.arms.masses import holding_torques, joined, moved_inertia, point_mass
from grasptree.config.arms.model import ENDLESS_TRAVEL, FileArm, Solid
from grasptree.config.robot import Frame, Link
from grasptree.files import Place, suggest
from grasptree.formats.robots.bodies import Body, Inertia, Joint, RobotFile
from grasptree.formats.robots.read import read_robot, read_srdf

_MAX_BODIES = 500
_TORQUE, _SPEED, _MASS = 100.0, np.pi, 1.0
"""The defaults, in N m, rad/s and kg, where the file gives none."""
_RESERVE = 2.5
"""A joint with no torque limit gets at least this many times what the arm's weight needs."""
_BARE_MASS = 0.01
"""Kilograms of a last link whose bodies all belong to the tool."""

Placed = dict[Body, tuple[int, np.ndarray]]
"""The link that each body is fixed to, and its pose there. 0 is the world."""


def read_arm(
    path: Path,
    srdf: Path | None = None,
    flange: str | None = None,
    *,
    xacro: Mapping[str, Any] | None = None,
    packages: Sequence[Path] = (),
    base_in_world: np.ndarray | None = None,
    with_tool: bool = False,
) -> FileArm:
    """The arm in a robot's file. What it carries past its flange stays only `with_tool`."""
    robot = read_robot(path, xacro, packages)
    if srdf is not None:
        read_srdf(robot, srdf, xacro, packages)
    tip = _tip_of(robot, flange)
    joints = _arm_joints(robot.base, tip)
    placed, origins = _place(robot.base, joints, base_in_world)
    last = [*joints][-1]
    flange_in_last = flange_pose(last, tip, origins[-1][:3, :3].T @ origins[-1][:3, 3])
    roots = past_flange(last, tip, flange_in_last)
    taken_off = {body for root in roots for body in root.family()}
    left_out = robot.left_out + [
        f"{body.joint.place}: joint {body.joint.name!r} is not the arm's, so it stays at zero."
        for body in placed
        if body.joint and body not in joints and body not in taken_off
    ]
    if not with_tool:
        placed = {body: where for body, where in placed.items() if body not in taken_off}

    solids = _solids(placed, path)
    if not any(solid.link for solid in solids):
        first = next(iter(joints))
        raise first.place.error(
            f"no link from {first.name!r} to {last.name!r} has a shape to collide with."
        )
    links, inertias, assumed = _links(joints, origins, placed)
    home = [robot.home[joint.name] for joint in joints.values() if joint.name in robot.home]
    return FileArm(
        base=[],
        links=links,
        flange=Frame.of(flange_in_last),
        max_speed=min(joint.speed if joint.speed > 0 else _SPEED for joint in joints.values()),
        solids=solids,
        inertias=inertias,
        may_touch=robot.may_touch,
        neighbours_may_touch=not robot.lists_neighbours,
        home=home if len(home) == len(joints) else None,
        bodies=placed,
        flange_name=tip.name,
        tool=tool_of(last, roots, flange_in_last, robot) if roots and not with_tool else None,
        files=robot.files,
        left_out=left_out,
        assumed=assumed,
    )


def _tip_of(robot: RobotFile, flange: str | None) -> Body:
    bodies, place = robot.base.family(), Place(str(robot.path))
    if len(bodies) > _MAX_BODIES:
        raise place.error(f"it has more than the limit of {_MAX_BODIES} links.")
    if flange is None:
        return robot.flange or find_flange(robot.base)
    by_name = {body.name: body for body in reversed(bodies)}
    if flange not in by_name:
        raise place.error(f"there is no link {flange!r}. {suggest(flange, by_name)}")
    return by_name[flange]


def _arm_joints(base: Body, tip: Body) -> dict[Body, Joint]:
    joints = {body: body.joint for body in tip.line_from(base) if body.joint}
    for body, joint in joints.items():
        which = f"joint {joint.name!r} of link {body.name!r}"
        if not joint.is_hinge:
            raise joint.place.error(f"{which} is not one hinge, as each of an arm's must be.")
        if joint.mimic:
            raise joint.place.error(
                f"{which} is a mimic of {joint.mimic.leader!r}, and each of an arm's joints must "
                "turn by itself. If it belongs to a gripper, name the cell's arm.flange."
            )
        if joint.limits[0] >= joint.limits[1]:
            raise joint.place.error(f"{which} has a lower limit that is not below its upper one.")
    if len(joints) not in JOINTS:
        raise tip.place.error(
            f"an arm has 5, 6 or 7 joints, but from link {base.name!r} to {tip.name!r} there are "
            f"{len(joints)}. If the arm ends elsewhere, name that link as the cell's arm.flange."
        )
    return joints


def _place(
    base: Body, joints: dict[Body, Joint], base_in_world: np.ndarray | None
) -> tuple[Placed, list[np.ndarray]]:
    """Each body's link and pose, and each link's pose in its parent. Other joints stay at zero."""
    placed: Placed = {base: (0, np.eye(4) if base_in_world is None else base_in_world)}
    origins = []
    for body in base.family()[1:]:
        link, parent_in_link = placed[body.parent or base]
        placed[body] = link, parent_in_link @ body.in_parent
        if body in joints:
            origins.append(placed[body][1])
            placed[body] = link + 1, np.eye(4)
    return placed, origins


def _solids(placed: Placed, path: Path) -> list[Solid]:
    solids = []
    for body, (link, in_link) in placed.items():
        given = body.shapes()
        with progress(f"{path.name}: cutting {body.name} into convex pieces, which is done once"):
            shapes = [shape.moved(in_link) for shape in convex_shapes(given)]
        solids += [Solid(body.name, link, shapes)] if shapes else []
    return sorted(solids, key=lambda solid: solid.link)


def _links(
    joints: dict[Body, Joint], origins: list[np.ndarray], placed: Placed
) -> tuple[list[Link], list[Inertia], list[str]]:
    """The links, their inertias, and a line for each number that had to be assumed."""
    inertias, assumed = [], []
    for index, body in enumerate(joints, 1):
        own = [(at, b.inertia) for b, (link, at) in placed.items() if link == index and b.inertia]
        pieces = [moved_inertia(*each) for each in own]
        if body not in placed:
            pieces = [point_mass(_BARE_MASS)]
        elif sum(piece.mass for piece in pieces) < 0.001:
            pieces = [point_mass(_MASS)]
            assumed.append(f"{_MASS:g} kg for {body.name}")
        inertias.append(joined(pieces))
    links, loads = [], holding_torques(origins, inertias)
    for joint, origin, inertia, load in zip(joints.values(), origins, inertias, loads, strict=True):
        if not (torque := joint.torque) > 0:
            torque = max(_TORQUE, round(_RESERVE * load))
            assumed.append(f"{torque:g} N m for {joint.name}")
        limits = [-ENDLESS_TRAVEL, ENDLESS_TRAVEL] if joint.is_endless else list(joint.limits)
        keys = {"axis": joint.axis.tolist(), "limits": limits, "torque": torque}
        links.append(Link(name=joint.name, mass=inertia.mass, **dict(Frame.of(origin)) | keys))
    return links, inertias, assumed
