"""Bringing a box to an orientation, a round of grasping and setting down at a time.

A turn in the hand is about an axis across the grip, so a quarter of a turn would put a finger
under the box. Instead the box is stood on an edge, past its balance, and falls the rest of the way.
A squat box leaves no room for that finger. It is held by its other sides, and the wrist tips it.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from grasptree.config.robot import HandModel
from grasptree.config.settings.rotation import TippingSettings
from grasptree.errors import TaskError
from grasptree.geometry import UP, inverse, pose, rotation_about, rotation_angle, shifted, unit
from grasptree.skills.grasping.goals import CLOSE_MARGIN, Placement, find_approach
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.spheres import cover_held
from grasptree.values import Box

_FACES = np.concatenate([np.eye(3), -np.eye(3)])
"""The six faces, each identified by its outward normal in the box's frame."""


@dataclass(frozen=True, eq=False)
class Turn:
    """The plan for one round of grasping, turning and setting down."""

    box: Box = field(repr=False)
    """The box as it lies now, in the world frame."""
    error: float
    """The angle from the box's present orientation to the goal, in radians."""
    closing: list[float]
    """The direction from thumb to fingers, in the world; empty if any will do."""
    in_hand: float
    """The angle by which the fingers are to turn the box, in radians."""
    afterwards: np.ndarray = field(repr=False)
    """The box's 3x3 rotation in the world frame after the round."""


def on_a_face(rotation: np.ndarray) -> np.ndarray:
    """The nearest rotation in which a box rests on the table."""
    up = rotation @ _upper_face(rotation)
    return rotation_about(np.cross(up, UP), np.arccos(min(up[2], 1))) @ rotation


def plan_turn(
    box: Box, goal: np.ndarray, hand: HandModel, settings: TippingSettings = TippingSettings()
) -> Turn:
    """The next round on the shortest way to `goal`. Raises `TaskError` if there is no way."""
    rotation, goal = box.pose[:3, :3], on_a_face(goal)
    up, wanted = _upper_face(rotation), _upper_face(goal)
    error = rotation_angle(goal @ rotation.T)
    if up @ wanted > 0.5:
        return Turn(box, error, [], 0.0, goal)

    def cost(route: tuple[np.ndarray, ...]) -> float:
        return sum(_cost_of_tip(box, *tip, hand, settings) for tip in itertools.pairwise(route))

    vias = (via for count in range(3) for via in itertools.permutations(_FACES, count))
    route = min(((up, *via, wanted) for via in vias), key=cost)
    if math.isinf(cost(route)):
        raise TaskError("the box is too wide or too flat for the hand to tip it onto that face")
    falling = -rotation @ route[1]
    axis = np.cross(UP, falling)
    afterwards = goal if len(route) == 2 else rotation_about(axis, np.pi / 2) @ rotation
    if _fingers_can_tip(box, up, route[1], hand, settings):
        return Turn(box, error, falling.tolist(), settings.in_hand, afterwards)
    # This way round the index finger goes down, and the hand's far edge stays clear of the table.
    return Turn(box, error, (-axis).tolist(), 0.0, afterwards)


def plan_set_down(
    turn: Turn,
    box_in_palm: Box,
    workspace: Box,
    hand_spheres: np.ndarray,
    travelling: CollisionChecker,
    start: np.ndarray,
    settings: TippingSettings = TippingSettings(),
) -> tuple[Placement, list[Box]]:
    """Where to let go of the box of a turn, and how it may then lie: as planned, or fallen back.

    `hand_spheres` covers the hand both closed and open. Raises `TaskError` if there is no room.
    """
    region = Box(workspace.pose, np.append(workspace.size[:2], 2.0))
    problems = Counter({"the table has no free spot": 0})
    ways = _ways_down(
        turn, box_in_palm, region, hand_spheres, travelling, start, problems, settings
    )
    first = None
    # With the hand on its side, some headings need a flip of the wrist for which there is no path.
    for line, outcomes in itertools.islice(ways, settings.most_ways):
        way = Placement(line, None, 0, 0.0, region), outcomes
        if not travelling.along(np.array([start, line[0]]), travelling.path_margin):
            return way
        first = first or way
    if first is None:
        raise TaskError(f"nowhere to set it down: {problems.most_common(1)[0][0]}")
    return first


def _ways_down(
    turn: Turn,
    box_in_palm: Box,
    region: Box,
    hand_spheres: np.ndarray,
    travelling: CollisionChecker,
    start: np.ndarray,
    problems: Counter[str],
    settings: TippingSettings,
) -> Iterator[tuple[np.ndarray, list[Box]]]:
    """Yield the final straight move to each feasible spot, counting the rest in `problems`."""
    obstacles, up = travelling.obstacles, _upper_face(turn.box.pose[:3, :3])
    arriving = CollisionChecker(travelling.arm, obstacles, hand_spheres)
    for resting in _spots(turn, region, settings):
        released, outcomes = _release(resting, up, settings)
        swept = np.concatenate([cover_held(box) for box in outcomes])
        swept[:, 2] += settings.elbow_room  # Clear of the table, which is no obstacle here.
        if obstacles.touch(swept, np.eye(4), CLOSE_MARGIN):
            continue
        inwards = -_way_out(released[:3, :3] @ up, settings)
        for drop in settings.drops:
            palm = shifted(released @ inverse(box_in_palm.pose), drop * UP)
            if obstacles.touch(hand_spheres, palm, CLOSE_MARGIN):
                problems["there is no room for the hand"] += 1
            elif isinstance(line := find_approach(palm, inwards, start, travelling, arriving), str):
                problems[line] += 1
            else:
                yield line, outcomes
                break


def _cost_of_tip(
    box: Box, up: np.ndarray, next_up: np.ndarray, hand: HandModel, settings: TippingSettings
) -> float:
    if abs(up @ next_up) > 0.5:
        return math.inf
    if _fingers_can_tip(box, up, next_up, hand, settings):
        return 1 + _side(box, next_up)
    width = _side(box, 1 - np.abs(up + next_up))
    return (
        settings.cost_of_wrist + width if width < settings.widest * hand.max_opening else math.inf
    )


def _fingers_can_tip(
    box: Box, up: np.ndarray, next_up: np.ndarray, hand: HandModel, settings: TippingSettings
) -> bool:
    """Whether the hand spans the box, and its lower fingers fit under it as it leans."""
    tilt = _balance(box, up, next_up) + settings.past_balance
    under = (_side(box, up) - settings.depth) * np.cos(tilt) - hand.tip_radius * (1 + np.sin(tilt))
    is_spanned = _side(box, next_up) < settings.widest_in_hand * hand.max_opening
    return is_spanned and under > settings.finger_room


def _spots(turn: Turn, region: Box, settings: TippingSettings) -> Iterator[Box]:
    """Yield resting poses for the box, by increasing distance and error of heading.

    Only a tipping round may miss the heading, which a later round then corrects.
    """
    size = turn.box.size
    centre = np.append(turn.box.centre[:2], np.abs(turn.afterwards[2]) @ size / 2)
    headings = np.arange(-1, 3) * np.pi / 2 if turn.closing else [0.0]

    def cost(spot: tuple[float, float, float]) -> float:
        return math.hypot(*spot[:2]) + settings.cost_of_heading * abs(spot[2])

    offsets = settings.spacing * np.arange(-4, 5)
    for x, y, heading in sorted(itertools.product(offsets, offsets, headings), key=cost):
        rotation = rotation_about(UP, heading) @ turn.afterwards
        box = Box(pose(centre + np.array([x, y, 0]), rotation), size)
        if region.contains(box.corners, -settings.elbow_room).all():
            yield box


def _release(
    resting: Box, up_before: np.ndarray, settings: TippingSettings
) -> tuple[np.ndarray, list[Box]]:
    """The pose from which a box falls to `resting`, and where it lies if it falls either way."""
    up = _upper_face(resting.pose[:3, :3])
    if up @ up_before > 0.5:
        return resting.pose, [resting]
    falling = resting.pose[:3, :3] @ up_before
    edge = resting.pose[:3] @ np.append(-(up + up_before) * resting.size / 2, 1)

    def raised(angle: float) -> Box:
        rotation = rotation_about(np.cross(falling, UP), angle)
        return resting.moved(pose(edge - rotation @ edge, rotation))

    tilt = min(_balance(resting, up_before, up) + settings.past_balance, np.pi / 2)
    return raised(np.pi / 2 - tilt).pose, [resting, raised(np.pi / 2)]


def _way_out(old_top: np.ndarray, settings: TippingSettings) -> np.ndarray:
    """The direction in which the hand draws back, given the normal of the face that was on top."""
    if old_top[2] > 0.999:
        return UP
    slope = max(np.arcsin(old_top[2]) - settings.sinking, settings.least_slope)
    return np.cos(slope) * unit(old_top * [1, 1, 0]) + np.sin(slope) * UP


def _upper_face(rotation: np.ndarray) -> np.ndarray:
    return _FACES[(_FACES @ rotation[2]).argmax()]


def _balance(box: Box, up: np.ndarray, next_up: np.ndarray) -> float:
    """The tilt at which a box balances on an edge, on the way from one face up to the next."""
    return float(np.arctan2(_side(box, next_up), _side(box, up)))


def _side(box: Box, face: np.ndarray) -> float:
    """The distance from a face to the opposite one."""
    return float(np.abs(face) @ box.size)
