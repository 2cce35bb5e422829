"""The four pre-grasps of Machado and McGinnity (section 3.6), and the shapes that they suit.

A hand has a pre-grasp if it has a pinch of that name. Its other pinches are tried on any shape.
"""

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
