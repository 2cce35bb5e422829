"""Where the shut hand may start a push. A frame is the pinch's: x along the approach."""

import itertools

import numpy as np

from grasptree.config.areas import Area
from grasptree.config.settings.grasping import PushSettings
from grasptree.geometry import UP, inverse, pose, shifted, transform, unit
from grasptree.skills.grasping.goals import CLOSE_MARGIN
from grasptree.skills.grasping.kinematics import AnyPinch
from grasptree.skills.grasping.landing import columns_of
from grasptree.skills.motion.obstacles import Obstacles

PUSHING_GAP = 0.008
"""Metres between the pads of a pinch that pushes, so that they feel only the object."""

_FINGERTIP = 0.025
"""Metres of the hand's end that should be the first to touch."""
_WAY_IN = (0.02, 0.05, 0.1)
"""Metres back along the approach."""
_GAPS = (0.024, 0.016, 0.009, 0.003)
"""Metres between an upright fingertip and the object. One that leans needs more or less."""


def open_starts(
    points: np.ndarray, floor: float, direction: np.ndarray, pinch: AnyPinch, settings: PushSettings
) -> np.ndarray:
    """Frames just behind an object, with the fingertips abreast; shape (n, 4, 4)."""
    radius, sideways = pinch.hand.model.tip_radius, np.cross(UP, direction)
    middle = columns_of(points).mean(axis=0) * [1, 1, 0]
    in_the_way = points[np.abs((points - middle) @ sideways) < 3 * radius]
    behind = ((in_the_way - middle) @ direction).min(initial=0) - radius - settings.run_up
    bottom, top = max(points[:, 2].min() - 0.01, floor), points[:, 2].max()
    # With one fingertip behind the middle, and not both, the hand clears a neighbour on one side.
    shifts, frames = np.array([0, 1, -1]) * (radius + PUSHING_GAP / 2), []
    backs = behind, behind - settings.run_up  # A thick finger needs the second.
    for back, share, shift, sign in itertools.product(backs, settings.heights, shifts, (1, -1)):
        height = max(bottom + share * (top - bottom), bottom + radius + 0.006)
        axes = _axes(direction, np.tan(settings.lean), 0.0, sign * sideways)
        frames.append(pose(middle + back * direction + shift * sideways + height * UP, axes))
    return np.array(frames)


def walled_starts(
    points: np.ndarray,
    area: Area,
    direction: np.ndarray,
    pinch: AnyPinch,
    obstacles: Obstacles,
    settings: PushSettings,
) -> np.ndarray:
    """The frames that have room in a bin, the most upright and the lowest first.

    The hand leans away from the walls, with its fingertips abreast or in line. They alone must
    meet the object within the run-up.
    """
    sideways, spheres = np.cross(UP, direction), pinch.spheres(PUSHING_GAP)
    fronts = transform(inverse(pinch.in_palm), spheres[:, :3])[:, 0]
    middle, top = columns_of(points).mean(axis=0) * [1, 1, 0], points[:, 2].max()
    radius, found = pinch.hand.model.tip_radius, []
    for height, shift in itertools.product(
        (area.floor + 1.5 * radius, top - 2 * radius, top - radius), (0, radius, -radius)
    ):
        offsets = points - middle - shift * sideways
        met = offsets[(np.abs(offsets @ sideways) < 1.5 * radius) & (points[:, 2] > height)]
        behind = (met @ direction).min(initial=0) - radius - np.array(_GAPS)
        found += [*(middle + shift * sideways + height * UP + np.outer(behind, direction))]
    spots = np.array(found)[area.covers(found)]
    slopes = np.tan(settings.walled_leans)
    tilts = sorted(itertools.product(slopes, slopes), key=lambda tilt: np.hypot(*tilt))
    turns = np.array(
        [_axes(direction, *t, along) for t in tilts for along in (sideways, direction)]
    )
    frames = np.tile(np.eye(4), (len(turns), len(spots), 1, 1))
    frames[..., :3, :3] = turns[:, None]
    frames[..., :3, 3] = spots - turns[:, None, :, 0] * (fronts + spheres[:, 3]).max()
    frames = frames.reshape(-1, 4, 4)
    palms = frames @ inverse(pinch.in_palm)
    has_room = ~obstacles.touch_at(spheres, palms, CLOSE_MARGIN)
    frames, palms = frames[has_room], palms[has_room]
    for back in _WAY_IN:
        behind = palms.copy()
        behind[:, :3, 3] -= back * frames[:, :3, 0]
        has_room = ~obstacles.touch_at(spheres, behind, CLOSE_MARGIN)
        frames, palms = frames[has_room], palms[has_room]
    itself = Obstacles(points=points, table=False)
    palms = shifted(np.eye(4), (max(_GAPS) + settings.run_up) * direction) @ palms
    is_tip = fronts > fronts.max() - _FINGERTIP
    tips, rest = (itself.touch_at(spheres[part], palms, 0.0) for part in (is_tip, ~is_tip))
    frames = frames[tips & ~rest]
    return np.stack([frames, frames * [1, -1, -1, 1]], axis=1).reshape(-1, 4, 4)


def _axes(direction: np.ndarray, ahead: float, aside: float, along: np.ndarray) -> np.ndarray:
    """For an approach with these slopes, and pads that part as nearly `along` as it lets them."""
    approach = unit(ahead * direction + aside * np.cross(UP, direction) - UP)
    parting = unit(along - approach * (along @ approach))
    return np.column_stack([approach, np.cross(parting, approach), parting])
