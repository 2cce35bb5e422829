"""What a look shows once an object has been lifted: what stayed, and what came up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.geometry import UP, inverse, pose, transform
from grasptree.skills.grasping.nearness import SAME_SURFACE, near, over, shared
from grasptree.skills.perception.view import View
from grasptree.skills.world.objects import TrackedObject
from grasptree.values import Box

_FEWEST_POINTS = 10
_STRAY = 120
"""Points. From the wrist, so many may fly between a held object's edge and the table."""
_SWING = 0.05
"""Metres from where it should be, within which a cluster in the air is the held object."""
_TOUCHING = 0.03
_IN_THE_PINCH = 0.025
"""Metres from the line between the pads, within which they may have caught a neighbour."""
_SLIVER = 0.012
"""Metres. What is thinner than this across the table cannot stand, and is part of something."""


@dataclass(frozen=True, eq=False)
class Lift:
    item: TrackedObject
    others: Sequence[TrackedObject]
    motion: np.ndarray
    """Takes what the hand holds from where it was to where it is."""
    view: View
    pads: np.ndarray | None = None
    """Points on the line between the pads, where they closed."""

    def left_behind(self) -> list[np.ndarray]:
        """The clusters in the object's place that are none of the known objects."""
        points, top = self.item.points, self.item.top
        return [
            cluster
            for cluster in self.view.on_table
            if len(cluster) > _STRAY * self.view.is_moving
            and cluster[:, 2].max() < top + SAME_SURFACE
            and over(cluster, points, -SAME_SURFACE).mean() > 0.5
            and not any(self._may_be(other, cluster) for other in self.others)
        ]

    def part_that_went(self, left: np.ndarray) -> tuple[np.ndarray, float]:
        """Of what looked like one object, the points that the hand has, and what they stood on."""
        points, floor = self.item.points, self.item.floor
        went = self.view.test(points)[1] & ~near(points, left)
        went |= points[:, 2] > left[:, 2].max() + SAME_SURFACE
        if went.sum() < _FEWEST_POINTS:
            return points, floor
        middle = np.median(points[went, :2], axis=0)
        beneath = left[np.linalg.norm(left[:, :2] - middle, axis=1) < 0.02]
        if len(beneath):
            height = float(np.median(np.sort(beneath[:, 2])[-_FEWEST_POINTS:]))
            if (went & (points[:, 2] > height)).sum() >= _FEWEST_POINTS:
                return points[went & (points[:, 2] > height)], height
        return points[went], floor

    def came_along(self, support: TrackedObject | None) -> list[TrackedObject]:
        """The other objects that have left their places, and are now as much higher as the hand.

        One that was not its support may also have swung: it is enough that it is nowhere else.
        """
        return [
            other
            for other in self.others
            if shared(other.points, self.item.points, _TOUCHING) > 0
            and self.view.shows_gone(other.points)
            and (
                self._is_there(transform(self.motion, other.points))
                or (other is not support and not self._has_new_cluster())
            )
        ]

    def is_part(self, other: TrackedObject) -> bool:
        """Whether something that came along is a piece of the same object, that was seen apart."""
        brought_each_other = self.item.number in other.brought
        only_comes_along = other.number in self.item.brought and bool(other.failures)
        is_sliver = other.box.size[:2].min() < _SLIVER or len(other.points) < 100
        return brought_each_other or only_comes_along or is_sliver or self._is_attached(other)

    def _is_attached(self, other: TrackedObject) -> bool:
        """Whether it has risen beside the object, with neither the pads nor that under it."""
        if self.pads is None or near(self.pads, other.points, _IN_THE_PINCH).any():
            return False
        pair = other.points, self.item.points
        is_beside = max(over(*each, 0.0).mean() for each in (pair, pair[::-1])) < 0.3
        is_seen = self.view.test(transform(self.motion, other.points))[0].mean() > 0.3
        return bool(is_beside and is_seen)

    def fell(self, other: TrackedObject) -> bool:
        """Whether an object that has left its place is seen close by."""
        rest = [each for each in self.others if each is not other]
        return any(
            shared(cluster, other.points, _SWING) > 0.3
            and cluster[:, 2].max() < self.item.top
            and all(shared(cluster, each.points) < 0.5 for each in rest)
            for cluster in self.view.on_table
        )

    def aloft(self, expected: Box) -> np.ndarray:
        """The points that are seen in the air, about a box in the hand."""
        known = [self.item.points, *(other.points for other in self.others)]
        clusters = [
            cluster
            for cluster in self.view.on_table + self.view.elsewhere
            if cluster[:, 2].min() > self.item.floor + 2 * SAME_SURFACE
            and np.median(cluster[:, 2]) > self.item.top
            and expected.contains(cluster, _SWING).mean() > 0.5
            and all(shared(cluster, points) < 0.3 for points in known)
        ]
        return np.concatenate([np.zeros((0, 3)), *clusters])

    def shows_foot_empty(self, box: Box) -> bool:
        """Whether a camera sees through the middle of a box's bottom. A ball hides its own."""
        shares = np.column_stack([np.mgrid[-2:3, -2:3].reshape(2, -1).T / 8, np.full(25, -0.5)])
        foot = transform(box.pose, shares * box.size + [0, 0, SAME_SURFACE])
        return bool(self.view.test(foot)[1].mean() > 0.1)

    def deepened(self, box: Box) -> Box:
        """The box of a leaning object, as deep as it is wide unless a camera shows otherwise."""
        before = box.moved(inverse(self.motion))
        to_ground = (before.centre[2] - self.item.ground) / before.pose[2, 2] - box.size[2] / 2
        more = min(box.size[:2].min() - box.size[2], to_ground)
        deeper = Box(box.pose @ pose(-UP * more / 2), box.size + UP * more)
        return box if more < SAME_SURFACE or self.shows_foot_empty(deeper) else deeper

    def _has_new_cluster(self) -> bool:
        return any(
            cluster[:, 2].min() < (self.item.top + self.item.ground) / 2
            and all(shared(cluster, other.points) < 0.5 for other in self.others)
            for cluster in self.view.on_table
        )

    def _is_there(self, points: np.ndarray) -> bool:
        seen, empty = self.view.test(points)
        return bool(empty.sum() <= max(seen.sum(), 0.1 * len(points)))

    def _may_be(self, other: TrackedObject, cluster: np.ndarray) -> bool:
        """Whether it is a known object, now seen whole, or fallen where the lifted one was."""
        if max(shared(other.points, cluster), shared(cluster, other.points)) > 0.4:
            return True
        touched = shared(other.points, self.item.points, _TOUCHING) > 0
        return touched and self.view.shows_gone(other.points)
