"""Grasps of the next object, found during a carry and checked after the look that follows it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from grasptree.robot.arm import Arm
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.goals import CLOSE_MARGIN, Grasp
from grasptree.skills.grasping.nearness import shared
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World


class Grasps(NamedTuple):
    grasps: list[Grasp]
    """The best first."""
    shape: str
    pre_grasp: str


class _Sighting(NamedTuple):
    points: np.ndarray
    history: tuple[int, int, bool, bool]
    """Its failures and tried grasps, and whether it is ignored or has something on it."""

    @staticmethod
    def of(item: TrackedObject) -> "_Sighting":
        history = len(item.failures), len(item.tried), item.ignored, bool(item.state.piled)
        return _Sighting(item.points, history)


@dataclass(frozen=True, eq=False)
class Table:
    """The objects on the table at one time, to tell later whether any has changed."""

    sightings: Mapping[TrackedObject, _Sighting]

    @staticmethod
    def of(world: World) -> "Table":
        return Table({item: _Sighting.of(item) for item in world.on_table})

    def is_like(self, other: "Table", within: float, share: float) -> bool:
        """Whether they have the same objects, with a share of their points within some metres."""
        return self.sightings.keys() == other.sightings.keys() and all(
            now.history == then.history
            and shared(now.points, then.points, within) >= share
            and shared(then.points, now.points, within) >= share
            for item, now in self.sightings.items()
            for then in [other.sightings[item]]
        )


@dataclass(frozen=True, eq=False)
class Foresight:
    """What `Planner.plan_ahead` found, and for what it was asked."""

    run: int
    table: Table
    attempts: int
    places: Sequence[Any]
    item: TrackedObject
    found: Grasps
    candidates: Sequence[Candidate]
    """All that the search met."""

    def holds(self, arm: Arm, world: World) -> bool:
        """Whether the table is as it was, and each grasp is still free. It takes milliseconds."""
        settings = arm.cell.config.settings
        alike = settings.pace.unmoved_within, settings.pace.unmoved_share
        if (
            self.run != arm.cell.runs
            or world.held
            or not self.table.is_like(Table.of(world), *alike)
        ):
            return False
        travelling, others = arm.collision_checker(), world.obstacles(self.item)

        def is_free(grasp: Grasp) -> bool:
            hand = arm.hand.kinematics.pinches[grasp.pinch].spheres(grasp.opening)
            arriving = CollisionChecker(arm.kinematics, others, hand)
            at_start = travelling.at(grasp.approach[0], travelling.path_margin)
            return not (at_start or arriving.along(grasp.approach, CLOSE_MARGIN))

        return all(map(is_free, self.found.grasps))

    def answers(
        self, item: TrackedObject, places: Sequence[Any], keep: Callable[[Candidate], bool] | None
    ) -> bool:
        """Whether a search for this object and these places, with `keep`, is the one it made."""
        is_same = item is self.item and [*places] == [*self.places]
        return is_same and (keep is None or all(map(keep, self.candidates)))
