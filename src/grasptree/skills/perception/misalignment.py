"""Telling a camera that has been moved, or wrongly described, from one that is a little off."""

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.config.layout import free_lengths
from grasptree.geometry import rotation_angle, transform
from grasptree.skills.perception.alignment import match
from grasptree.skills.perception.coverage import is_near
from grasptree.skills.perception.landmarks import ARM, TABLE, Landmarks
from grasptree.values import DepthImage

_IN_PLACE, _BEHIND = 0.012, 0.03
"""Metres within which a landmark is seen in place, and beyond which it is seen through."""
_FEWEST = 100
_LEAST_OF_TABLE, _MOST_MISSING = 0.1, 0.5
"""The share of the table in view that must be in place, and of the arm that may be seen through."""
_THE_ARM = 0.2
"""Metres from the arm within which a reading may be of the robot, or of what it holds."""
_TALL = 0.2
"""Metres over the table at which there is little but the robot."""


def misalignment(
    image: DepthImage,
    landmarks: Landmarks,
    motion: np.ndarray,
    scale: float,
    cell: CellConfig,
    name: str,
) -> str:
    """What is wrong with a camera, even with its best correction. Empty if nothing is."""
    shift, turn = float(np.linalg.norm(motion[:3, 3])), rotation_angle(motion[:3, :3])
    if np.greater((shift, turn, abs(scale - 1)), cell.settings.alignment.most).any():
        pose = f"{1000 * shift:.0f} mm and {np.degrees(turn):.1f} degrees"
        return f"it seems to be {pose} off, and its depth {abs(scale - 1):.1%}"
    if cell.mount(name).moves:
        return ""  # It may see nothing that is known.
    found, in_world = match(image, landmarks, motion, scale), image.camera_in_world @ motion
    (points, _, owners), eye = found.landmarks, in_world[:3, 3]
    on_table = np.flatnonzero(owners == TABLE)
    lengths = free_lengths([box for _, box in cell.solids], eye, points[on_table] - eye)
    on_table, arm = on_table[lengths > 0.999], landmarks.points[landmarks.owners == ARM]
    readings = transform(in_world, found.measured[on_table])
    is_covered = is_near(readings, np.pad(arm, [(0, 0), (0, 1)]), _THE_ARM)
    misses = found.misses[on_table[~is_covered]]
    if len(misses) >= _FEWEST and np.mean(np.abs(misses) < _IN_PLACE) < _LEAST_OF_TABLE:
        return "the table that it sees is not at z = 0"
    misses = found.misses[owners == ARM]
    if len(misses) >= _FEWEST and np.mean(misses < -_BEHIND) > _MOST_MISSING:
        # A mock, or a plug-in that stands in for a camera, shows no robot anywhere.
        depth = image.depth.ravel()[::7]
        seen = transform(in_world, image.intrinsics.rays[::7] * depth[:, None])[depth > 0]
        if cell.cameras[name].driver != "mock" and (seen[:, 2] > _TALL).sum() >= _FEWEST:
            return "it does not see the arm where that is"
    return ""
