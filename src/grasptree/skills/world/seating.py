"""How an object sits in the hand, closely enough to put it at a pose."""

import numpy as np

from grasptree.errors import TaskError
from grasptree.geometry import inverse, pose, rotation_about, transform
from grasptree.skills.grasping.gripper import JawPinch
from grasptree.skills.rotation.measuring import measure_box
from grasptree.values import Box

_SAME_SIDE = 0.004
"""Metres within which the cameras cannot tell the longer side of a box."""
_SQUARED = np.cos(0.2)
"""Flat pads turn a box whose face is this near to theirs."""
_WHOLE_WIDTH = 0.008
"""Metres by which a grasp may be narrower than the object, and still be of all of it."""
_YAWS_OF_A_CIRCLE, _FEWEST = 12, 20


def measured(box: Box, points: np.ndarray) -> tuple[Box, int]:
    """A held object's box with x along its longer side, and in how many yaws it looks alike."""
    local = transform(inverse(box.pose), points)
    try:
        fitted = measure_box(local, -box.size[2] / 2)
    except TaskError:
        if circle := _circle(local, box.size):
            return circle.moved(box.pose), _YAWS_OF_A_CIRCLE
        fitted = Box(pose(), box.size)
        if box.size[1] > box.size[0]:
            fitted = Box(pose(rotation=rotation_about([0, 0, 1], np.pi / 2)), box.size[[1, 0, 2]])
    return fitted.moved(box.pose), 4 if np.ptp(fitted.size[:2]) < _SAME_SIDE else 2


def _circle(points: np.ndarray, size: np.ndarray) -> Box | None:
    """The box round an upright cylinder or a ball, if the points are of one."""
    from scipy.optimize import least_squares

    band = points[np.abs(points[:, 2]) < size[2] / 4, :2]
    if len(band) < _FEWEST or np.ptp(size[:2]) > 0.25 * size[:2].max():
        return None
    fit = least_squares(
        lambda circle: np.linalg.norm(band - circle[:2], axis=1) - circle[2],
        [0, 0, size[:2].min() / 2],
        loss="soft_l1",
        f_scale=0.001,
    )
    if np.median(np.abs(fit.fun)) > _SAME_SIDE / 2:
        return None
    return Box(pose([*fit.x[:2], 0]), np.array([2 * fit.x[2], 2 * fit.x[2], size[2]]))


def between_jaws(box_in_palm: Box, pinch: JawPinch, width: float, has_faces: bool) -> Box:
    """Closing has slid the object to where the jaws meet, and squared a box to them."""
    box = box_in_palm.moved(inverse(pinch.in_palm))
    along = box.pose[2, :3]
    axis = int(np.abs(along).argmax())
    is_squared = has_faces and abs(along[axis]) > _SQUARED
    if (has_faces and not is_squared) or abs(box.size[axis] - width) > _WHOLE_WIDTH:
        return box_in_palm
    rotation, normal = box.pose[:3, :3], box.pose[:3, axis] * np.sign(along[axis])
    if is_squared and normal[2] < 1 - 1e-9:
        rotation = rotation_about(np.cross(normal, [0, 0, 1]), np.arccos(normal[2])) @ rotation
    centre = [*box.centre[:2], pinch.object_centre(width)[2] - pinch.slide(width)]
    return Box(pose(centre, rotation), box.size).moved(pinch.in_palm)
