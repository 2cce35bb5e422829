"""Choosing what to take next and how: objects, grasps, placements, pushes and turns."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.geometry import inverse, rotation_angle, rotation_from_rpy
from grasptree.robot.arm import Arm
from grasptree.robot.foresight import Foresight, Grasps, Table
from grasptree.robot.places import area_of, place_for
from grasptree.robot.proposers import Proposers
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.goals import Grasp, Placement
from grasptree.skills.grasping.gripper import JawPinch
from grasptree.skills.grasping.placements import Place, plan_placements, why_unplaceable
from grasptree.skills.grasping.pushes import Push, plan_push
from grasptree.skills.grasping.search import Search
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.rotation.tipping import Turn, on_a_face, plan_set_down, plan_turn
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.order import choose_next
from grasptree.skills.world.seating import between_jaws, measured
from grasptree.skills.world.world import World
from grasptree.values import Box

_LEVEL = 0.02
"""Radians within which an orientation is taken to mean the face that it nearly rests on."""


class Planner:
    """The searches of the shipped nodes, as `robot.planner`. They move nothing.

    Each runs off the tick, and raises `TaskError` with the reason if it finds nothing. A *place*
    is the name of a bin or a surface, `table`, `first_bin`, `its_source`, an object to stand on, a
    frame's name or a pose.
    """

    def __init__(self, arm: Arm, world: World) -> None:
        self._arm, self._world = arm, world
        self._compute = functools.partial(arm.cell.compute, kind="search")
        self._config, self._settings = arm.cell.config, arm.cell.config.settings
        self._proposers = Proposers(self._config)
        self._offered: tuple[TrackedObject | None, int, list[Grasp]] = None, 0, []
        """The last grasps, with their object and the failures that it then had."""
        self._ahead: Foresight | None = None

    def places(self, place: Any) -> list[Any]:
        """Those that a port stands for: every bin for `any_bin`, and none for `anywhere`."""
        return (
            [] if place == "anywhere" else [*self._config.bins] if place == "any_bin" else [place]
        )

    def plan_ahead(self, attempts: int = 4, places: Sequence[Any] = ()) -> Ticks[TrackedObject]:
        """During a carry, find what `next_object` and `grasps` will be asked for after it.

        They give that at once if the table has not changed by then. Returns the object.
        """
        arm, world, cell, self._ahead = self._arm, self._world, self._arm.cell, None
        if not (cell.is_real_time or cell.costs):
            raise TaskError("a search takes none of this cell's time")
        while not (motion := arm.moving()) or motion.runs_on:  # The carry's own plans come first.
            yield
        if not (world.held and (grip := arm.hand.grip)):
            raise TaskError("nothing is carried")
        table, opened = Table.of(world), arm.hand.kinematics.spheres(grip.opened)
        item, is_crowded = yield from self.next_object(attempts)
        if is_crowded or item.failures:
            raise TaskError(f"{item} needs a fresh look")
        met: list[Candidate] = []

        def keep(candidate: Candidate) -> bool:
            met.append(candidate)
            return True

        obstacles = world.obstacles()
        checker = CollisionChecker(arm.kinematics, obstacles, opened, None, self._settings.planner)
        found = yield from self._search(item, places, checker, motion.end, None, keep, None)
        self._ahead = Foresight(cell.runs, table, attempts, places, item, found, met)
        return item

    def next_object(
        self, attempts: int = 4, among: Sequence[TrackedObject] | None = None
    ) -> Ticks[tuple[TrackedObject, bool]]:
        """An object that has failed fewer times than this, and whether it needs a push first."""
        objects = [item for item in self._world.on_table if not item.ignored]
        among = among and [item for item in among if not item.ignored]
        propose, order = self._arm.hand.propose, self._settings.order
        ahead = self._ahead
        is_asked = ahead and ahead.attempts == attempts and (among is None or ahead.item in among)
        if ahead and is_asked and ahead.holds(self._arm, self._world):
            return ahead.item, False
        self._ahead = None
        return (
            yield from self._compute(lambda: choose_next(objects, propose, attempts, order, among))
        )

    def grasps(
        self,
        item: TrackedObject,
        places: Sequence[Any] = (),
        pinch: str | None = None,
        keep: Callable[[Candidate], bool] | None = None,
        proposer: str | None = None,
    ) -> Ticks[Grasps]:
        """The best few grasps that `keep` accepts, and that can put it in one of the places.

        They are the hand's own, or those of one of the cell's proposers.
        """
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        arm, ahead, self._ahead = self._arm, self._ahead, None
        last, failures, offered = self._offered
        if last is item and len(item.failures) > failures and not {*offered} & {*item.tried}:
            for grasp in offered:  # The arm did not get to any.
                self._world.note_grasp(item, grasp)
        is_asked = ahead and not (pinch or proposer) and ahead.answers(item, places, keep)
        if ahead and is_asked and ahead.holds(arm, self._world):
            found = ahead.found
        else:
            checker, start = arm.collision_checker(), arm.angles()
            found = yield from self._search(item, places, checker, start, pinch, keep, proposer)
        self._offered = item, len(item.failures), found.grasps
        return found

    def _search(
        self,
        item: TrackedObject,
        places: Sequence[Any],
        checker: CollisionChecker,
        start: np.ndarray,
        pinch: str | None,
        keep: Callable[[Candidate], bool] | None,
        proposer: str | None,
    ) -> Ticks[Grasps]:
        arm, hand = self._arm, self._arm.hand
        regions, others = [self._place(item, each) for each in places], self._world.obstacles(item)

        def unplaceable(grasp: Grasp) -> list[str | None]:
            box = item.box_along(grasp.up)
            if any(place.yaws for place in regions):
                box = measured(box, item.points)[0]
            given = box, hand.kinematics, arm.kinematics, others
            return [why_unplaceable(place, grasp, *given, self._settings) for place in regions]

        def plan() -> Grasps:
            search: Search
            if proposer:
                search = self._proposers.search(proposer, hand, item, pinch, keep)
            else:
                search = hand.propose(item, pinch, keep)
            grasps = search.grasps(checker, start, unplaceable)
            return Grasps(grasps, search.shape.name, search.pre_grasp)

        return self._compute(plan)

    def placements(self, place: Any) -> Ticks[tuple[list[Placement], str]]:
        """The lowest free spots for the held object, and the place in words."""
        arm, hand, world = self._arm, self._arm.hand, self._world
        region = self._place(hand.carried(), place)
        assert world.held
        box, pinches = world.held.box_in_palm, hand.kinematics.pinches
        pinch = pinches[world.grasp.pinch if world.grasp else next(iter(pinches))]
        if region.yaws:
            box, yaws = measured(box, world.held.points_in_palm)
            if isinstance(pinch, JawPinch) and world.grasp:
                box = between_jaws(box, pinch, world.grasp.width, has_faces=yaws <= 4)
        spheres, settings = hand.spheres(and_opened=True), self._settings.placement
        checker, start = arm.collision_checker(), arm.angles()
        found = yield from self._compute(
            lambda: plan_placements(region, box, pinch.in_palm, spheres, checker, start, settings)
        )
        return found, region.name

    def push(self, item: TrackedObject) -> Ticks[Push]:
        """The push, of an object or of one that crowds it, that leaves the most room."""
        arm, world, tries = self._arm, self._world, item.pushes
        arm.hand.check_empty()
        if not item.on_table:
            raise TaskError(f"{item} is not on the table")
        world.note_push(item)
        area = area_of(item, world.layout)
        beside = [each for each in world.on_table if area_of(each, world.layout) is area]
        clouds = {each.number: each.points for each in (item, *beside)}
        scene = arm.hand.kinematics, world.obstacles(beside), area
        checker, start = arm.collision_checker(), arm.angles()
        try:
            return (
                yield from self._compute(
                    lambda: plan_push(clouds, *scene, checker, start, tries, self._settings.push)
                )
            )
        except TaskError as cause:
            world.note_unpushable(item)
            raise TaskError(f"{item} cannot be pushed free: {cause}") from None

    def turn(self, box: Box, rpy: Sequence[float]) -> Turn:
        """The next round towards an orientation of a box: to tip it on to a face, or swivel it."""
        hand = self._arm.hand.kinematics.model
        return plan_turn(box, rotation_from_rpy(*rpy), hand, self._settings.tipping)

    def set_down(self, turn: Turn) -> Ticks[tuple[Placement, list[Box]]]:
        """Where to put the held box for a turn, and how it may then lie."""
        arm, hand, held, grasp = self._arm, self._arm.hand, self._world.held, self._world.grasp
        if held is None or (grip := hand.grip) is None or grasp is None:
            raise TaskError("nothing has been picked up")
        box = turn.box.moved(held.turned @ inverse(arm.palm_in_world(grasp.approach[-1])))
        box, closed, opened = hand.for_tipping(box, bool(turn.in_hand))
        spheres = np.concatenate([hand.kinematics.spheres(each) for each in (closed, opened)])
        checker, start = arm.collision_checker(), arm.angles()
        workspace, settings = self._config.workspace.box, self._settings.tipping
        found = yield from self._compute(
            lambda: plan_set_down(turn, box, workspace, spheres, checker, start, settings)
        )
        grip.opened = opened
        self._world.note_grasp(held.object, None)  # It worked, so the next round need not avoid it.
        return found

    @staticmethod
    def rpy_problem(rpy: Any, _cell: object = None) -> str | None:
        """A port's check that a box can rest at this roll, pitch and yaw."""
        rotation = rotation_from_rpy(*rpy)
        if rotation_angle(on_a_face(rotation) @ rotation.T) > _LEVEL:
            return (
                f"cannot be {rpy}: a box rests only with roll and pitch in steps of 1.571 radians."
            )
        return None

    def _place(self, item: TrackedObject, place: Any) -> Place:
        return place_for(item, place, self._config, self._world.layout)
