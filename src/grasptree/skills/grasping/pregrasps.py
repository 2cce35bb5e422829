"""The four pre-grasps of Machado and McGinnity (section 3.6), and the shapes that they suit.

A hand has a pre-grasp if it has a pinch of that name. Its other pinches are tried on any shape.
"""

from dataclasses import replace

import numpy as np

from grasptree.config.settings import Settings
from grasptree.skills.grasping.nearness import near
from grasptree.skills.grasping.shapes import Shape
from grasptree.skills.perception.walls import ball_round

IN_A_ROW = "large_diameter"
PRE_GRASPS = ("sphere_3_fingers", IN_A_ROW, "precision_disk", "precision_sphere")

_SPACING = 0.004
_SMALL = 0.053
"""Metres across. Below this, only fingertips that are close together all land on an object."""


def pre_grasp_for(shape: Shape) -> str:
    is_round = shape.name in ("sphere", "disk")
    if (shape.size[:2].min() if is_round else shape.size.max()) < _SMALL:
        return "precision_sphere"
    return {"sphere": "sphere_3_fingers", "disk": "precision_disk"}.get(shape.name, IN_A_ROW)


def suited_to(shape: Shape, points: np.ndarray, settings: Settings) -> tuple[np.ndarray, Settings]:
    """The points and settings with which fingertips best take an object.

    A ball goes on where no camera saw it. Above its middle, the squeeze would push it out.
    """
    if shape.name != "sphere":
        return points, settings
    ball, usual = ball_round(points, _SPACING), settings.candidate
    points = np.concatenate([points, ball[~near(ball, points)]])
    depth = float(np.ptp(points[:, :2], axis=0).min()) / 2 + usual.under_middle
    candidate = replace(usual, best_depth=depth, depths=(*usual.depths, depth))
    return points, replace(settings, candidate=candidate)
