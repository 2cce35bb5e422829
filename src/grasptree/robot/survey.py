"""Taking the cameras that the arm carries round the station, one next best view after another."""

from collections.abc import Callable
from typing import Any

import numpy as np

from grasptree.config.layout import Layout
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.robot.arm import Arm
from grasptree.robot.cameras import Cameras
from grasptree.skills.grasping.nearness import near
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.perception.viewpoints import Lens, Viewpoints
from grasptree.skills.world.world import World
from grasptree.values import Trajectory

Plan = Callable[[Any], Ticks[tuple[Trajectory, Any]]]

_BESIDE_A_GAP = 0.04
_FEWEST = 3
"""Points. A view that would add fewer is not worth the move."""
_OF_THE_REST = 12
"""The same outside the source, where an unseen corner only stays solid."""
_PLANS_TRIED = 4


class Survey:
    def __init__(self, arm: Arm, world: World, cameras: Cameras) -> None:
        self._arm, self._world, self._cameras = arm, world, cameras
        self._cell, self._settings = arm.cell, arm.cell.config.settings.survey
        self._made: tuple[Any, Viewpoints] | None = None
        self._run: int | None = None

    def look_around(self, plan: Plan, follow: Callable[[Trajectory], Ticks[None]]) -> Ticks[int]:
        """Glimpse the source, and once in a run all else. Returns the number of views."""
        config, arm, layout = self._cell.config, self._arm, self._world.layout
        if not any(config.mount(name).moves for name in config.cameras):
            return 0
        known = yield from self._viewpoints(layout)
        is_source = layout.is_source(known.points)
        wanted, views = is_source | (self._run != self._cell.runs), 0
        tried = np.zeros(len(known.postures), bool)

        def glimpse() -> Ticks[None]:
            nonlocal views
            yield from self._cameras.glimpse(is_first=not views)
            wanted[known.shown_at(arm.angles())], views = False, views + 1

        yield from glimpse()
        for name in config.waypoints:
            if name == "look" or name.startswith("look_"):
                yield from follow((yield from plan(name))[0])
                yield from glimpse()
        for _ in range(0 if self._settings.only_waypoints else self._settings.most_views):
            path = yield from self._next(known, wanted, is_source, tried, plan)
            if path is None:
                in_gaps = near(
                    known.points, self._world.coverage.gaps(layout.sources), _BESIDE_A_GAP
                )
                path = yield from self._next(known, in_gaps, is_source, tried, plan)
            if path is None:
                break
            yield from follow(path)
            yield from glimpse()
        self._run = self._cell.runs
        return views

    def _next(
        self,
        known: Viewpoints,
        wanted: np.ndarray,
        is_source: np.ndarray,
        tried: np.ndarray,
        plan: Plan,
    ) -> Ticks[Trajectory | None]:
        """A path to the free posture that shows most of what is wanted, for its distance."""
        arm, plans = self._arm, 0
        weights = wanted / np.where(is_source, _FEWEST, _OF_THE_REST)
        gains, checker = known.shown @ weights, arm.collision_checker()
        travels = np.linalg.norm(known.postures - arm.angles(), axis=1)
        worth = gains - self._settings.cost_per_radian * gains.max(initial=0) * travels
        for index in np.argsort(-worth):
            if gains[index] < 1 or tried[index]:
                continue
            if checker.at(known.postures[index], 2 * checker.path_margin):
                continue
            tried[index], plans = True, plans + 1
            try:
                return (yield from plan(known.postures[index]))[0]
            except TaskError:
                if plans == _PLANS_TRIED:
                    break
        return None

    def _viewpoints(self, layout: Layout) -> Ticks[Viewpoints]:
        if self._made is None or self._made[0] is not layout.solids:
            arm, config = self._arm, self._cell.config
            lenses = [
                Lens(config.mount(name), it.intrinsics) for name, it in config.cameras.items()
            ]
            hand = arm.hand.kinematics.spheres(arm.hand.kinematics.rest)
            checker = CollisionChecker(
                arm.kinematics, self._world.fixed(), hand, None, config.settings.planner
            )
            given = layout, lenses, checker, hand, np.array(config.arm.home), self._settings
            self._made = layout.solids, (yield from self._cell.compute(lambda: Viewpoints(*given)))
        return self._made[1]
