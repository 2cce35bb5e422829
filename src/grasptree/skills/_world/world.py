"""The robot's belief about the table. It changes only by what is seen, felt and done."""

import itertools
from collections.abc import Sequence

import numpy as np

from grasptree._geometry import UP, inverse, transform
from grasptree._values import Box
from grasptree.errors import TaskError
from grasptree.skills._grasping.goals import Placement
from grasptree.skills._motion.obstacles import Obstacles
from grasptree.skills._perception.clouds import kd_tree
from grasptree.skills._perception.view import View
from grasptree.skills._world import logic
from grasptree.skills._world.objects import Held, TrackedObject

_SAME_SURFACE = 0.008
"""Metres within which two looks' points are of the same surface."""
_STAYED = 0.04
"""Metres across the table within which a cluster is an object that has not moved."""


class World:
    def __init__(self, walls: Sequence[Box]) -> None:
        self.objects: list[TrackedObject] = []
        self.held: Held | None = None
        self._walls = walls
        self._clutter = np.zeros((0, 3))
        """Points of whatever is not an object on the table: mostly what lies in the bins."""
        self._numbers = itertools.count(1)

    @property
    def on_table(self) -> list[TrackedObject]:
        return [item for item in self.objects if item.on_table]

    def obstacles(self, without: TrackedObject | None = None) -> Obstacles:
        clouds = [item.points for item in self.on_table if item is not without]
        return Obstacles(self._walls, np.concatenate([self._clutter, *clouds]))

    def see(self, view: View, palm_in_world: np.ndarray) -> None:
        """Give each cluster the identity of a known object where there is one for it."""
        self._see_clutter(view, palm_in_world)
        clusters = self._not_held(view.on_table, palm_in_world)
        for item in self.on_table:
            if item.state.under > 0 and view.shows_gone(item.points):
                self._unstack(item)
        # A stack that the robot built is one cluster, so it is better remembered than seen.
        stacked = [item for item in self.on_table if item.state != logic.LogicState()]
        clusters = [c for c in clusters if all(_shared(s.points, c) < 0.5 for s in stacked)]
        unseen = [item for item in self.on_table if item not in stacked]

        earlier = [(item.points, item.failures) for item in unseen]
        new = _match(unseen, clusters, within=_STAYED)
        # What is neither gone nor hidden has become part of another object's cluster.
        moved = [item for item in unseen if view.shows_gone(item.points)]
        for item in [item for item in unseen if item not in moved]:
            if any(_shared(item.points, cluster) > 0.5 for cluster in new):
                moved.append(item)
            elif any(_shared(item.points, cluster) > 0.5 for cluster in clusters):
                self.objects.remove(item)
        moved += [item for item in self.objects if item.missing]
        for cluster in _match(moved, new, within=np.inf):
            # Two objects that are seen now as one and now as two must not be tried for ever.
            split_from = (
                failures for points, failures in earlier if _shared(cluster, points) > 0.5
            )
            self._discover(cluster, failures=next(split_from, []))
        for item in moved:
            item.missing = True

    def pick_up(self, item: TrackedObject, palm_in_world: np.ndarray, up: np.ndarray = UP) -> None:
        """The object is gripped. From here on it moves with the hand, and is no obstacle."""
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        self._set_states(logic.pick_up(self._states(), item.number))
        self._hold(item, palm_in_world, up)

    def see_lifted(
        self, before: logic.LogicState, grasped_at: np.ndarray, lifted_to: np.ndarray, view: View
    ) -> logic.Finding:
        """Look at where the held object was and where it should be. The poses are the palm's."""
        assert self.held is not None
        item = self.held.object
        support = next((other for other in self.objects if other.number == before.under), None)
        left = [
            cluster
            for cluster in view.on_table
            if cluster[:, 2].max() < item.top + _SAME_SURFACE
            and _shared(cluster, item.points, 2 * _SAME_SURFACE) > 0.3
        ]
        if support is None and left:
            _take_away(item, np.concatenate(left), view)
            self._hold(item, grasped_at, (grasped_at @ self.held.box_in_palm.pose)[:3, 2].round(9))
        at_previous = not view.shows_gone(support.points) if support else bool(left)
        at_current = not view.shows_gone(transform(lifted_to, self.held.points_in_palm))
        finding = logic.judge_pick_up(item.number, before, at_previous, at_current)
        if finding is logic.Finding.COVERED_OBJECT:
            for cluster in left:
                self._discover(cluster)
        self._absorb_fragments(item, view)
        return finding

    def put_down(self, placement: Placement, palm_in_world: np.ndarray) -> Held:
        """The hand has opened at the end of a placement. Returns what it held."""
        assert self.held is not None
        held, item = self.held, self.held.object
        self._set_states(logic.put_down(self._states(), item.number, placement.onto))
        item.points = transform(palm_in_world, held.points_in_palm)
        item.floor, item.bin, self.held = placement.floor, placement.bin, None
        if item.bin:
            self._clutter = np.concatenate([self._clutter, item.points])
        return held

    def see_put_down(
        self, released: Held, placement: Placement, palm_in_world: np.ndarray, view: View
    ) -> None:
        """Look in the hand and at the place, once the hand has drawn back."""
        item, clusters = released.object, view.on_table + view.elsewhere
        in_hand = transform(palm_in_world, released.points_in_palm)
        at_previous = any(_shared(cluster, in_hand) > 0.5 for cluster in clusters)
        at_current = not view.shows_gone(item.points)
        if not at_current and placement.onto == logic.TABLE:
            # It may have rolled or toppled, and still be in the right place.
            known = self.obstacles(without=item).points
            at_current = any(
                placement.region.contains(c[_distances(c, known) > _SAME_SURFACE]).sum() > 10
                for c in clusters
            )
        self._see_clutter(view, palm_in_world)
        try:
            logic.judge_put_down(item.number, placement.onto, at_previous, at_current)
        except TaskError:
            item.bin = None
            self._unstack(item)
            raise

    def let_go(self) -> None:
        """The hand is empty. Until the next look, what it held is assumed to be where it was."""
        if self.held is not None:
            self.held.object.state, self.held = logic.LogicState(), None

    def _discover(self, points: np.ndarray, failures: Sequence[str] = ()) -> None:
        self.objects.append(TrackedObject(next(self._numbers), points, failures=list(failures)))

    def _hold(self, item: TrackedObject, palm_in_world: np.ndarray, up: np.ndarray) -> None:
        to_palm = inverse(palm_in_world)
        self.held = Held(item, transform(to_palm, item.points), item.box_along(up).moved(to_palm))

    def _not_held(self, clusters: list[np.ndarray], palm_in_world: np.ndarray) -> list[np.ndarray]:
        if self.held is None:
            return clusters
        box = self.held.box_in_palm.moved(palm_in_world)
        return [c for c in clusters if box.contains(c, 3 * _SAME_SURFACE).mean() < 0.5]

    def _see_clutter(self, view: View, palm_in_world: np.ndarray) -> None:
        seen, empty = view.test(self._clutter)
        clusters = self._not_held(view.elsewhere, palm_in_world)
        self._clutter = np.concatenate([self._clutter[~seen & ~empty], *clusters])

    def _absorb_fragments(self, picked: TrackedObject, view: View) -> None:
        """A cluster that left with the picked object was a part of it that was seen apart."""
        for item in self.on_table:
            near = _shared(item.points, picked.points, _STAYED) > 0.5
            if near and item.state == logic.LogicState() and view.shows_gone(item.points):
                self.objects.remove(item)

    def _unstack(self, item: TrackedObject) -> None:
        for other in self.objects:
            if other.state.piled == item.number:
                other.state = other.state._replace(piled=logic.NOTHING)
        item.state, item.floor = item.state._replace(under=logic.TABLE), 0.0

    def _states(self) -> dict[int, logic.LogicState]:
        return {item.number: item.state for item in self.objects}

    def _set_states(self, states: dict[int, logic.LogicState]) -> None:
        for item in self.objects:
            item.state = states[item.number]


def _match(
    items: list[TrackedObject], clusters: list[np.ndarray], within: float
) -> list[np.ndarray]:
    """Pair the nearest first. Takes paired objects out of `items`; returns the other clusters."""
    pairs = sorted(
        (float(np.linalg.norm((item.points.mean(0) - cluster.mean(0))[:2])), i, c)
        for (i, item), (c, cluster) in itertools.product(enumerate(items), enumerate(clusters))
    )
    free_items, free_clusters = dict(enumerate(items)), dict(enumerate(clusters))
    for distance, i, c in pairs:
        if distance <= within and i in free_items and c in free_clusters:
            item = free_items.pop(i)
            item.points, item.floor, item.missing = free_clusters.pop(c), 0.0, False
    items[:] = free_items.values()
    return list(free_clusters.values())


def _take_away(item: TrackedObject, left: np.ndarray, view: View) -> None:
    """Reduce an object's points to those that went with the hand, and find what it stood on."""
    points = item.points
    _, empty = view.test(points)
    went = empty & (_distances(points, left) > _SAME_SURFACE)
    went |= points[:, 2] > left[:, 2].max() + _SAME_SURFACE
    if went.sum() < 10:
        return
    points = points[went]
    beneath = left[np.linalg.norm(left[:, :2] - np.median(points[:, :2], axis=0), axis=1) < 0.02]
    floor = float(np.percentile(beneath[:, 2], 90)) if len(beneath) else item.floor
    if (points[:, 2] > floor).sum() >= 10:
        item.points, item.floor = points[points[:, 2] > floor], floor


def _distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """From each point to the nearest of the others; infinite where that is far."""
    return kd_tree(others).query(points, distance_upper_bound=1.01 * _STAYED)[0]


def _shared(points: np.ndarray, others: np.ndarray, within: float = _SAME_SURFACE) -> float:
    """The share of the points that have one of the others near."""
    return float((_distances(points[:: len(points) // 200 + 1], others) <= within).mean())
