"""The four pre-grasps of Machado and McGinnity (section 3.6), and the shapes that they suit.

A hand has a pre-grasp if it has a pinch of that name. Its other pinches are tried on any shape.
"""

from dataclasses import replace

from grasptree.config.settings import Settings
from grasptree.skills.grasping.shapes import Shape

IN_A_ROW = "large_diameter"
PRE_GRASPS = ("sphere_3_fingers", IN_A_ROW, "precision_disk", "precision_sphere")

_SMALL = 0.053
"""Metres across. Below this, only fingertips that are close together all land on an object."""


def pre_grasp_for(shape: Shape) -> str:
    is_round = shape.name in ("sphere", "disk")
    if (shape.size[:2].min() if is_round else shape.size.max()) < _SMALL:
        return "precision_sphere"
    return {"sphere": "sphere_3_fingers", "disk": "precision_disk"}.get(shape.name, IN_A_ROW)


def suited_to(shape: Shape, settings: Settings) -> Settings:
    """A ball is best taken just under its middle. Above that, the squeeze pushes it out."""
    if shape.name != "sphere":
        return settings
    usual = settings.candidate
    depth = float(shape.size[:2].min()) / 2 + usual.under_middle
    candidate = replace(usual, best_depth=depth, depths=(*usual.depths, depth))
    return replace(settings, candidate=candidate)
