"""Choosing grasps that the hand has room for, the arm can reach, and friction will hold."""

import bisect
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from grasptree.config.settings import Settings
from grasptree.errors import TaskError
from grasptree.geometry import inverse, rotation_angle, unit
from grasptree.skills.grasping.bracing import braced
from grasptree.skills.grasping.candidates import Candidate, candidates
from grasptree.skills.grasping.goals import OUT_OF_REACH, Grasp, find_approach, from_the_open
from grasptree.skills.grasping.gripper import GripperKinematics, JawPinch
from grasptree.skills.grasping.jaws import jaw_candidates
from grasptree.skills.grasping.kinematics import AnyHand
from grasptree.skills.grasping.lifting import CANNOT_LIFT, lifting_line
from grasptree.skills.grasping.nearness import near
from grasptree.skills.grasping.pregrasps import PRE_GRASPS, pre_grasp_for, suited_to
from grasptree.skills.grasping.quality import contact_wrenches, estimated_depth
from grasptree.skills.grasping.room import Room
from grasptree.skills.grasping.shapes import classify_shape
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.perception.view import View
from grasptree.skills.perception.walls import is_confined

_INSIDE = 0.006
"""Metres. Nearer to an outline than this, a camera's ray may pass it by noise alone."""
_WOULD_SLIP = "friction would not hold it"
_FLIP = 2.0
"""Radians by which the shoulder, the elbow or the wrist turns, to go over to its other side."""
_TRIES_PER_ORIENTATION = 2
"""A gripper has dozens of grasps in each. If the arm fails so many, the others are passed over."""


class Option(NamedTuple):
    """A candidate that the hand has room for."""

    cost: float
    candidate: Candidate
    opening: float


class GraspSearch:
    """The grasps of one object among others. It goes on only as far as it is asked to.

    `others` leaves the object out. With `pinch`, no other of the hand's pinches is tried.
    With the `view` in which it was seen, no fingertip is sent where a camera saw through it.
    """

    def __init__(
        self,
        target: int,
        points: np.ndarray,
        floor: float,
        tried: Sequence[Grasp],
        hand: AnyHand,
        others: Obstacles,
        pinch: str | None = None,
        keep: Callable[[Candidate], bool] | None = None,
        view: View | None = None,
        settings: Settings = Settings(),
    ) -> None:
        self.shape = classify_shape(points, floor, settings.shape)
        self.pre_grasp = pre_grasp_for(self.shape)
        # A grasp that held, and only showed a lever, says nothing against its like.
        levered = [each.pinch_in_world for each in tried if each.mass_centre is not None]
        self._tried = [it for it in tried if not any(it.pinch_in_world is at for at in levered)]
        self._target, self._points = target, points
        self._hand, self._others, self._view, self._settings = hand, others, view, settings.grasp
        centre = next((it.mass_centre for it in tried[::-1] if it.mass_centre is not None), None)
        if isinstance(hand, GripperKinematics):
            sees_through = (lambda spots: view.test(spots)[1]) if view else None
            found = jaw_candidates(
                points, floor, hand.pinch, settings, others, sees_through, centre
            )
        else:
            suitable = [n for n in hand.model.pinches if n == self.pre_grasp or n not in PRE_GRASPS]
            names = [pinch] if pinch else suitable or list(hand.model.pinches)
            points, suited = suited_to(self.shape, points, settings)
            found = candidates(points, floor, [hand.pinches[n] for n in names], suited, centre)
        self._is_confined = is_confined(points, floor, others.boxes)
        self._weak = 0.0 if pinch else settings.reflex.weak  # A named pinch is used as it is.
        self._keep, self._unreached = keep, Counter[bytes]()
        self._candidates = filter(self._may_reach, filter(keep, found))
        is_irregular = self.shape.name == "prism" and isinstance(hand, GripperKinematics)
        self._room = Room(others, bool(tried) or self._is_confined or is_irregular, settings.room)
        self._count, self._reached = 0, -np.inf
        self._options: list[Option] = []
        self.unhindered = np.inf
        """The cost of the best grasp that was made so far, room or no room."""

    def take_only(self, found: Iterator[Candidate]) -> None:
        """Search these candidates, the cheapest first, in place of the hand's own."""
        self._candidates = filter(self._may_reach, found)

    def best_cost(self) -> float:
        """Of the best grasp that the hand has room for; infinite without one."""
        return next((option.cost for option in self._in_order()), np.inf)

    def grasps(
        self,
        travelling: CollisionChecker,
        start: np.ndarray,
        unplaceable: Callable[[Grasp], Sequence[str | None]] = lambda _: (),
    ) -> list[Grasp]:
        """The best few, the best first. Raises `TaskError` without one.

        The obstacles of `travelling` include the object. For each place that the object may go
        to, `unplaceable` says why a grasp could not put it there, or None.
        """
        settings, problems = self._settings, Counter[str]()
        reachable = self._reachable(travelling, start, problems)
        ranked: list[tuple[float, Grasp]] = []
        # Places take longer to check than all else, so only grasps that may be offered are.
        while batch := sorted(itertools.islice(reachable, settings.considered), key=_cost):
            for cost, grasp in batch:
                if ranked and (
                    cost > ranked[0][0] + settings.as_good or len(ranked) >= settings.offered
                ):
                    break
                causes = unplaceable(grasp)
                share = sum(map(bool, causes)) / max(len(causes), 1)
                if share == 1:
                    problems[str(causes[0])] += settings.most_refusals // settings.most_unplaceable
                else:
                    bisect.insort(
                        ranked, (cost + settings.cost_of_no_place * share, grasp), key=_cost
                    )
            if ranked:
                return [grasp for cost, grasp in ranked if cost <= ranked[0][0] + settings.as_good]
        name = f"object {self._target}"
        if not self._count:
            widest = 1000 * self._hand.model.max_opening
            raise TaskError(f"{name} has no opposing faces within the hand's {widest:.0f} mm")
        cause = problems.most_common(1)[0][0] if problems else "there is no room for the hand"
        raise TaskError(f"none of {self._count} grasps of {name} can be made: {cause}")

    def _in_order(self) -> Iterator[Option]:
        """The cheapest first. An option is given out once no candidate to come is cheaper."""
        given: set[int] = set()
        while True:
            left = (option for option in self._options if id(option) not in given)
            best = next(left, None)
            if (
                best is None or best.cost > self._reached + self._settings.as_good
            ) and self._try_another():
                continue
            if best is None:
                return
            given.add(id(best))
            yield best

    def _try_another(self) -> bool:
        candidate = next(self._candidates, None)
        if candidate is None or self._count == self._settings.most_candidates * (
            1 + self._is_confined
        ):
            return False
        self._count, self._reached = self._count + 1, candidate.cost
        repeats = sum(_likeness(candidate, grasp) for grasp in self._tried)
        cost = candidate.cost + self._settings.cost_of_repeating * repeats
        self.unhindered = min(self.unhindered, cost)
        shifted = [*filter(self._keep, braced(candidate, self._weak))]
        for each in [*shifted, candidate]:
            if fit := self._room.fit(each):
                cost += fit[1] + self._settings.cost_of_hollow * self._meets_a_hollow(each)
                cost += self._settings.cost_of_unseen * self._unseen_sides(each)
                cost += self._settings.cost_of_weakness * (bool(shifted) and each is candidate)
                bisect.insort(self._options, Option(cost, each, fit[0]), key=_cost)
                break
        return True

    def _unseen_sides(self, candidate: Candidate) -> int:
        """Between walls: at how many contacts no camera has shown that the object ends."""
        if self._view is None or not self._is_confined:
            return 0
        contacts = candidate.contacts_in_world
        outside = contacts + _INSIDE * unit(contacts - contacts.mean(axis=0))
        return int(np.count_nonzero(~np.any(self._view.test(outside), axis=0)))

    def _meets_a_hollow(self, candidate: Candidate) -> bool:
        """A candidate takes the object as solid under what was seen. A lying mug is not."""
        contacts = candidate.contacts_in_world
        unseen = contacts[~near(contacts, self._points)]
        if self._view is None or not len(unseen):
            return False
        inside = unseen + _INSIDE * unit(contacts.mean(axis=0) - unseen)
        return bool(self._view.test(inside)[1].any())

    def _reachable(
        self, travelling: CollisionChecker, start: np.ndarray, problems: Counter[str]
    ) -> Iterator[tuple[float, Grasp]]:
        settings = self._settings
        for option in self._in_order():
            if problems.total() - self._unreached.total() >= settings.most_refusals:
                return
            if not self._may_reach(option.candidate):
                continue
            if self._is_confined and self._quality(option.candidate) < settings.least_quality:
                problems[_WOULD_SLIP] = 1  # Most that have room are such, and cost little to find.
                continue
            try:
                grasp = self._verify(option, travelling, start)
            except TaskError as problem:
                problems[str(problem)] += 1
                is_of_jaws = isinstance(option.candidate.pinch, JawPinch)
                if is_of_jaws and (
                    self._is_confined or str(problem) in (OUT_OF_REACH, CANNOT_LIFT)
                ):
                    self._unreached[_orientation(option.candidate)] += 1
                continue
            travel = float(np.linalg.norm(grasp.approach[0] - start))
            cost = settings.cost_per_quality * grasp.quality + settings.cost_per_radian * travel
            is_flipped = self._is_confined and np.abs(grasp.approach[0] - start)[1:-1].max() > _FLIP
            yield option.cost + cost + settings.cost_of_flip * is_flipped, grasp

    def _may_reach(self, candidate: Candidate) -> bool:
        return self._unreached[_orientation(candidate)] < _TRIES_PER_ORIENTATION

    def _quality(self, candidate: Candidate) -> float:
        wrenches = contact_wrenches(
            candidate.contacts,
            candidate.normals,
            self._settings.friction,
            radius=float(np.linalg.norm(np.ptp(self._points, axis=0))) / 2,
            twist_radius=self._settings.twist_radius,
            edges=6,
        )
        return estimated_depth(wrenches)

    def _verify(self, option: Option, travelling: CollisionChecker, start: np.ndarray) -> Grasp:
        """The grasp that an option comes to. The cheap checks come first."""
        (_, candidate, opening), settings, arm = option, self._settings, travelling.arm
        pinch, frame, up = (
            candidate.pinch,
            candidate.pinch_in_world,
            candidate.stance.rotation[:, 2],
        )
        # `Room` has checked a finger that goes under an overhang, and jaws that pass closely.
        is_near = up[2] != 1 or isinstance(pinch, JawPinch)
        obstacles = self._others if is_near else travelling.obstacles
        arriving = CollisionChecker(arm, obstacles, pinch.spheres(opening))
        palm = frame @ inverse(pinch.in_palm)
        approach = find_approach(palm, frame[:3, 0], start, travelling, arriving)
        if isinstance(approach, str):
            raise TaskError(approach)
        if self._is_confined:
            approach = from_the_open(approach, travelling, arriving)
        closed, margin = pinch.spheres(candidate.width), travelling.path_margin
        lifting = approach[-1], frame[:3, 0], self._points, margin
        if isinstance(lift := lifting_line(arm, self._others, closed, *lifting), str):
            raise TaskError(lift)
        if (quality := self._quality(candidate)) < settings.least_quality:
            raise TaskError(_WOULD_SLIP)
        kind, width = candidate.kind, candidate.width
        return Grasp(approach, self._target, kind, pinch.name, frame, width, opening, quality, up)


def _orientation(candidate: Candidate) -> bytes:
    return candidate.pinch_in_world[:3, :3].tobytes()


def _cost(entry: Sequence[Any]) -> float:
    return entry[0]


def _likeness(candidate: Candidate, grasp: Grasp) -> float:
    """One for the same grasp; less if it only closes the same way, or at the same spot."""
    new, old = candidate.pinch_in_world, grasp.pinch_in_world
    distance = np.linalg.norm(new[:3, 3] - old[:3, 3])
    is_same = distance < 0.012 and rotation_angle(new[:3, :3].T @ old[:3, :3]) < 0.5
    is_parallel = abs(new[:3, 2] @ old[:3, 2]) > 0.95
    return 1.0 if is_same else 0.3 * bool(is_parallel) + 0.3 * bool(distance < 0.025)
