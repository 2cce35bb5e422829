"""Keeping track of objects from one look to the next, and through lifts and releases."""

import itertools
from collections.abc import Sequence

import numpy as np

from grasptree.config.layout import Layout, ground_under
from grasptree.errors import TaskError
from grasptree.geometry import UP, inverse, pose, transform
from grasptree.skills.grasping.goals import Grasp, Placement
from grasptree.skills.grasping.nearness import SAME_SURFACE, near, shared
from grasptree.skills.perception.columns import columns_under
from grasptree.skills.perception.view import View
from grasptree.skills.perception.walls import ball_round, towards_walls
from grasptree.skills.world import logic
from grasptree.skills.world.colouring import Palette
from grasptree.skills.world.identity import match
from grasptree.skills.world.lifts import Lift
from grasptree.skills.world.objects import Held, TrackedObject, box_along, update
from grasptree.skills.world.supports import see_supports
from grasptree.skills.world.surroundings import Surroundings
from grasptree.values import Box

_WELL_SEEN, _A_HANDLE = 80, 25
"""Points."""
_UNMOVED = 0.8
"""The share of a cluster that is where its object was, if the parts out of view are kept."""
_TUMBLED = 0.02
_RISEN = 0.025
_CUT_OFF = 0.02
"""Metres from a wall within which an object may go on, under the wall's mask, to touch it."""
_HIDDEN_UNDERSIDE = 0.018
"""Metres of a ball's underside that cameras above it may not see."""


class Tracker(Surroundings):
    """The part of `World` that looks change."""

    grasp: Grasp | None = None
    """The grasp that the hand has arrived at, or still holds an object with."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.held: Held | None = None
        """What is in the hand: its `object`, and its `box_in_palm`."""
        self.palette = Palette()
        self._numbers = itertools.count(1)
        self._doubted: list[TrackedObject] = []
        """Specks that only the last look has shown. If the next does not, they never were."""
        self.source_seen = layout.source
        """The name of the source in which the last look found objects."""

    def see(self, view: View) -> None:
        """Give each cluster the identity of a known object, if any, and find what lies on what."""
        if self.source_seen != self.layout.source:
            self._change_source()
        for item in self.on_table:  # A put-down that failed may yet have left it in the bin.
            name = self.layout.bin_at(item.points.mean(axis=0))
            if name and any(shared(item.points, c, _TUMBLED) > 0.5 for c in view.elsewhere):
                update(item, bin=name)
        self._glimpsed = self._glimpsed[:0]
        self._see_clutter(view)
        known = [item for item in self._objects if item.on_table or item.missing]
        matching = match(known, self._not_held(view.on_table, view.palm_in_world), view)
        doubted, self._doubted = self._doubted, []
        for cluster in matching.new:
            # Two objects that are seen now as one and now as two must not be tried for ever.
            wholes = (item for item in known if shared(cluster, item.points) > 0.5)
            update(item := self._discover(cluster, part_of=next(wholes, None)), view=view)
            self._doubted += [item] * (len(cluster) < _WELL_SEEN)
        for item, cluster in matching.found.items():
            if view.is_moving and not item.missing and shared(cluster, item.points) > _UNMOVED:
                cluster = np.concatenate([cluster, item.points[view.leaves_out(item.points)]])
            update(item, points=cluster, view=view, missing=False)
        for item in matching.merged:
            self._objects.remove(item)
        for item in matching.gone:
            update(item, missing=True, state=logic.LogicState())
            was_a_part = any(other.bin and item.came_up_with(other) for other in self._objects)
            if was_a_part or (item in doubted and not item.tried):
                self._objects.remove(item)
        self.palette.see(self.on_table, view)
        self._see_supports()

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
                self._objects.remove(other)
        rest = item.points[~near(item.points, points, 1.5 * SAME_SURFACE)]
        if len(rest) >= _WELL_SEEN:
            self._discover(rest)
        update(item, points=points)
        self._see_supports()
        update(item, floor=max(float(points[:, 2].min()), item.ground))
        return item

    def see_lifted(
        self, before: logic.LogicState, grasped_at: np.ndarray, view: View
    ) -> logic.Finding:
        """Judge a lift by a look at where the held object was, and where it should be.

        `before` is its logic state, and `grasped_at` the palm's pose, when it was attached.
        Raises `NotSeenInHand`, or another `TaskError` if a neighbour came up or its support went.
        """
        assert self.held is not None
        lifted_to = view.palm_in_world
        item, up = self.held.object, (grasped_at @ self.held.box_in_palm.pose)[:3, 2]
        support = next((other for other in self._objects if other.number == before.under), None)
        lift = Lift(item, self.on_table, lifted_to @ inverse(grasped_at), view, self._pads())
        if left := lift.left_behind():
            points, floor = lift.part_that_went(np.concatenate(left))
            update(item, points=points, floor=floor)
        for other in self.on_table if view.is_moving else ():
            # Such a camera may not show it go. If a later look does, it was a part of this one.
            if item.box.contains(other.points, SAME_SURFACE).mean() > 0.9:
                item.brought.add(other.number)
        riders = []
        for other in lift.came_along(support):
            if lift.is_part(other):
                points = np.concatenate([item.points, other.points])
                update(item, points=points, floor=min(item.floor, other.floor), handled=True)
                self._objects.remove(other)
                if other is support:
                    support, before = None, before._replace(under=logic.TABLE)
            else:
                riders.append(other)
        at_current = self._see_held(lift, up, riders, lifted_to)
        if riders:
            for rider in riders:
                item.brought.add(rider.number)
                # The look after they are put down finds it again.
                update(rider, missing=True, state=logic.LogicState())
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

    def see_put_down(
        self, released: Held, placement: Placement, view: View, is_felt: bool = False
    ) -> None:
        """Judge a release by a look once the hand has drawn back. Raises `TaskError`.

        With `is_felt`, the hand says that it still has the object.
        """
        item, clusters = released.object, view.on_table + view.elsewhere
        held = transform(view.palm_in_world, released.points_in_palm)
        # A tall object reaches up into where it was in the hand, so only what is above it counts.
        in_hand = held[held[:, 2] > item.top + 2 * SAME_SURFACE]
        at_previous = bool(len(in_hand)) and any(shared(in_hand, c) > 0.4 for c in clusters)
        at_current = not view.shows_gone(item.points)
        if placement.onto != logic.TABLE:
            at_current = view.shows_in_place(item.points)
        elif not at_current:
            known = self.obstacles(item).points
            # One that hangs askew from a finger has left its place, and risen with the hand.
            risen = (c[(c[:, 2] > item.top + _RISEN) & ~near(c, known)] for c in clusters)
            at_previous |= any(near(c, held, _TUMBLED).sum() >= _WELL_SEEN for c in risen)
            # It may have rolled or toppled, and still be in the right place.
            at_current = any(
                placement.region.contains(c[~near(c, known)]).sum() > 10 for c in clusters
            )
        self._see_clutter(view)
        try:
            logic.judge_put_down(item.number, placement.onto, at_previous or is_felt, at_current)
        except TaskError:
            update(item, bin=None, state=logic.LogicState(), floor=item.ground)
            self._uncover(item)
            raise
        if item.bin is None and released.riders:
            self.see(view)
        for rider in released.riders if item.bin else ():
            update(rider, bin=item.bin, missing=False)

    def _pads(self) -> np.ndarray | None:
        if (grasp := self.grasp) is None:
            return None
        return transform(grasp.pinch_in_world, np.linspace(-UP, UP, 9) * grasp.width / 2)

    def _discover(self, points: np.ndarray, part_of: TrackedObject | None = None) -> TrackedObject:
        item = TrackedObject(next(self._numbers), points)
        self._find_ground(item)
        update(item, floor=item.ground)
        if part_of:
            update(item, failures=list(part_of.failures), pushes=part_of.pushes)
        self._objects.append(item)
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
            if lift.view.is_moving:  # From the wrist, its top hides the rest: it can only grow.
                box = _grown(box, aloft) if has_swung else box
            elif has_swung or (stood_on_more and lift.shows_foot_empty(box)):
                points = np.concatenate([aloft, points[~lift.view.test(points)[1]]])
                box = box_along(points, up)
        if up[2] < 1 - 1e-6 and not riders:
            box = lift.deepened(box)
        masked = towards_walls(item.points, self.layout.boxes, _CUT_OFF)
        ball = ball_round(item.points, SAME_SURFACE)
        is_out = box.distances(transform(lift.motion, ball)) > SAME_SURFACE / 2
        masked = transform(lift.motion, np.concatenate([masked, ball[is_out]]))
        # A handle that was hidden, or seen apart, is too small a share to count as a swing.
        aside = aloft[(box.distances(aloft) > SAME_SURFACE) & (aloft[:, 2] > box.bounds[0, 2])]
        if len(aside) >= _A_HANDLE:
            masked = np.concatenate([masked, aside])
        self._hold(item, points, _grown(box, masked), palm)
        return len(aloft) >= _WELL_SEEN or not is_gone

    def _not_held(self, clusters: list[np.ndarray], palm_in_world: np.ndarray) -> list[np.ndarray]:
        if self.held is None:
            return clusters
        box = self.held.box_in_palm.moved(palm_in_world)
        return [c for c in clusters if box.contains(c, 3 * SAME_SURFACE).mean() < 0.5]

    def _see_clutter(self, view: View) -> None:
        clusters = self._not_held(view.elsewhere, view.palm_in_world)
        self._clutter = self._with_seen(self._clutter, view, clusters)

    def _change_source(self) -> None:
        """What was an obstacle is to be seen as objects, and the other way round."""
        layout, self.source_seen = self.layout, self.layout.source
        self._clutter = self._clutter[~layout.is_source(self._clutter[:, :3])]
        for item in self.on_table:
            if not layout.is_source(item.points.mean(axis=0)):
                self._objects.remove(item)
                self._add_clutter(item)

    def _add_clutter(self, item: TrackedObject) -> None:
        columns = columns_under(item.points, self.layout.boxes, item.view)
        self._clutter = np.concatenate([self._clutter, columns])

    def _find_ground(self, item: TrackedObject) -> None:
        """The median leaves out a wall that it leans over, and the drop past a board's edge."""
        grounds = ground_under(self.layout.boxes, item.points[:: len(item.points) // 50 + 1])
        update(item, ground=round(float(np.sort(grounds)[len(grounds) // 2]), 6))

    def _see_supports(self) -> None:
        for item in self.on_table:
            self._find_ground(item)
        see_supports(self.on_table)

    def _uncover(self, item: TrackedObject) -> None:
        for other in self._objects:
            if other.state.piled == item.number:
                update(other, state=other.state._replace(piled=logic.NOTHING))

    def _states(self) -> dict[int, logic.LogicState]:
        return {item.number: item.state for item in self._objects}

    def _set_states(self, states: dict[int, logic.LogicState]) -> None:
        for item in self._objects:
            update(item, state=states[item.number])


def _grown(box: Box, points: np.ndarray) -> Box:
    """The box, with the same axes, that also holds these points."""
    local = np.concatenate([transform(inverse(box.pose), points), [-box.size / 2, box.size / 2]])
    low, high = local.min(axis=0), local.max(axis=0)
    return Box(box.pose @ pose((low + high) / 2), high - low) if len(points) else box
