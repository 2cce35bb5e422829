"""Fixtures: the fixed things of a station, which the robot knows of and keeps clear of."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np

from grasptree.config.arms.model import spheres_of
from grasptree.config.arms.parts import turned
from grasptree.config.convex import convex_pieces
from grasptree.config.robot import ArmModel
from grasptree.config.solid import Solid
from grasptree.geometry import pose, transform
from grasptree.values import Box

_FOOT = 0.02
"""Metres of the arm's base that a pedestal or a plate may surround."""


class Fixture(Solid):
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
