"""Choosing where to put a held object down: low, on a free spot, and with room for the hand."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from grasptree._geometry import (
    UP,
    inverse,
    pose,
    rotation_about,
    rotation_angle,
    shifted,
    transform,
)
from grasptree._values import Box
from grasptree.errors import TaskError
from grasptree.skills._grasping.goals import CLOSE_MARGIN, Placement, find_approach
from grasptree.skills._motion.collision import CollisionChecker
from grasptree.skills._motion.spheres import cover_held


@dataclass(frozen=True)
class PlacementSettings:
    """Lengths are in metres. A cost is a height, or what is as bad."""

    spacing: float = 0.02
    elbow_room: float = 0.012
    """Kept between the object and its neighbours or the walls."""
    drops: tuple[float, ...] = (0.002, 0.012, 0.025, 0.04)
    """Heights of release. The higher ones are for when the hand has no room lower down."""
    cost_per_distance: float = 0.03
    """From the spot that is preferred."""
    cost_per_radian: float = 0.002
    cost_of_tipping: float = 0.06
    offered: int = 2


@dataclass(frozen=True, eq=False)
class Place:
    name: str
    region: Box
    """The part of the table, along its axes, that the object's footprint should be in."""
    preferred: np.ndarray
    """The x and y that it should be nearest to."""
    bin: str | None = None
    onto: int = 0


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
    spots = _spots(
        place, box_in_palm, pinch_in_palm, arm.palm_in_world(start), obstacles.points, settings
    )
    options = sorted(itertools.product(spots, settings.drops), key=lambda o: o[0][0] + o[1])

    found: list[tuple[float, Placement]] = []
    problems: Counter[str] = Counter()
    for (cost, palm, floor), drop in options:
        if found and (len(found) == settings.offered or cost + drop > found[0][0] + 0.005):
            break
        palm = shifted(palm, drop * UP)
        if obstacles.touch(spheres, palm, CLOSE_MARGIN):
            problems["there is no room for the hand"] += 1
        elif isinstance(approach := find_approach(palm, -UP, start, travelling, arriving), str):
            problems[approach] += 1
        else:
            region = Box(place.region.pose, np.append(place.region.size[:2], 2.0))
            found.append((cost + drop, Placement(approach, place.bin, place.onto, floor, region)))
    if not found:
        raise TaskError(f"nowhere to put it {place.name}: {problems.most_common(1)[0][0]}")
    return [placement for _, placement in found]


def _spots(
    place: Place,
    box_in_palm: Box,
    pinch_in_palm: np.ndarray,
    palm_now: np.ndarray,
    points: np.ndarray,
    settings: PlacementSettings,
) -> Iterator[tuple[float, np.ndarray, float]]:
    """For each spot: its cost, the palm's pose when the object just stands, and its height."""
    points = points[place.region.contains(points * [1, 1, 0] + UP * place.region.centre[2], 0.1)]
    for turning_cost, rotation in _orientations(box_in_palm, pinch_in_palm, palm_now, settings):
        corners = transform(pose(rotation=rotation), box_in_palm.corners)
        centre, half = corners.mean(axis=0), np.ptp(corners, axis=0) / 2
        reach = half[:2] + settings.elbow_room
        slack = np.maximum(place.region.size[:2] / 2 - reach, 0) * (not place.onto)
        xs, ys = (
            middle + np.linspace(-free, free, min(int(2 * free / settings.spacing), 16) + 1)
            for middle, free in zip(
                place.region.centre, slack * (slack > settings.spacing / 2), strict=False
            )
        )
        for x in xs:
            strip = points[np.abs(points[:, 0] - x) < reach[0]]
            beneath = np.abs(strip[:, 1] - ys[:, None]) < reach[1]
            for y, floor in zip(ys, (beneath * strip[:, 2]).max(axis=1, initial=0), strict=True):
                distance = np.hypot(x - place.preferred[0], y - place.preferred[1])
                cost = floor + turning_cost + settings.cost_per_distance * distance
                yield cost, pose([x, y, floor + half[2]] - centre, rotation), float(floor)


def _orientations(
    box_in_palm: Box, pinch_in_palm: np.ndarray, palm_now: np.ndarray, settings: PlacementSettings
) -> Iterator[tuple[float, np.ndarray]]:
    """The palm's rotations that keep the object upright, or that point a side grasp down."""
    upright = inverse(box_in_palm.pose)[:3, :3]
    tilts = [(0.0, upright)]
    if (upright @ pinch_in_palm[:3, 0])[2] > -0.9:
        downwards = rotation_about([0, 1, 0], np.pi / 2) @ pinch_in_palm[:3, :3].T
        tilts.append((settings.cost_of_tipping, downwards))
    for (cost, tilt), yaw in itertools.product(tilts, np.arange(8) * np.pi / 4):
        rotation = rotation_about(UP, yaw) @ tilt
        turn = rotation_angle(rotation @ palm_now[:3, :3].T)
        yield cost + settings.cost_per_radian * turn, rotation
