"""The pose of a box on the table, to a degree, and which of its faces is which."""

import itertools
from collections.abc import Sequence

import numpy as np

from grasptree.errors import TaskError
from grasptree.geometry import UP, inverse, pose, rotation_about, rotation_angle, transform, unit
from grasptree.skills.perception.boxes import fit_box
from grasptree.values import Box

_EDGE = 0.007
"""Metres from an edge within which a point may be the next face's, for all the noise."""
_FEWEST_POINTS = 15
"""The fewest points for a side to count as seen."""
_LEAST_CORNER = 0.87
"""The share of the way to each corner that a box's top fills. A cylinder's fills about 0.75."""
_SIZE_TOLERANCE = 0.015
_COST_OF_SHIFT, _COST_OF_TURN = 0.2, 0.02
"""The cost per metre and per radian from the expected pose. A metre of size error costs 1."""

_SIDES = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
_RELABELLINGS = [
    axes
    for order in itertools.permutations(np.eye(3))
    for signs in itertools.product((1, -1), repeat=3)
    if np.linalg.det(axes := np.column_stack(order) * signs) > 0
]
"""The 24 rotations that take a box's axes to its axes."""


def measure_box(points: np.ndarray, floor: float) -> Box:
    """The box whose faces the points lie on. Raises `TaskError` if they are not a box's.

    Its z axis is up. Its x axis is along its longer side, in the direction nearer the world's x.
    """
    box = fit_box(points, floor)
    is_top = points[:, 2] > np.percentile(points[:, 2], 95) - _EDGE
    frame, reaches = box.pose, np.tile(box.size[:2] / 2, 2)
    for _ in range(5):
        walls = transform(inverse(frame), points[~is_top])[:, :2]
        reaches, yaw = _fit_sides(walls, reaches)
        frame = frame @ pose(rotation=rotation_about(UP, yaw))
    frame = frame @ pose([*(reaches[:2] - reaches[2:]) / 2, 0])
    footprint = reaches[:2] + reaches[2:]

    # With the footprint scaled to 2 by 2, a corner is at 2 along its diagonal.
    top = transform(inverse(frame), points[is_top])[:, :2] / (footprint / 2)
    if (top @ [[1, 1, -1, -1], [1, -1, 1, -1]]).max(axis=0).mean() < 2 * _LEAST_CORNER:
        raise TaskError("it is not a box, so the cameras cannot tell how it is turned")
    height = np.median(points[is_top, 2]) - floor
    along = frame[:3, footprint.argmax()]
    rotation = rotation_about(UP, np.arctan2(*(np.copysign(1, along[0]) * along[1::-1])))
    centre = [*frame[:2, 3], floor + height / 2]
    return Box(pose(centre, rotation), np.array([footprint.max(), footprint.min(), height]))


def recognise(seen: Box, expected: Sequence[Box]) -> Box:
    """The seen box, with the axes of the expected one that it is most like.

    The side lengths tell which face is up. Where they are alike, the box's position does.
    """

    def costs(box: Box, like: Box) -> tuple[float, float]:
        misfit = float(np.abs(box.size - like.size).max())
        turn = rotation_angle(box.pose[:3, :3].T @ like.pose[:3, :3])
        shift = float(np.linalg.norm(box.centre - like.centre))
        return misfit + _COST_OF_SHIFT * shift + _COST_OF_TURN * turn, misfit

    relabelled = [
        Box(seen.pose @ pose(rotation=axes), seen.size @ np.abs(axes)) for axes in _RELABELLINGS
    ]
    box, like = min(itertools.product(relabelled, expected), key=lambda pair: costs(*pair))
    if costs(box, like)[1] > _SIZE_TOLERANCE:
        raise TaskError("it is not the size of the box that was set down")
    return box


def square_to_fingers(box: Box, tips: np.ndarray) -> Box:
    """Correct a box's rough pose so that it is square to the centres of a tripod's fingertips.

    Closing swivels a box by a few degrees, until one face is flat against both fingers.
    """
    thumb, first, second = tips
    axes, along = box.pose[:3, :3], unit(second - first)
    across = axes[:, np.abs((first + second - 2 * thumb) @ axes).argmax()]
    normal = unit(across - (across @ along) * along)
    swivel = np.cross(across, normal)
    rotation = rotation_about(swivel, np.arcsin(np.linalg.norm(swivel))) @ axes
    centre = box.centre + ((thumb + first) / 2 - box.centre) @ normal * normal
    return Box(pose(centre, rotation), box.size)


def _fit_sides(points: np.ndarray, reaches: np.ndarray) -> tuple[np.ndarray, float]:
    """How far out each of four sides is, and the yaw that lays them best on the nearest points."""
    outwards = points @ _SIDES.T
    is_near = outwards > reaches - _EDGE
    reaches, lean, spread = reaches.copy(), 0.0, 1e-9
    for side in range(4):
        left, right = (side + 1) % 4, (side - 1) % 4
        # Points near a corner may be the next side's, and would pull an unseen side inwards.
        is_on_it = is_near[:, side] & ~is_near[:, left] & ~is_near[:, right]
        out, along = outwards[is_on_it][:, [side, left]].T
        if len(out) >= _FEWEST_POINTS:
            reaches[side], along = np.median(out), along - along.mean()
            lean, spread = lean + out @ along, spread + along @ along
    return reaches, -lean / spread
