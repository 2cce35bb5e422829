"""Making a `Finger` of each line of joints in a hand's file, and naming it by where it is."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from grasptree.config.hands.fingered_anatomy import Anatomy, joint_name
from grasptree.config.hands.fingered_drives import Drive
from grasptree.config.hands.fingered_fit import link_poses
from grasptree.config.hands.fingered_model import Solid, block_round
from grasptree.config.hands.fingered_pads import Pad, behind_fingertip, find_pad
from grasptree.config.robot import Coupling, Finger, FingerLink
from grasptree.formats.robots.bodies import Body
from grasptree.geometry import inverse, unit

DEFAULT_STIFFNESS, DEFAULT_TORQUE = 2.5, 0.7
"""N m per radian, and N m, where the file gives none: the shipped Allegro's."""
_ROW = "index", "middle", "ring", "little"
_OFF_LIMIT, _FARTHEST_BACK = 0.05, 0.3


class Chain:
    """One finger of the file. Each link keeps its body's frame, but the last takes its pad's."""

    def __init__(
        self, bodies: Sequence[Body], anatomy: Anatomy, drives: Mapping[str, Drive]
    ) -> None:
        self._bodies, self._anatomy = bodies, anatomy
        self._joints = [body.joint for body in bodies if body.joint]
        self._drives = [drives[joint_name(body)] for body in bodies]
        self._solids = [
            Solid.of([(part, anatomy.pose_of(part, body)) for part in anatomy.fixed_to(body)])
            for body in bodies
        ]
        if not self._solids[-1].shapes:
            cause = f"the finger that ends in {bodies[-1].name!r} has no shape there to grip with."
            raise bodies[-1].place.error(cause)
        self.pad: Pad = find_pad(self._solids[-1].shapes, self._joints[-1])

    def finger(self, palm: np.ndarray, radius: float) -> tuple[Finger, list[Solid]]:
        """`palm` is the pose, in the file's palm, of the frame in which the finger is given."""
        anatomy, tip = self._anatomy, self.pad.centre(radius)
        parents = [anatomy.palm, *self._bodies]
        origins = [*map(anatomy.pose_of, self._bodies, parents)]
        origins[0], origins[-1] = inverse(palm) @ origins[0], origins[-1] @ self.pad.frame
        axes = [unit(joint.axis) for joint in self._joints]
        axes[-1] = axes[-1] @ self.pad.axes
        last = self._solids[-1].moved(inverse(self.pad.frame))
        solids = [
            *self._solids[:-1],
            Solid(last.bodies, behind_fingertip(last.shapes, tip, radius)),
        ]
        links = [
            FingerLink.of(
                origin,
                name=_link_name(index),
                axis=axis.tolist(),
                mass=solid.inertia.mass,
                blocks=[block_round(solid.shapes)],
                **self._motor(index),
            )
            for index, (origin, axis, solid) in enumerate(zip(origins, axes, solids, strict=True))
        ]
        return Finger(links=links, tip=tip.tolist()), solids

    def _motor(self, index: int) -> dict[str, object]:
        joint, drive = self._joints[index], self._drives[index]
        if drive.motor != joint.name:
            leader = _link_name([each.name for each in self._joints].index(drive.motor))
            follows = Coupling(link=leader, ratio=drive.ratio, offset=drive.offset)
            return {"limits": list(joint.limits), "follows": follows}
        torque = drive.torque if math.isfinite(drive.torque) else DEFAULT_TORQUE
        stiffness = drive.stiffness or DEFAULT_STIFFNESS
        return {"limits": list(joint.limits), "torque": torque, "servo_stiffness": stiffness}


def _link_name(index: int) -> str:
    return f"link{index}_"


class Straight(NamedTuple):
    """A finger whose motors are as near to zero as they can be."""

    root: np.ndarray
    tip: np.ndarray
    axes: np.ndarray

    @staticmethod
    def of(finger: Finger) -> "Straight":
        poses = link_poses(finger, _straight_angles(finger))
        return Straight(poses[0][:3, 3], poses[-1][:3] @ [*finger.tip, 1], poses[-1][:3, :3])


def name_fingers(fingers: Sequence[Straight]) -> dict[str, int]:
    """Name the fingers `thumb`, `index` and so on.

    The index of each name. The thumb is the least like the rest, which count from its side.
    """
    roots, tips, axes = map(np.array, zip(*fingers, strict=True))
    length = np.linalg.norm(tips - roots, axis=1).mean()
    traits = np.hstack([tips / length, roots / length, axes[:, :, 0], axes[:, :, 2]])
    thumb = int(np.linalg.norm(traits[:, None] - traits, axis=2).round(6).sum(axis=1).argmax())
    others = [index for index in range(len(fingers)) if index != thumb]
    across = (tips - tips[thumb]) @ unit(axes[others, :, 1].mean(axis=0))
    others.sort(key=lambda index: across[index] * (-1 if across.sum() < -1e-6 else 1))
    names = [*_ROW, *(f"finger{number}" for number in range(len(_ROW) + 1, len(fingers)))]
    return {"thumb": thumb} | dict(zip(names, others, strict=False))


def drawn_back(finger: Finger) -> np.ndarray:
    """Motor angles that keep it out of a pinch's way: straight, and leaning back."""
    angles = _straight_angles(finger)
    straight, moves = Straight.of(finger), angles + 0.01 * np.eye(len(angles))
    rates = (link_poses(finger, moves)[-1][:, :3] @ [*finger.tip, 1] - straight.tip) / 0.01
    closing = rates @ straight.axes[:, 0]
    knuckle = int(np.abs(closing).argmax())
    lower, upper = finger.motors[knuckle].limits
    back = angles[knuckle] - _FARTHEST_BACK * np.sign(closing[knuckle])
    angles[knuckle] = np.clip(back, lower + _OFF_LIMIT, upper - _OFF_LIMIT)
    return angles


def _straight_angles(finger: Finger) -> np.ndarray:
    return np.array([np.clip(0.0, m.limits[0], m.limits[1]) for m in finger.motors])
