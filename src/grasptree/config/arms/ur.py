"""What is peculiar to a Universal Robots arm: its controller's frame, and its calibration."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import pydantic
from pydantic import Field

from grasptree.config.arms.parts import turned
from grasptree.config.robot import ArmModel, Frame, Link
from grasptree.config.schema import Number, Section, explain_problem
from grasptree.files import Place
from grasptree.formats.yaml import read_yaml
from grasptree.geometry import (
    UP,
    cross_matrix,
    inverse,
    pose,
    rotation_about,
    rotation_from_rpy,
    rpy_of,
    unit,
)

CONTROLLER_BASE = "controller_base"
"""The name of the frame that the pendant calls Base."""
_FARTHEST, _MOST_ASKEW = 0.02, 0.05
"""Metres and radians by which a calibrated joint may differ from its model's."""
_Length = Annotated[Number, Field(ge=-3, le=3)]


class _Joint(Section):
    x: _Length
    y: _Length
    z: _Length
    roll: Number
    pitch: Number
    yaw: Number


class _Kinematics(Section):
    shoulder: _Joint
    upper_arm: _Joint
    forearm: _Joint
    wrist_1: _Joint
    wrist_2: _Joint
    wrist_3: _Joint
    hash: Any = None


class _Calibration(Section):
    """The file that ROS's ur_calibration writes: each joint's frame in the one before."""

    version: Literal[1, "1"] = 1
    kinematics: _Kinematics


_JOINTS = [*_Kinematics.model_fields][:6]


class UrChain(NamedTuple):
    """An arm's model, as seen from its controller."""

    links: Sequence[Link]
    flange: np.ndarray
    world_in_base: np.ndarray

    @classmethod
    def of(cls, arm: ArmModel, base_in_world: np.ndarray) -> "UrChain":
        links = [Link(**{key: getattr(it, key) for key in Link.model_fields}) for it in arm.links]
        return cls(links, arm.flange.in_parent, inverse(controller_base(arm, base_in_world)))

    def flange_in_base(self, angles: Sequence[float] | np.ndarray) -> np.ndarray:
        return self.world_in_base @ _poses(self.links, angles)[-1] @ self.flange


def is_ur(arm: ArmModel) -> bool:
    """Whether it has six joints, of which the second, third and fourth are parallel."""
    if len(arm.links) != 6:
        return False
    axes = _axes(arm.links)
    return bool(np.abs(axes[2:4] @ axes[1]).min() > 0.99 and abs(axes[0] @ axes[1]) < 0.1)


def controller_base(arm: ArmModel, base_in_world: np.ndarray) -> np.ndarray:
    """The pose in the world of the UR controller's base frame, shape (4, 4).

    Its pose in the world. With every joint at zero, the second one's axis is its -y.

    That is half a turn about z from `base_link` in ROS, and from the shipped model's base.
    """
    up, shoulder = _axes(arm.links)[:2] @ base_in_world[:3, :3]
    quarter_turns = np.round([np.cross(-shoulder, up), -shoulder, up]).T
    return base_in_world @ pose(rotation=quarter_turns)


def calibrated(arm: ArmModel, base_in_world: np.ndarray, path: Path) -> ArmModel:
    """The model with each joint moved onto its calibrated axis. Raises `InputError`."""
    if not is_ur(arm):
        raise Place(str(path)).error("this is a UR's calibration, and the arm's model is no UR.")
    true, before, links = controller_base(arm, base_in_world), np.eye(4), []
    for link, own, joint in zip(arm.links, _poses(arm.links, [0] * 6), _read(path), strict=True):
        true, axis = true @ joint, own[:3, :3] @ unit(link.axis)
        aside = true[:3, 3] - own[:3, 3]
        aside -= (aside @ true[:3, 2]) * true[:3, 2]
        if np.linalg.norm(aside) > _FARTHEST or axis @ true[:3, 2] < np.cos(_MOST_ASKEW):
            raise Place(str(path)).error(f"its {link.name} is far from the model's: another arm's?")
        cross = cross_matrix(np.cross(axis, true[:3, 2]))
        turn = np.eye(3) + cross + cross @ cross / (1 + axis @ true[:3, 2])
        placed = pose(own[:3, 3] + aside, turn @ own[:3, :3])
        links.append(link.model_copy(update=dict(Frame.of(inverse(before) @ placed))))
        before = placed
    flange = inverse(true) @ own @ arm.flange.in_parent
    if np.linalg.norm(flange[:3, 3]) > _FARTHEST:
        raise Place(str(path)).error("its flange is far from the model's: another arm's?")
    true = true @ pose(rotation=flange[:3, :3].round())
    copy = arm.model_copy(update={"links": links, "flange": Frame.of(inverse(before) @ true)})
    vars(copy).pop("spheres", None)
    return copy


def calibration_text(parameters: np.ndarray) -> str:
    """The file for a controller's Denavit-Hartenberg table: rows of theta, a, d and alpha.

    Between nearly parallel axes a calibrated d runs to hundreds of metres, so those joints'
    frames are slid back along their axes.
    """
    lines, frame, before = ["version: 1", "kinematics:"], np.eye(4), np.eye(4)
    for name, (theta, a, d, alpha) in zip(_JOINTS, parameters.T, strict=True):
        frame = frame @ pose(rotation=rotation_about(UP, theta))
        slide = (inverse(frame) @ before)[2, 3] if name in _JOINTS[1:3] else d
        joint = frame @ pose([0, 0, slide])
        step, before = inverse(before) @ joint, joint
        values = zip(_Joint.model_fields, [*step[:3, 3], *rpy_of(step[:3, :3])], strict=True)
        lines += [f"  {name}:", *(f"    {key}: {value:.12f}" for key, value in values)]
        frame = frame @ pose([a, 0, d], rotation_about([1, 0, 0], alpha))
    return "\n".join(lines) + "\n"


def _read(path: Path) -> list[np.ndarray]:
    data = read_yaml(path)
    try:
        kinematics = _Calibration.model_validate(data).kinematics
    except pydantic.ValidationError as error:
        keys, cause = explain_problem(error.errors()[0], _Calibration)
        line = 1
        for key in keys:
            if isinstance(data, dict) and key in data:
                line, data = data.lines[key], data[key]  # type: ignore[attr-defined]
        raise Place(str(path), line).error(cause) from None
    joints = [getattr(kinematics, name) for name in _JOINTS]
    return [pose([j.x, j.y, j.z], rotation_from_rpy(j.roll, j.pitch, j.yaw)) for j in joints]


def _poses(links: Sequence[Link], angles: Sequence[float] | np.ndarray) -> list[np.ndarray]:
    poses = [np.eye(4)]
    for link, angle in zip(links, angles, strict=True):
        poses.append(poses[-1] @ turned(link, np.array([angle]))[0])
    return poses[1:]


def _axes(links: Sequence[Link]) -> np.ndarray:
    poses = _poses(links, [0] * len(links))
    return np.array([at[:3, :3] @ unit(link.axis) for at, link in zip(poses, links, strict=True)])
