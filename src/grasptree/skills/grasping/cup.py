"""The search for a suction cup's grasps."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from grasptree.config.hands.cup import CUP
from grasptree.config.settings import Settings
from grasptree.errors import TaskError
from grasptree.geometry import frame_with_z, inverse, pose, rotation_about, shifted, unit
from grasptree.skills.grasping.candidates import Candidate, Stance
from grasptree.skills.grasping.goals import CLOSE_MARGIN, OUT_OF_REACH, Grasp, find_approach
from grasptree.skills.grasping.gripper import CupKinematics
from grasptree.skills.grasping.lifting import lifting_line
from grasptree.skills.grasping.patches import find_spots
from grasptree.skills.grasping.shapes import classify_shape
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.perception.view import View

_MOST_SPOTS, _APART = 24, 0.005
"""How many spots are tried, and the metres between them."""
_YAWS = (0, np.pi / 2, -np.pi / 2, np.pi)
_HOPELESS = 100.0
"""The cost of an object without a spot. It is finite, as no push would give it one."""


class PatchSearch:
    """As `GraspSearch`, for a cup. A grasp's pinch is on the patch, and its approach goes past."""

    pre_grasp = CUP

    def __init__(
        self,
        target: int,
        points: np.ndarray,
        floor: float,
        tried: Sequence[Grasp],
        hand: CupKinematics,
        others: Obstacles,
        keep: Callable[[Candidate], bool] | None = None,
        view: View | None = None,
        settings: Settings = Settings(),
    ) -> None:
        self.shape = classify_shape(points, floor, settings.shape)
        self._target, self._pinch, self._others = target, hand.pinch, others
        self._stance, self._keep, self._settings = Stance(np.eye(3), points, floor), keep, settings
        self._spheres, radius = hand.spheres(hand.rest), hand.model.max_opening / 2
        self._spots = costs, centres, _ = find_spots(points, radius, view, settings.suction)
        self._given: list[Candidate] | None = None
        for grasp in tried:
            distances = np.linalg.norm(centres - grasp.pinch_in_world[:3, 3], axis=1)
            costs += settings.suction.cost_of_repeating * (1 - distances / radius).clip(0)

    def take_only(self, given: Iterator[Candidate]) -> None:
        self._given = list(given)

    @property
    def unhindered(self) -> float:
        return self.best_cost()

    def best_cost(self) -> float:
        return next((each.cost for each in self._with_room()), _HOPELESS)

    def grasps(
        self,
        travelling: CollisionChecker,
        start: np.ndarray,
        unplaceable: Callable[[Grasp], Sequence[str | None]] = lambda _: (),
    ) -> list[Grasp]:
        """The best that can be made, and put in a place. Raises `TaskError` without one."""
        problems = Counter[str]()
        for candidate in self._with_room():
            grasp = self._reached(candidate, travelling, start)
            causes = [grasp] if isinstance(grasp, str) else unplaceable(grasp)
            if isinstance(grasp, Grasp) and not (causes and all(causes)):
                return [grasp]
            problems[str(causes[0])] += 1
        name = f"object {self._target}"
        if self._given is None and not len(self._spots.costs):
            across = 1000 * self._pinch.hand.model.max_opening
            raise TaskError(f"{name} has no flat patch of {across:.0f} mm that faces upwards")
        cause = problems.most_common(1)[0][0] if problems else "there is no room for the hand"
        raise TaskError(f"the cup can take {name} at none of its flat patches: {cause}")

    def _with_room(self) -> Iterator[Candidate]:
        """The cheapest first."""

        def has_room(candidate: Candidate) -> bool:
            palm = candidate.pinch_in_world @ inverse(self._pinch.in_palm)
            return not self._others.touch(self._spheres, palm, 0.0)

        spots = self._candidates() if self._given is None else self._given
        return itertools.islice(filter(has_room, filter(self._keep, spots)), _MOST_SPOTS)

    def _candidates(self) -> Iterator[Candidate]:
        costs, centres, normals = self._spots
        left = np.argsort(costs, kind="stable")
        while len(left):
            cost, centre, inwards = float(costs[left[0]]), centres[left[:1]], -normals[left[:1]]
            frame = pose(centre[0], np.roll(frame_with_z(inwards[0]), 1, axis=1))
            lever = centre - self._stance.points.mean(axis=0)
            yield Candidate(
                cost, "top", self._pinch, frame, 0.0, lever, inwards, self._stance, centre
            )
            left = left[np.linalg.norm(centres[left] - centre, axis=1) > _APART]

    def _reached(
        self, candidate: Candidate, travelling: CollisionChecker, start: np.ndarray
    ) -> Grasp | str:
        """The cup is round, so the hand keeps its yaw if it can."""
        arm, (inwards, centre) = travelling.arm, candidate.pinch_in_world[:3, [0, 3]].T
        now = arm.palm_in_world(start)[:3, :3]
        swing = np.arccos(np.clip(now[:, 0] @ inwards, -1, 1))
        facing = rotation_about(unit(np.cross(now[:, 0], inwards) + 1e-12 * now[:, 1]), swing) @ now
        arriving, problems = CollisionChecker(arm, self._others, self._spheres), []
        for yaw in _YAWS:
            frame = pose(centre, rotation_about(inwards, yaw) @ facing)
            # The lip is meant to touch, so the check ends short of the patch.
            palm = shifted(frame, -CLOSE_MARGIN * inwards) @ inverse(self._pinch.in_palm)
            if isinstance(way := find_approach(palm, inwards, start, travelling, arriving), str):
                problems.append(way)
                continue
            pressed = palm[:3, 3] + (CLOSE_MARGIN + self._settings.suction.press) * inwards
            line = arm.straight_line(way[0], pressed - arm.palm_in_world(way[0])[:3, 3])
            lifting = way[-1], inwards, self._stance.points, travelling.path_margin
            if isinstance(lift := lifting_line(arm, self._others, self._spheres, *lifting), str):
                problems.append(lift)
            elif line is not None:
                return Grasp(line, self._target, "top", CUP, frame, 0.0, 0.0, 0.0)
        return problems[0] if problems else OUT_OF_REACH
