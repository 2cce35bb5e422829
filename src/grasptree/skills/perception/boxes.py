"""Oriented boxes round points, and their decomposition (Ji et al., section 2.2).

Points are in a frame whose z is up, and boxes stand upright in it. Of those, the one with the
smallest footprint is taken: the paper's principal axes are arbitrary for a square, and lean
towards whichever faces the camera saw.
"""

import numpy as np

from grasptree.config.settings.perception import DecompositionSettings
from grasptree.geometry import UP, pose, rotation_about
from grasptree.values import Box

_YAWS = np.radians(np.arange(0, 90, 1.5))
_DIRECTIONS = np.array(
    [[*np.cos(_YAWS), *-np.sin(_YAWS)], [*np.sin(_YAWS), *np.cos(_YAWS)]]
)  # Each yaw's x axis, then each yaw's y axis.


def fit_box(points: np.ndarray, floor: float | None = None) -> Box:
    """The smallest upright box round the points, reaching down to `floor` if that is given."""
    along = points[:, :2] @ _DIRECTIONS
    low, high = along.min(axis=0).reshape(2, -1), along.max(axis=0).reshape(2, -1)
    best = (high - low).prod(axis=0).argmin()
    bottom = points[:, 2].min() if floor is None else min(floor, points[:, 2].min())
    lower, upper = np.append(low[:, best], bottom), np.append(high[:, best], points[:, 2].max())
    rotation = rotation_about(UP, _YAWS[best])
    return Box(pose(rotation @ (lower + upper) / 2, rotation), upper - lower)


def decompose(
    points: np.ndarray, floor: float, settings: DecompositionSettings = DecompositionSettings()
) -> list[Box]:
    """Boxes that together fit the points more closely than one does; the highest first."""
    boxes = _split(points, floor, settings, settings.levels)
    return sorted(boxes, key=lambda box: -(box.centre[2] + box.size[2] / 2))


def _split(
    points: np.ndarray, floor: float, settings: DecompositionSettings, levels: int
) -> list[Box]:
    box = fit_box(points, floor)
    if not levels:
        return [box]
    volume, position, axis = min(
        (*_best_cut(points, box, axis, settings), axis) for axis in range(3)
    )
    if volume >= settings.worthwhile * box.volume:
        return [box]
    beyond = points @ box.pose[:3, axis] >= position
    return [
        *_split(points[~beyond], floor, settings, levels - 1),
        *_split(points[beyond], position if axis == 2 else floor, settings, levels - 1),
    ]


def _best_cut(
    points: np.ndarray, box: Box, axis: int, settings: DecompositionSettings
) -> tuple[float, float]:
    """Across one axis of the box: the least summed volume of two parts, and where to cut."""
    along = points @ box.pose[:3, axis]
    order = along.argsort(kind="stable")
    points, along = points[order], along[order]
    cuts = np.arange(
        along[0] + settings.thinnest, along[-1] - settings.thinnest, settings.cut_spacing
    )
    firsts = np.unique(along.searchsorted(cuts))
    firsts = firsts[np.minimum(firsts, len(points) - firsts) >= settings.fewest_points]
    if not len(firsts):
        return np.inf, 0.0

    # The extremes of each slab in every direction, accumulated from either end, give both parts
    # of every cut at once.
    projected = np.column_stack([points[:, :2] @ _DIRECTIONS, points[:, 2]])
    lows = np.minimum.reduceat(projected, [0, *firsts])
    highs = np.maximum.reduceat(projected, [0, *firsts])
    floor = box.centre[2] - box.size[2] / 2
    before = _volumes(lows[:-1], highs[:-1], floor)
    bottoms = along[firsts][::-1] if axis == 2 else floor
    after = _volumes(lows[:0:-1], highs[:0:-1], bottoms)[::-1]
    best = (before + after).argmin()
    return float(before[best] + after[best]), float(along[firsts[best]])


def _volumes(lows: np.ndarray, highs: np.ndarray, bottoms: np.ndarray | float) -> np.ndarray:
    """The volume of the box round the first slab, the first two slabs, and so on."""
    low, high = np.minimum.accumulate(lows), np.maximum.accumulate(highs)
    footprints = (high - low)[:, :-1].reshape(len(low), 2, -1).prod(axis=1).min(axis=1)
    return footprints * (high[:, -1] - bottoms)
