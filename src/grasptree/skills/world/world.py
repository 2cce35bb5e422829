"""The robot's belief about the table. It changes only by what is seen, felt and done."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from grasptree.config.settings.perception import SegmentSettings
from grasptree.errors import TaskError
from grasptree.geometry import UP, inverse, transform
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.goals import Placement
from grasptree.skills.grasping.grasps import GraspSearch
from grasptree.skills.grasping.hand import HandKinematics
from grasptree.skills.grasping.nearness import SAME_SURFACE, near, shared
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.perception.view import View
from grasptree.skills.world import logic
from grasptree.skills.world.identity import match
from grasptree.skills.world.lifts import Lift
from grasptree.skills.world.objects import Held, TrackedObject, box_along
from grasptree.skills.world.supports import see_supports
from grasptree.values import Box

_WELL_SEEN = 80
"""Points."""
_HIDDEN_UNDERSIDE = 0.018
"""Metres of a ball's underside that cameras above it may not see."""


class World:
    def __init__(self, walls: Sequence[Box]) -> None:
        self.objects: list[TrackedObject] = []
        self.held: Held | None = None
        self.segmentation = SegmentSettings()
        """For every look, from the last Segment on."""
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

    def surroundings(self) -> Obstacles:
        """The obstacles without any of the objects on the table."""
        return Obstacles(self._walls, self._clutter)

    def grasp_search(
        self,
        item: TrackedObject,
        hand: HandKinematics,
        pinch: str | None = None,
        keep: Callable[[Candidate], bool] | None = None,
    ) -> GraspSearch:
        others = self.obstacles(without=item)
        return GraspSearch(
            item.number, item.points, item.floor, item.tried, hand, others, pinch, keep, item.view
        )

    def see(self, view: View, palm_in_world: np.ndarray) -> None:
        """Give each cluster the identity of a known object, if any, and find what lies on what."""
        self._see_clutter(view, palm_in_world)
        known = [item for item in self.objects if item.on_table or item.missing]
        matching = match(known, self._not_held(view.on_table, palm_in_world), view)
        for cluster in matching.new:
            # Two objects that are seen now as one and now as two must not be tried for ever.
            wholes = (item for item in known if shared(cluster, item.points) > 0.5)
            self._discover(cluster, part_of=next(wholes, None)).view = view
        for item, cluster in matching.found.items():
            item.points, item.view, item.missing = cluster, view, False
        for item in matching.merged:
            self.objects.remove(item)
        for item in matching.gone:
            item.missing, item.state = True, logic.LogicState()
            if any(other.bin and item.came_up_with(other) for other in self.objects):
                self.objects.remove(item)  # It was a part of that one, and has gone with it.
        see_supports(self.on_table)

    def recognise(self, points: np.ndarray) -> TrackedObject:
        """The whole surface of an object is known. Returns the object, which now has these points.

        Other objects on this surface were fragments of it, and what lies off it is another.
        """
        counts = {item: shared(item.points, points) * len(item.points) for item in self.on_table}
        if not any(counts.values()):
            counts = {self._discover(points): len(points)}
        item = max(counts, key=counts.__getitem__)
        for other, count in counts.items():
            if other is not item and count > 0.7 * len(other.points):
                self.objects.remove(other)
        rest = item.points[~near(item.points, points, 1.5 * SAME_SURFACE)]
        if len(rest) >= _WELL_SEEN:
            self._discover(rest)
        item.points = points
        see_supports(self.on_table)
        item.floor = max(float(points[:, 2].min()), 0.0)
        return item

    def pick_up(self, item: TrackedObject, palm_in_world: np.ndarray, up: np.ndarray = UP) -> None:
        """The object is gripped. From here on it moves with the hand, and is no obstacle."""
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        self._set_states(logic.pick_up(self._states(), item.number))
        self._uncover(item)
        for other in self.objects:
            other.unpushable = False
        self._hold(item, item.points, item.box_along(up), palm_in_world)

    def see_lifted(
        self, before: logic.LogicState, grasped_at: np.ndarray, lifted_to: np.ndarray, view: View
    ) -> logic.Finding:
        """Look at where the held object was and where it should be. The poses are the palm's."""
        assert self.held is not None
        item, up = self.held.object, (grasped_at @ self.held.box_in_palm.pose)[:3, 2]
        support = next((other for other in self.objects if other.number == before.under), None)
        lift = Lift(item, self.on_table, lifted_to @ inverse(grasped_at), view)
        if left := lift.left_behind():
            item.points, item.floor = lift.part_that_went(np.concatenate(left))
        riders = []
        for other in lift.came_along(support):
            if lift.is_part(other):
                item.points = np.concatenate([item.points, other.points])
                item.floor = min(item.floor, other.floor)
                self.objects.remove(other)
                if other is support:
                    support, before = None, before._replace(under=logic.TABLE)
            else:
                riders.append(other)
        at_current = self._see_held(lift, up, riders, lifted_to)
        if riders:
            for rider in riders:
                item.brought.add(rider.number)
                # The look after they are put down finds it again.
                rider.missing, rider.state = True, logic.LogicState()
                self.held.riders[rider] = transform(inverse(grasped_at), rider.points)
            raise TaskError(f"{' and '.join(map(str, riders))} came up together with {item}")

        # A support that toppled when its load went is no error of the pick.
        if support is None or (view.shows_gone(support.points) and lift.fell(support)):
            before, at_previous = before._replace(under=logic.TABLE), bool(left)
        else:
            at_previous = not view.shows_gone(support.points)
        finding = logic.judge_pick_up(item.number, before, at_previous, at_current)
        for cluster in left:
            self._discover(cluster)
        return logic.Finding.COVERED_OBJECT if left else finding

    def put_down(self, placement: Placement, palm_in_world: np.ndarray) -> Held:
        """The hand has opened at the end of a placement. Returns what it held."""
        assert self.held is not None
        held, item = self.held, self.held.object
        self._set_states(logic.put_down(self._states(), item.number, placement.onto))
        item.points = transform(palm_in_world, held.points_in_palm)
        item.floor, item.bin, self.held = placement.floor, placement.bin, None
        item.handled, item.view = True, None
        for rider, points in held.riders.items():
            rider.points = transform(palm_in_world, points)
        if item.bin:
            self._clutter = np.concatenate([self._clutter, item.points])
        return held

    def see_put_down(
        self, released: Held, placement: Placement, palm_in_world: np.ndarray, view: View
    ) -> None:
        """Look in the hand and at the place, once the hand has drawn back."""
        item, clusters = released.object, view.on_table + view.elsewhere
        in_hand = transform(palm_in_world, released.points_in_palm)
        # A tall object reaches up into where it was in the hand, so only what is above it counts.
        in_hand = in_hand[in_hand[:, 2] > item.top + 2 * SAME_SURFACE]
        at_previous = bool(len(in_hand)) and any(shared(in_hand, c) > 0.4 for c in clusters)
        at_current = not view.shows_gone(item.points)
        if placement.onto != logic.TABLE:
            at_current = view.shows_in_place(item.points)
        elif not at_current:
            # It may have rolled or toppled, and still be in the right place.
            known = self.obstacles(without=item).points
            at_current = any(
                placement.region.contains(c[~near(c, known)]).sum() > 10 for c in clusters
            )
        self._see_clutter(view, palm_in_world)
        try:
            logic.judge_put_down(item.number, placement.onto, at_previous, at_current)
        except TaskError:
            item.bin, item.state, item.floor = None, logic.LogicState(), 0.0
            self._uncover(item)
            raise
        if item.bin is None and released.riders:
            self.see(view, palm_in_world)
        for rider in released.riders if item.bin else ():
            rider.bin, rider.missing = item.bin, False

    def slide(self, number: int, offset: np.ndarray) -> None:
        """An object was pushed. The next look expects it this far from where it was."""
        for item in self.on_table:
            if item.number == number:
                item.points, item.view = item.points + offset, None

    def let_go(self) -> None:
        """The hand is empty. Until the next look, what it held is assumed to be where it was."""
        if self.held is not None:
            self.held.object.state, self.held = logic.LogicState(), None

    def _discover(self, points: np.ndarray, part_of: TrackedObject | None = None) -> TrackedObject:
        item = TrackedObject(next(self._numbers), points)
        if part_of:
            item.failures, item.pushes = list(part_of.failures), part_of.pushes
        self.objects.append(item)
        return item

    def _hold(self, item: TrackedObject, points: np.ndarray, box: Box, palm: np.ndarray) -> None:
        self.held = Held(item, transform(inverse(palm), points), box.moved(inverse(palm)))

    def _see_held(
        self, lift: Lift, up: np.ndarray, riders: Sequence[TrackedObject], palm: np.ndarray
    ) -> bool:
        """Fit the held box to all that hangs from the hand. Returns whether anything does."""
        item = lift.item
        points, box = transform(lift.motion, item.points), item.box_along(up).moved(lift.motion)
        aloft, is_gone = lift.aloft(box), lift.view.shows_gone(points)
        if riders:
            load = [points, box.corners, *(transform(lift.motion, r.box.corners) for r in riders)]
            box = box_along(np.concatenate(load), up)
        elif len(aloft) >= _WELL_SEEN:
            has_swung = box.contains(aloft, SAME_SURFACE).mean() < 0.85  # Or it was half hidden.
            stood_on_more = aloft[:, 2].min() - box.corners[:, 2].min() > _HIDDEN_UNDERSIDE
            if has_swung or stood_on_more:
                points = np.concatenate([aloft, points[~lift.view.test(points)[1]]])
                box = box_along(points, up)
        self._hold(item, points, box, palm)
        return len(aloft) >= _WELL_SEEN or not is_gone

    def _not_held(self, clusters: list[np.ndarray], palm_in_world: np.ndarray) -> list[np.ndarray]:
        if self.held is None:
            return clusters
        box = self.held.box_in_palm.moved(palm_in_world)
        return [c for c in clusters if box.contains(c, 3 * SAME_SURFACE).mean() < 0.5]

    def _see_clutter(self, view: View, palm_in_world: np.ndarray) -> None:
        seen, empty = view.test(self._clutter)
        clusters = self._not_held(view.elsewhere, palm_in_world)
        self._clutter = np.concatenate([self._clutter[~seen & ~empty], *clusters])

    def _uncover(self, item: TrackedObject) -> None:
        for other in self.objects:
            if other.state.piled == item.number:
                other.state = other.state._replace(piled=logic.NOTHING)

    def _states(self) -> dict[int, logic.LogicState]:
        return {item.number: item.state for item in self.objects}

    def _set_states(self, states: dict[int, logic.LogicState]) -> None:
        for item in self.objects:
            item.state = states[item.number]
