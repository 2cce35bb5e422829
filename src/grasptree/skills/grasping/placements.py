"""Choosing where to put a held object down: low, on a free spot, and with room for the hand."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from grasptree.config.areas import Area
from grasptree.config.settings import Settings
from grasptree.config.settings.grasping import PlacementSettings
from grasptree.errors import TaskError
from grasptree.geometry import (
    UP,
    inverse,
    pose,
    rotation_about,
    rotation_angle,
    transform,
)
from grasptree.skills.grasping.goals import CLOSE_MARGIN, Grasp, Placement, find_approach
from grasptree.skills.grasping.kinematics import AnyHand
from grasptree.skills.grasping.landing import columns_of
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.motion.spheres import cover_held
from grasptree.values import Box

OPENING_STEP = 0.03
"""Metres of width between the postures that stand for a hand as it opens."""

_ON_ITS_SUPPORT = 0.01
"""Metres by which a pose may be off the height of what is seen under it."""
_YAWS = [rotation_about(UP, step * np.pi / 4) for step in range(8)]
_OVERHEAD = 0.15
"""Metres over a floor from which on a thing's underside is no part of a heap on it."""


@dataclass(frozen=True, eq=False)
class Place:
    name: str
    region: Box
    """An upright box, over which the object's footprint should be."""
    preferred: np.ndarray
    """The x and y that it should be nearest to."""
    bin: str | None = None
    onto: int = 0
    yaws: int = 0
    """If not 0, the object goes exactly at the region's pose, in one of so many like yaws."""
    floor: float = 0.0
    """The height of the table, bin floor or surface."""
    taken: Sequence[Area] = ()
    """Bins that stand in the region, and are no part of the place."""
    has_walls: bool = False


def plan_placements(
    place: Place,
    box_in_palm: Box,
    pinch_in_palm: np.ndarray,
    hand_spheres: np.ndarray,
    travelling: CollisionChecker,
    start: np.ndarray,
    settings: PlacementSettings = PlacementSettings(),
) -> list[Placement]:
    """The best few placements. `hand_spheres` covers the hand both closed and open."""
    arm, obstacles = travelling.arm, travelling.obstacles
    held = cover_held(box_in_palm)
    spheres = np.concatenate([hand_spheres, held])
    arriving = CollisionChecker(arm, obstacles, hand_spheres, held)
    palm_now = arm.palm_in_world(start)
    _, _, tops, undersides = obstacles.columns.T
    points = obstacles.points[(tops > place.floor) & (undersides < place.floor + _OVERHEAD)]
    if place.yaws:
        spots = _at_pose(place, box_in_palm, palm_now, points, settings)
    else:
        base = arm.chain.poses(start)[1, :3, 3]
        swung = _swung(palm_now, base, place.preferred) if place.bin else palm_now
        turns = _orientations(place, box_in_palm, pinch_in_palm, swung, settings)
        overhang = np.linalg.norm(box_in_palm.corners - pinch_in_palm[:3, 3], axis=1).max()
        swing = settings.swing * max(overhang - settings.steady, 0)
        roomy = replace(settings, elbow_room=settings.elbow_room + swing)
        spots = _spots(place, box_in_palm, turns, points, roomy)

    found: list[Placement] = []
    least, refusals, by_tilt = np.inf, Counter[str](), Counter[bytes]()
    for cost, palm, floor in spots:
        if len(found) == settings.offered or cost > least + settings.as_good or cost == np.inf:
            break
        tilt = (palm[2, :3].round(2) + 0.0).tobytes()
        if by_tilt[tilt] == settings.most_refusals or obstacles.touch(spheres, palm, CLOSE_MARGIN):
            continue
        if isinstance(approach := find_approach(palm, -UP, start, travelling, arriving), str):
            refusals[approach] += 1
            by_tilt[tilt] += 1
        else:
            region = Box(place.region.pose, np.append(place.region.size[:2], 2.0))
            found.append(Placement(approach, place.bin, place.onto, floor, region))
            least = min(least, cost)
    if not found:
        cause = refusals.most_common(1)[0][0] if refusals else "there is no room for the hand"
        raise TaskError(f"nowhere to put it {place.name}: {cause}")
    return found


def why_unplaceable(
    place: Place,
    grasp: Grasp,
    box: Box,
    hand: AnyHand,
    arm: ArmKinematics,
    others: Obstacles,
    settings: Settings = Settings(),
) -> str | None:
    """What would keep a grasp that is not yet made from putting its object's box in a place."""
    pinch, start = hand.pinches[grasp.pinch], grasp.approach[-1]
    box_in_palm, closed = box.moved(inverse(arm.palm_in_world(start))), pinch.spheres(grasp.width)
    steps = int(abs(grasp.opening - grasp.width) / OPENING_STEP) + 1
    gaps = np.linspace(grasp.width, grasp.opening, steps + 1)[1:].tolist()
    both = np.concatenate([closed, *map(pinch.spheres, gaps)])
    travelling = CollisionChecker(arm, others, closed, cover_held(box_in_palm), settings.planner)
    quick = replace(
        settings.placement, spacing=0.04, cost_per_distance=0, offered=1, most_refusals=8
    )
    try:
        plan_placements(place, box_in_palm, pinch.in_palm, both, travelling, start, quick)
    except TaskError as problem:
        return str(problem)
    return None


def _swung(palm: np.ndarray, base: np.ndarray, towards: np.ndarray) -> np.ndarray:
    """The palm as the arm's first joint alone would turn it, on the way to an x and y.

    Keeping its yaw instead would wind the wrist up a little more with every carry.
    """
    now, then = (np.arctan2(at[1] - base[1], at[0] - base[0]) for at in (palm[:3, 3], towards))
    return pose(palm[:3, 3], rotation_about(UP, then - now) @ palm[:3, :3])


def _at_pose(
    place: Place,
    box_in_palm: Box,
    palm_now: np.ndarray,
    points: np.ndarray,
    settings: PlacementSettings,
) -> Iterator[tuple[float, np.ndarray, float]]:
    """As `_spots`, with the centre of the object's underside at the region's pose."""
    at, size = place.region.pose, box_in_palm.size
    x, y, z = transform(inverse(at), points).T
    under = z[(np.abs(x) < size[0] / 2) & (np.abs(y) < size[1] / 2)].max(
        initial=place.floor - at[2, 3]
    )
    if abs(under) > _ON_ITS_SUPPORT:
        cause = "something is in the way" if under > 0 else "nothing is seen there to stand on"
        raise TaskError(f"nowhere to put it {place.name}: {cause}")
    height = UP * (size[2] / 2 + settings.drops[0])
    turns = (rotation_about(UP, 2 * np.pi * step / place.yaws) for step in range(place.yaws))
    palms = [at @ pose(height, turn) @ inverse(box_in_palm.pose) for turn in turns]
    angles = [rotation_angle(palm[:3, :3] @ palm_now[:3, :3].T) for palm in palms]
    for index in np.argsort(angles):
        yield settings.cost_per_radian * angles[index], palms[index], float(at[2, 3])


def _spots(
    place: Place,
    box_in_palm: Box,
    orientations: Iterable[tuple[float, np.ndarray]],
    points: np.ndarray,
    settings: PlacementSettings,
) -> Iterator[tuple[float, np.ndarray, float]]:
    """The cost, the palm's pose at release and the height stood on; the cheapest first."""
    from grasptree.skills.grasping.landing_loops import grid_spots

    region, is_free = place.region, not place.onto
    on_floor, room = pose(region.centre * [1, 1, 0], region.pose[:3, :3]), region.size[:2] / 2
    points = points[region.contains(points * [1, 1, 0] + UP * region.centre[2], 0.1)]
    columns = transform(inverse(on_floor), columns_of(points, 0.006))
    turning_costs, rotations = map(np.array, zip(*orientations, strict=True))
    corners = box_in_palm.corners @ rotations.mT
    halves = np.ptp(corners @ on_floor[:3, :3], axis=1) / 2
    overhangs = np.maximum(halves[:, :2] - room, 0).sum(axis=1)
    fits = (overhangs == 0) | (not place.has_walls)  # Or it would lie across the rim.
    if not fits.any():
        raise TaskError(f"nowhere to put it {place.name}: it is wider than the bin")
    reaches = halves[:, :2] + settings.elbow_room * is_free
    slacks = np.maximum(room - reaches, 0) * is_free
    slacks *= slacks > settings.spacing / 2
    counts = (np.minimum(2 * slacks / settings.spacing, 16).astype(int) + 1) * fits[:, None]
    turn_of = np.arange(len(counts)).repeat(counts.prod(axis=1))
    grid = np.empty((len(turn_of), 4))
    grid_spots(columns, slacks, counts, reaches, halves[:, :2] / 3, grid)

    floors, under_middles = grid[:, 2:].clip(place.floor).T
    spots = transform(on_floor, np.column_stack([grid[:, :2], floors + halves[turn_of, 2]]))
    costs = floors + settings.cost_per_fall * (floors - under_middles) * is_free
    costs += (turning_costs + settings.cost_per_overhang * overhangs)[turn_of]
    costs += settings.cost_per_distance * np.linalg.norm(spots[:, :2] - place.preferred[:2], axis=1)
    for area in place.taken:
        costs[area.insets(spots).min(axis=1) >= -reaches.max(axis=1)[turn_of]] = np.inf
    totals, palms = np.add.outer(costs, settings.drops), spots - corners.mean(axis=1)[turn_of]
    for spot, drop in zip(
        *np.unravel_index(totals.argsort(None, "stable"), totals.shape), strict=True
    ):
        palm = pose(palms[spot] + UP * settings.drops[drop], rotations[turn_of[spot]])
        yield totals[spot, drop], palm, floors.item(spot)


def _orientations(
    place: Place,
    box_in_palm: Box,
    pinch_in_palm: np.ndarray,
    palm_now: np.ndarray,
    settings: PlacementSettings,
) -> Iterator[tuple[float, np.ndarray]]:
    """The palm's rotations that keep the object upright, or else leave the hand room."""
    upright = inverse(box_in_palm.pose)[:3, :3]
    tilts = [(0.0, upright)]
    if (upright @ pinch_in_palm[:3, 0])[2] > -0.85:
        downwards = rotation_about([0, 1, 0], np.pi / 2) @ pinch_in_palm[:3, :3].T
        tilts.append((settings.cost_of_tipping, downwards))
    up_now = (palm_now @ box_in_palm.pose)[:3, 2]
    if up_now[2] < 0.9:  # It was turned in the hand. A ball can be put down at any tilt.
        for share in (0.75, 0.5, 0.25, 0):
            righting = rotation_about(np.cross(up_now, UP), share * np.arccos(up_now[2]))
            tilts.append(((2 - share) * settings.cost_of_tipping, righting @ palm_now[:3, :3]))
    for (cost, tilt), yaw in itertools.product(tilts, _YAWS):
        rotation = place.region.pose[:3, :3] @ yaw @ tilt
        turn = rotation_angle(rotation @ palm_now[:3, :3].T)
        yield cost + settings.cost_per_radian * turn, rotation
