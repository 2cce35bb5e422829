"""Finding which parts of a linkage are its jaws, and which way they face and close."""

from typing import NamedTuple

import numpy as np

from grasptree.config.hands.keys import GripperKeys
from grasptree.config.hands.linkage import Linkage
from grasptree.config.schema import KeyProblem
from grasptree.files import Place, suggest
from grasptree.geometry import pose, transform, unit

_SNAP = np.cos(np.radians(30))
"""An approach this near to an axis of the file's is taken to be that axis."""
_TIP = 0.003
"""Metres of a part's front that count as its tip."""
_OPPOSED = -0.9
_ALSO_IN_FRONT = 0.8
"""The share of the foremost part's reach from which another is a jaw too."""


class Jaws(NamedTuple):
    left: int
    """The index of a part. It is the palm, where that is a fixed jaw."""
    right: int
    palm_in_mount: np.ndarray
    """A rotation, shape (4, 4): x is the approach, and z leads from the left jaw to the right."""
    steps: slice
    """The motor's steps, from closed to open."""


def find_jaws(linkage: Linkage, keys: GripperKeys, place: Place) -> Jaws:
    """Find the jaws: the foremost two parts whose tips move towards each other."""
    solid = [index for index, points in enumerate(linkage.points) if len(points)]
    if not any(solid):
        raise place.error("no moving link of the gripper has a shape to collide with.")
    approach = _approach(linkage, solid)
    tips = {index: _path_of_tip(linkage, index, approach) for index in solid}
    left, right = _named(linkage, keys.pads) if keys.pads else _foremost(linkage, tips, approach)
    if left < 0:
        cause = (
            "its fingers do not close as two jaws do. If two links of it do, name them as `pads`"
        )
        raise place.error(f"{cause}.")

    apart = tips[right] - tips[left]
    distances = np.linalg.norm(apart, axis=1)
    steps = slice(None, None, 1 if distances[0] < distances[-1] else -1)
    opening = apart[steps][len(apart) // 4] - apart[steps][0]
    across = opening - (opening @ approach) * approach
    if np.linalg.norm(across) < 1e-4:
        raise place.error("its jaws do not move towards each other. Check the joints' axes.")
    closing = unit(across)
    if keys.closing is not None:
        closing = unit(keys.closing) * np.copysign(1, unit(keys.closing) @ opening)
        if closing @ unit(opening) < 0.5:
            moving = (unit(opening).round(2) + 0.0).tolist()
            raise KeyProblem(f"the jaws move along {moving}, which is far from this", "closing")
        approach = unit(approach - (approach @ closing) * closing)
    axes = np.column_stack([approach, np.cross(closing, approach), closing])
    return Jaws(left, right, pose(rotation=axes), steps)


def _approach(linkage: Linkage, solid: list[int]) -> np.ndarray:
    """From the mount to the middle of the box round the gripper, when that is farthest out."""
    middles = []
    for poses in linkage.poses[:: len(linkage.poses) // 4]:
        points = np.concatenate([transform(poses[index], linkage.points[index]) for index in solid])
        middles.append((points.min(axis=0) + points.max(axis=0)) / 2)
    directions = unit(middles)
    step, axis = np.unravel_index(np.abs(directions).argmax(), directions.shape)
    if abs(directions[step, axis]) > _SNAP:
        return np.sign(directions[step, axis]) * np.eye(3)[axis]
    return directions[np.linalg.norm(middles, axis=1).argmax()]


def _path_of_tip(linkage: Linkage, index: int, approach: np.ndarray) -> np.ndarray:
    """Where a part's front is at each step, shape (steps, 3)."""
    poses, points = linkage.poses[:, index], linkage.points[index]
    ahead = approach @ poses[:, :3, :3] @ points.T + (poses[:, :3, 3] @ approach)[:, None]
    ahead = ahead[ahead.max(axis=1).argmax()]
    front = points[ahead > ahead.max() - _TIP]
    return poses[:, :3] @ np.append((front.min(axis=0) + front.max(axis=0)) / 2, 1)


def _foremost(
    linkage: Linkage, tips: dict[int, np.ndarray], approach: np.ndarray
) -> tuple[int, int]:
    """The left jaw and the right. The left is -1 if there is none."""
    reaches = {index: float((path @ approach).max()) for index, path in tips.items()}
    ways = {index: path[-1] - path[0] for index, path in tips.items()}
    ways = {index: unit(way - (way @ approach) * approach) for index, way in ways.items()}
    right, *others = sorted(tips.keys() - {0}, key=lambda index: (-round(reaches[index], 4), index))
    in_front = [
        index for index in (*others, 0) if reaches.get(index, 0) > _ALSO_IN_FRONT * reaches[right]
    ]
    for index in in_front:
        if index == 0 or ways[index] @ ways[right] < _OPPOSED:
            return index, right
    return -1, right


def _named(linkage: Linkage, names: list[str]) -> tuple[int, int]:
    for position, name in enumerate(names):
        if name not in linkage.part_of:
            hint = suggest(name, linkage.part_of)
            raise KeyProblem(f"the gripper has no such link. {hint}", "pads", position)
        if not len(linkage.points[linkage.part_of[name]]):
            raise KeyProblem("this link has no shape to collide with", "pads", position)
    left, right = (linkage.part_of[name] for name in names)
    if left == right:
        raise KeyProblem("these links are fixed to each other", "pads")
    return (right, left) if right == 0 else (left, right)
