"""An arm as spheres, and how much room its parts usually have."""

import functools
import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grasptree.config.robot import Link
from grasptree.geometry import cross_matrix, unit

_POSTURES = 48


class Part(NamedTuple):
    name: str
    link: int
    """The index of the link that carries it, where 0 is the base."""
    spheres: np.ndarray


def turned(link: Link, angles: np.ndarray) -> np.ndarray:
    """A link's pose in its parent, for each of the angles."""
    cross, angles = np.zeros((4, 4)), angles[:, None, None]
    cross[:3, :3] = cross_matrix(unit(link.axis))
    turns = np.eye(4) + np.sin(angles) * cross + (1 - np.cos(angles)) * (cross @ cross)
    return link.in_parent @ turns


def gaps_between(a: Part, centres_a: np.ndarray, b: Part, centres_b: np.ndarray) -> np.ndarray:
    """The distance of two parts in each posture, given where their spheres are in each."""
    squares = (centres_a**2).sum(axis=2)[:, :, None] + (centres_b**2).sum(axis=2)[:, None]
    distances = np.sqrt(np.maximum(squares - 2 * centres_a @ centres_b.swapaxes(1, 2), 0))
    return (distances - a.spheres[:, 3:] - b.spheres[:, 3]).min(axis=(1, 2))


@dataclass(frozen=True, eq=False)
class SphereModel:
    links: Sequence[Link]
    parts: Sequence[Part]
    may_touch: Collection[frozenset[str]] = ()
    neighbours_may_touch: bool = True
    """The pairs of parts on the two sides of a joint, which may touch."""

    @functools.cached_property
    def usual_gaps(self) -> dict[tuple[int, int], float]:
        """For the parts that should not touch, their median distance over random postures.

        Where that is negative they overlap by design, whatever the file says.
        """
        gaps = {}
        for (a, first), (b, second) in itertools.combinations(enumerate(self.parts), 2):
            is_listed = frozenset((first.name, second.name)) in self.may_touch
            if abs(second.link - first.link) > self.neighbours_may_touch and not is_listed:
                each = gaps_between(first, self._centres[a], second, self._centres[b])
                gaps[a, b] = float(np.sort(each)[_POSTURES // 2])
        return gaps

    @functools.cached_property
    def greatest_heights(self) -> list[float]:
        """How far each part can get from the table."""
        return [
            float((centres[:, :, 2] - part.spheres[:, 3]).min(axis=1).max())
            for part, centres in zip(self.parts, self._centres, strict=True)
        ]

    @functools.cached_property
    def _centres(self) -> list[np.ndarray]:
        """Where each part's spheres are in each posture."""
        random, poses = np.random.default_rng(0), [np.tile(np.eye(4), (_POSTURES, 1, 1))]
        for link in self.links:
            lower, upper = link.limits
            angles = random.permutation(np.linspace(lower, upper, _POSTURES))
            poses.append(poses[-1] @ turned(link, angles))
        return [
            spheres[:, :3] @ poses[link][:, :3, :3].swapaxes(1, 2) + poses[link][:, None, :3, 3]
            for _, link, spheres in self.parts
        ]
