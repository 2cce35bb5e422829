"""Finding the arm in a robot file: its joints, its flange, and what is fixed to each link."""

from pathlib import Path

import numpy as np

from grasptree.config.arms.fitting import corners
from grasptree.config.arms.model import FileArm, Solid
from grasptree.config.robot import Frame, Link
from grasptree.files import Place, suggest
from grasptree.formats.robots.bodies import Body, Inertia, Joint
from grasptree.formats.robots.read import read_robot, read_srdf
from grasptree.geometry import frame_with_z, inverse, pose, transform

_MAX_BODIES = 500
_FLANGE_NAMES = ("tool0", "attachment_site", "flange", "ee_link")
_TORQUE, _SPEED, _MASS = 100.0, np.pi, 1.0
"""For a joint or a link of which the file says nothing."""
_GYRATION = 0.02
"""Metres. A link's mass is spread at least so far, or a placeholder would upset the simulator."""


def read_arm(
    path: Path, srdf: Path | None = None, flange: str | None = None, *, with_tool: bool = False
) -> FileArm:
    """The arm in a URDF or MJCF file. What it carries past its flange stays only `with_tool`."""
    robot = read_robot(path)
    if srdf is not None:
        read_srdf(robot, srdf)
    bodies = robot.base.family()
    if len(bodies) > _MAX_BODIES:
        raise Place(str(path)).error(f"it has more than the limit of {_MAX_BODIES} links.")
    if flange is not None:
        by_name = {body.name: body for body in reversed(bodies)}
        if flange not in by_name:
            raise Place(str(path)).error(f"there is no link {flange!r}. {suggest(flange, by_name)}")
        robot.flange = by_name[flange]
    tip = robot.flange or _find_flange(robot.base)
    joints = _arm_joints(robot.base, tip)

    # Joints outside the arm stay at zero, so each body is fixed to one link.
    moving, fixed_to = list(joints), {robot.base: (0, np.eye(4))}
    origins = []
    for body in bodies[1:]:
        link, parent_in_link = fixed_to[body.parent or robot.base]
        fixed_to[body] = link, parent_in_link @ body.in_parent
        if body in joints:
            origins.append(fixed_to[body][1])
            fixed_to[body] = link + 1, np.eye(4)
    flange_in_link = _facing_out(fixed_to[tip][1], joints[moving[-1]].axis)
    if tip is moving[-1]:
        heights = [transform(inverse(flange_in_link), corners(s))[:, 2].max() for s in tip.shapes()]
        flange_in_link = flange_in_link @ pose([0, 0, max(heights, default=0)])
    for body in () if with_tool else moving[-1].family()[1:]:
        if body in fixed_to and (inverse(flange_in_link) @ fixed_to[body][1])[2, 3] > -0.001:
            for member in body.family():
                del fixed_to[member]

    solids = [
        Solid(body.name, link, [shape.moved(in_link) for shape in shapes])
        for body, (link, in_link) in fixed_to.items()
        if (shapes := body.shapes())
    ]
    if not any(solid.link for solid in solids):
        raise moving[0].place.error(
            f"no link from {moving[0].name!r} to {moving[-1].name!r} has a shape to collide with."
        )
    inertias = [_inertia_of(link + 1, fixed_to) for link in range(len(joints))]
    home = [robot.home[joint.name] for joint in joints.values() if joint.name in robot.home]
    return FileArm(
        base=[],
        links=list(map(_link, joints.values(), origins, inertias)),
        flange=_frame(flange_in_link),
        max_speed=min(joint.speed if joint.speed > 0 else _SPEED for joint in joints.values()),
        solids=sorted(solids, key=lambda solid: solid.link),
        inertias=inertias,
        may_touch=robot.may_touch,
        neighbours_may_touch=not robot.lists_neighbours,
        home=home if len(home) == len(joints) else None,
    )


def _find_flange(base: Body) -> Body:
    """Go the way that has the most hinges, until it ends or forks into equal fingers."""
    hinges: dict[Body, int] = {}
    for body in reversed(base.family()):
        own = body.joint is not None and body.joint.is_hinge
        hinges[body] = own + max(map(hinges.__getitem__, body.children), default=0)
    last = body = base
    while body.children:
        body, *others = sorted(body.children, key=hinges.__getitem__, reverse=True)
        if not hinges[body] or (others and hinges[others[0]] == hinges[body]):
            break
        last = body if body.joint else last
    fixed = [b for b in last.family()[1:] if not any(up.joint for up in b.line_from(last))]
    named = [body for name in _FLANGE_NAMES for body in fixed if body.name == name]
    return next(iter([*named, *fixed]), last)


def _arm_joints(base: Body, tip: Body) -> dict[Body, Joint]:
    joints = {body: body.joint for body in tip.line_from(base) if body.joint}
    for body, joint in joints.items():
        which = f"joint {joint.name!r} of link {body.name!r}"
        if not joint.is_hinge:
            raise joint.place.error(f"{which} is not one hinge, as each of an arm's must be.")
        if joint.limits[0] >= joint.limits[1]:
            raise joint.place.error(f"{which} has a lower limit that is not below its upper one.")
    if len(joints) not in (6, 7):
        raise tip.place.error(
            f"an arm has 6 or 7 joints, but from link {base.name!r} to {tip.name!r} there are "
            f"{len(joints)}. If the arm ends elsewhere, name that link as the cell's arm.flange."
        )
    return joints


def _facing_out(frame: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """A flange has z along the last joint's axis. Some files have x or y there."""
    for column in (2, 0, 1):
        if abs(frame[:3, column] @ axis) > 0.99:
            return frame @ pose(rotation=frame_with_z(np.eye(3)[column]))
    return frame


def _inertia_of(link: int, fixed_to: dict[Body, tuple[int, np.ndarray]]) -> Inertia:
    """All the bodies on a link as one."""
    pieces = [
        Inertia(mass, transform(at, centre), at[:3, :3] @ tensor @ at[:3, :3].T)
        for body, (owner, at) in fixed_to.items()
        if owner == link and body.inertia
        for mass, centre, tensor in [body.inertia]
    ]
    if sum(piece.mass for piece in pieces) < 0.001:
        pieces = [Inertia(_MASS, np.zeros(3), np.zeros((3, 3)))]
    mass = sum(piece.mass for piece in pieces)
    centre = np.sum([piece.mass * piece.centre for piece in pieces], axis=0) / mass
    tensor = np.zeros((3, 3))
    for piece in pieces:
        lever = piece.centre - centre
        tensor += piece.tensor + piece.mass * (lever @ lever * np.eye(3) - np.outer(lever, lever))
    moments, axes = np.linalg.eigh(tensor)
    moments = np.maximum(moments, mass * _GYRATION**2)
    moments[2] = min(moments[2], 0.999 * (moments[0] + moments[1]))  # As in any real body.
    return Inertia(mass, centre, axes @ np.diag(moments) @ axes.T)


def _link(joint: Joint, in_parent: np.ndarray, inertia: Inertia) -> Link:
    return Link(
        **dict(_frame(in_parent)),
        name=joint.name,
        axis=joint.axis.tolist(),
        limits=list(joint.limits),
        torque=joint.torque if joint.torque > 0 else _TORQUE,
        mass=inertia.mass,
    )


def _frame(in_parent: np.ndarray) -> Frame:
    # The quaternion's outer product with itself. Its largest row is the best conditioned.
    rotation = in_parent[:3, :3]
    outer, twist = np.empty((4, 4)), (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
    outer[0, 0], outer[0, 1:], outer[1:, 0] = 1 + rotation.trace(), twist, twist
    outer[1:, 1:] = rotation + rotation.T + (1 - rotation.trace()) * np.eye(3)
    quaternion = outer[outer.diagonal().argmax()]
    return Frame(position=in_parent[:3, 3].tolist(), quaternion=quaternion.tolist())
