"""Choosing grasps that the hand has room for, the arm can reach, and friction will hold."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from grasptree._geometry import UP, inverse, rotation_angle, shifted
from grasptree.errors import TaskError
from grasptree.skills._grasping.candidates import Candidate, candidates
from grasptree.skills._grasping.goals import CLOSE_MARGIN, Grasp, find_approach
from grasptree.skills._grasping.hand import HandKinematics
from grasptree.skills._grasping.quality import ferrari_canny
from grasptree.skills._motion.collision import CollisionChecker
from grasptree.skills._motion.obstacles import Obstacles


@dataclass(frozen=True)
class GraspSettings:
    """Lengths are in metres, and costs as in `CandidateSettings`."""

    clearances: tuple[float, ...] = (0.012, 0.008, 0.0055)
    """Between each open fingertip and the object. The first that there is room for is used."""
    second_clearances: tuple[float, ...] = (0.03, 0.02)
    """Tried before those once a grasp has failed, in case the object is not quite as it looks."""
    friction: float = 0.6
    """Assumed for the quality: the least that rubber has on dry things."""
    twist_radius: float = 0.002
    least_quality: float = 0.002
    """Two soft fingers reach only about 0.01, the paper's bound for five."""
    cost_per_quality: float = -1.0
    cost_per_radian: float = 0.03
    """Of the arm's travel."""
    cost_of_repeating: float = 0.6
    """For being like a grasp that has already been tried."""
    considered: int = 5
    offered: int = 3
    as_good: float = 0.05
    """Grasps within this cost of the best are offered with it."""


def lift_for(top: float) -> np.ndarray:
    """The lift that takes an object clear of its own place, so that the cameras can see both."""
    return UP * max(0.12, top)


def plan_grasps(
    target: int,
    points: np.ndarray,
    floor: float,
    tried: Sequence[Grasp],
    hand: HandKinematics,
    others: Obstacles,
    travelling: CollisionChecker,
    start: np.ndarray,
    settings: GraspSettings = GraspSettings(),
) -> list[Grasp]:
    """The best few grasps of an object, the best first. Raises `TaskError` without one.

    `others` leaves the object out, and the obstacles of `travelling` include it.
    """
    found = candidates(points, floor, list(hand.pinches.values()))
    if not found:
        widest = 1000 * hand.model.max_opening
        raise TaskError(f"object {target} has no opposing faces within the hand's {widest:.0f} mm")
    if tried:
        settings = replace(settings, clearances=settings.second_clearances + settings.clearances)
    radius = float(np.linalg.norm(np.ptp(points, axis=0))) / 2
    costs = [
        candidate.cost + settings.cost_of_repeating * sum(_alike(candidate, g) for g in tried)
        for candidate in found
    ]
    ranked: list[tuple[float, Grasp]] = []
    problems: Counter[str] = Counter()
    for index in np.argsort(costs, kind="stable"):
        try:
            grasp = _verify(found[index], target, radius, others, travelling, start, settings)
            if (
                travelling.arm.straight_line(grasp.approach[-1], lift_for(points[:, 2].max()))
                is None
            ):
                raise TaskError("the arm could not lift it")
        except TaskError as problem:
            problems[str(problem)] += 1
            continue
        cost = costs[index] + settings.cost_per_quality * grasp.quality
        cost += settings.cost_per_radian * np.linalg.norm(grasp.approach[0] - start)
        ranked.append((cost, grasp))
        if len(ranked) == settings.considered:
            break
    if not ranked:
        cause = problems.most_common(1)[0][0]
        raise TaskError(f"none of {len(found)} grasps of object {target} can be made: {cause}")
    ranked.sort(key=lambda entry: entry[0])
    best = ranked[: settings.offered]
    return [grasp for cost, grasp in best if cost <= best[0][0] + settings.as_good]


def _verify(
    candidate: Candidate,
    target: int,
    radius: float,
    others: Obstacles,
    travelling: CollisionChecker,
    start: np.ndarray,
    settings: GraspSettings,
) -> Grasp:
    """The grasp that a candidate comes to. The cheap checks come first."""
    pinch, obstacles = candidate.pinch, travelling.obstacles
    palm = candidate.pinch_in_world @ inverse(pinch.in_palm)
    direction = candidate.pinch_in_world[:3, 0]
    openings = [
        min(candidate.width + 2 * clearance, pinch.hand.model.max_opening)
        for clearance in settings.clearances
    ]
    poses = [palm, shifted(palm, -0.025 * direction)]
    with_room = (
        opening
        for opening in openings
        if not any(obstacles.touch(pinch.spheres(opening), at, CLOSE_MARGIN) for at in poses)
    )
    opening = next(with_room, None)
    if opening is None or others.touch(pinch.spheres(candidate.width), palm, 0.0):
        raise TaskError("there is no room for the hand")

    arriving = CollisionChecker(travelling.arm, obstacles, pinch.spheres(opening))
    approach = find_approach(palm, direction, start, travelling, arriving)
    if isinstance(approach, str):
        raise TaskError(approach)
    quality = ferrari_canny(
        candidate.contacts,
        candidate.normals,
        settings.friction,
        radius=radius,
        twist_radius=settings.twist_radius,
        edges=6,
    )
    if quality < settings.least_quality:
        raise TaskError("friction would not hold it")
    return Grasp(
        approach,
        target,
        candidate.kind,
        pinch.name,
        candidate.pinch_in_world,
        candidate.width,
        opening,
        quality,
    )


def _alike(candidate: Candidate, grasp: Grasp) -> bool:
    new, old = candidate.pinch_in_world, grasp.pinch_in_world
    return (
        candidate.pinch.name == grasp.pinch
        and abs(new[2, 3] - old[2, 3]) < 0.01
        and rotation_angle(new[:3, :3].T @ old[:3, :3]) < 0.5
    )
