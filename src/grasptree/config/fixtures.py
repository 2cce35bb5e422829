"""Fixtures: the fixed things of a station, which the robot knows of and keeps clear of."""

import functools
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from pydantic import model_validator

from grasptree.config.arms.model import spheres_of
from grasptree.config.arms.parts import turned
from grasptree.config.convex import convex_pieces
from grasptree.config.robot import ArmModel
from grasptree.config.schema import KeyProblem
from grasptree.config.solid import Solid
from grasptree.geometry import UP, pose, rotation_about, transform
from grasptree.values import Box

_FOOT = 0.02
"""The height in metres of the arm's base that a pedestal or a plate may surround."""
_LEVEL = 0.02
"""Radians by which a surface may slope."""


class Fixture(Solid):
    surface: bool = False
    """Whether objects may stand on its top."""

    @model_validator(mode="after")
    def _check_top(self) -> Self:
        upward = np.abs(self.pose_in_world[2, :3])
        is_level = (upward[2] if self.shape == "cylinder" else upward.max()) > np.cos(_LEVEL)
        if self.surface and (self.shape == "sphere" or not is_level):
            raise KeyProblem("things stand only on a flat, level top, and it has none", "surface")
        return self

    @property
    def top(self) -> Box:
        """The outline of its top, as an upright box of no height."""
        at = self.pose_in_world
        axis = at[:3, np.abs(at[2, :3]).argmin()]
        turn = rotation_about(UP, np.arctan2(axis[1], axis[0]))
        corners = np.concatenate([box.corners for box in self.boxes]) @ turn
        low, high = corners.min(axis=0), corners.max(axis=0)
        low[2] = high[2]
        return Box(pose(turn @ (low + high) / 2, turn), high - low)

    @functools.cached_property
    def boxes(self) -> list[Box]:
        """Boxes in the world that contain it: one for each convex piece."""
        if self.triangles is None:
            size = self.size if self.shape == "box" else [*self.size[:1] * 2, self.size[-1]]
            return [Box(self.pose_in_world, np.array(size))]
        ends = [(p.vertices.min(0), p.vertices.max(0)) for p in convex_pieces(self.triangles)]
        return [Box(self.pose_in_world @ pose((low + high) / 2), high - low) for low, high in ends]


def in_the_way(
    fixtures: Mapping[str, Fixture],
    arm: ArmModel,
    angles: Sequence[float],
    hand_in_last_link: np.ndarray,
    base_height: float,
) -> dict[int, str]:
    """By link, from 0 for the base, the name of a fixture that goes through it in this posture."""
    poses, found = [np.eye(4)], dict[int, str]()
    for link, angle in zip(arm.links, angles, strict=True):
        poses.append(poses[-1] @ turned(link, np.array([angle]))[0])
    parts = [(part.link, part.spheres) for part in spheres_of(arm).parts]
    for index, spheres in [*parts, (len(arm.links), hand_in_last_link)]:
        centres, radii = transform(poses[index], spheres[:, :3]), spheres[:, 3]
        if not index:  # It stands on something, so only its core counts.
            radii = np.where(centres[:, 2] > base_height + _FOOT, 1e-9, -1.0)
        for name, fixture in fixtures.items():
            if any((box.distances(centres) < radii).any() for box in fixture.boxes):
                found.setdefault(index, name)
    return found
