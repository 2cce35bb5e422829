"""Where the arm in a robot file ends, and its tool begins."""

import re
from typing import NamedTuple

import numpy as np

from grasptree.config.arms.fitting import corners
from grasptree.errors import InputError
from grasptree.formats.robots.bodies import Body, Joint, RobotFile
from grasptree.geometry import frame_with_z, inverse, pose, transform

JOINTS = (5, 6, 7)
"""The numbers of joints that an arm may have."""

_SURE_NAMES = ("tool0", "attachment_site")
_FLANGE_NAMES = (*_SURE_NAMES, "flange", "ee_link")
_JAW_JOINT, _JAW_LINK = re.compile("grip|jaw|finger|claw|knuckle"), re.compile("jaw|finger|claw")
_JAW_TRAVEL = 2.4
"""Radians. A jaw opens by less than this, and a wrist turns by more."""
_SLACK = 0.001


class Tool(NamedTuple):
    """What a robot's file has past its flange."""

    body: Body
    """Its root. Where a jaw is hinged on the arm's last link, it is that link, whose `joint` is
    then the arm's and not the tool's."""
    in_flange: np.ndarray
    """The pose of `body`, shape (4, 4)."""
    robot: RobotFile


def find_flange(base: Body) -> Body:
    """The link that is named as a flange, or else the first one fixed to the arm's last link."""
    chain = _longest_chain(base)
    for link in reversed(chain[JOINTS[0] - 1 : JOINTS[-1]]):
        for name in _FLANGE_NAMES:
            for body in _fixed_to(link):
                is_named = body.name == name or body.name.endswith((f"_{name}", f"/{name}"))
                if is_named and (name in _SURE_NAMES or _is_tool_next(link, body, chain)):
                    return body
    while len(chain) > JOINTS[0] and _is_jaw(chain[-1]):
        chain.pop()
    last = chain[-1] if chain else base
    if any(child.joint for child in last.children):
        return last
    fixed = [child for child in last.children if not child.joint]
    carriers = [child for child in fixed if any(body.joint for body in child.family())]
    axis = last.joint.axis if last.joint else np.zeros(3)
    on_axis = [b for b in fixed if np.linalg.norm(np.cross(b.in_parent[:3, 3], axis)) < _SLACK]
    return next(iter([*carriers, *on_axis, *fixed]), last)


def flange_pose(last: Body, tip: Body, step: np.ndarray) -> np.ndarray:
    """The flange in the frame of the arm's `last` link, with z out of the arm.

    `step` leads from the joint before the last to the last, in the same frame.
    """
    assert last.joint
    frame, axis = _pose_in(last, tip), last.joint.axis
    if frame[:3, 2] @ frame[:3, 3] > max(0.99 * float(np.linalg.norm(frame[:3, 3])), _SLACK):
        return frame
    for column in (2, 0, 1):  # Some files have x or y along the last joint's axis.
        if abs(frame[:3, column] @ axis) > 0.99:
            frame = frame @ pose(rotation=frame_with_z(np.eye(3)[column]))
            break
    if tip is not last:
        return frame
    points = np.concatenate([np.zeros((1, 3)), *map(corners, last.shapes())])
    outward = step @ frame[:3, 2]
    if (outward if abs(outward) > _SLACK else points.mean(axis=0) @ frame[:3, 2]) < 0:
        frame = frame @ np.diag([1.0, -1, -1, 1])
    height = 0 if is_part_of_tool(last, tip) else transform(inverse(frame), points)[:, 2].max()
    return frame @ pose([0, 0, height])


def is_part_of_tool(last: Body, tip: Body) -> bool:
    """Whether the arm's last link is a gripper's own body, with a jaw hinged on it."""
    return tip is last and any(child.joint for child in last.children)


def past_flange(last: Body, tip: Body, flange_in_last: np.ndarray) -> list[Body]:
    """The roots of what lies past the flange. Bare frames are not among them."""
    if is_part_of_tool(last, tip):
        return [last]
    roots, waiting = [], list(last.children)
    for body in waiting:
        if body.joint or (inverse(flange_in_last) @ _pose_in(last, body))[2, 3] > -_SLACK:
            roots.append(body)
        else:
            waiting += body.children
    return [root for root in roots if _is_solid(root)]


def tool_of(last: Body, roots: list[Body], flange_in_last: np.ndarray, robot: RobotFile) -> Tool:
    """The tool that is made of `roots`, the bodies past the flange.

    Several roots, or one that moves, are given a bare body to hang from.
    """
    root, *others = roots
    if others or (root.joint and root is not last):
        poses, root = [_pose_in(last, body) for body in roots], Body(last.name, last.place)
        for body, in_last in zip(roots, poses, strict=True):
            body.in_parent = in_last
            root.adopt(body)
        return Tool(root, inverse(flange_in_last), robot)
    while len(root.children) == 1 and not (root.children[0].joint or _has_shapes(root)):
        root = root.children[0]
    return Tool(root, inverse(flange_in_last) @ _pose_in(last, root), robot)


def _longest_chain(base: Body) -> list[Body]:
    """The moving links on the way with the most hinges, until it forks into fingers or slides."""
    hinges: dict[Body, int] = {}
    for body in reversed(base.family()):
        own = body.joint is not None and body.joint.is_hinge and not body.joint.mimic
        hinges[body] = own + max(map(hinges.__getitem__, body.children), default=0)
    chain: list[Body] = []
    body = base
    while ways := [child for child in body.children if any(b.joint for b in child.family())]:
        body, *others = sorted(ways, key=hinges.__getitem__, reverse=True)
        is_arm_whole = len(chain) >= JOINTS[0]
        if others and hinges[others[0]] >= (0 if is_arm_whole else hinges[body]):
            break
        if body.joint and body.joint.is_slide and is_arm_whole:
            break
        chain += [body] if body.joint else []
    return chain


def _is_tool_next(link: Body, flange: Body, chain: list[Body]) -> bool:
    """Whether the joints after `link` are a tool's: they hang from the flange, or are jaws."""
    after = chain[chain.index(link) + 1 :]
    return all(map(_is_jaw, after)) or bool(after[0].line_from(flange)) or len(chain) > JOINTS[-1]


def _is_jaw(body: Body) -> bool:
    """Whether a body is a gripper's jaw.

    By its short travel, or else by its name. A joint that turns the gripper is no jaw.
    """
    joint: Joint | None = body.joint
    assert joint
    travel = joint.limits[1] - joint.limits[0]
    is_named = _JAW_JOINT.search(joint.name.lower()) or _JAW_LINK.search(body.name.lower())
    if any(child.joint for child in body.children) and not _JAW_LINK.search(body.name.lower()):
        return False
    return travel < (1.25 * np.pi if is_named else _JAW_TRAVEL) and (
        bool(is_named) or _is_end(body)
    )


def _is_end(body: Body) -> bool:
    """Whether nothing is mounted on it: no further joint, and no flange."""
    return not any(b.joint or b.name.endswith(_FLANGE_NAMES) for b in body.family()[1:])


def _fixed_to(link: Body) -> list[Body]:
    return [b for b in link.family()[1:] if not any(up.joint for up in b.line_from(link))]


def _pose_in(ancestor: Body, body: Body) -> np.ndarray:
    """The pose of `body` in `ancestor`, shape (4, 4), with the joints between them at zero."""
    return np.linalg.multi_dot([np.eye(4)] * 2 + [b.in_parent for b in body.line_from(ancestor)])


def _is_solid(root: Body) -> bool:
    return any(body.joint for body in root.family()) or any(map(_has_shapes, root.family()))


def _has_shapes(body: Body) -> bool:
    try:
        return bool(body.shapes())
    except InputError:  # Its mesh is missing, which matters only to a cell that uses it.
        return True
