"""The gripper `parallel`: two flat pads that slide on a box, made to the cell's measures."""

import numpy as np

from grasptree.config.hands.gripper import GripperBody, GripperModel, Pad
from grasptree.config.hands.keys import GripperKeys
from grasptree.config.robot import Frame
from grasptree.config.schema import KeyProblem
from grasptree.formats.robots.bodies import Inertia, Shape
from grasptree.geometry import inverse, pose, transform

_STROKE, _PAD, _FORCE, _SPEED = 0.1, (0.022, 0.04), 100.0, 0.15
PALM_IN_BASE = pose(rotation=[[0, -1, 0], [0, 0, -1], [1, 0, 0]])
"""It faces along the flange's z axis, and closes along its y axis."""
_DENSITY = 1500.0
"""Kilograms a cubic metre, of a housing with a motor in it."""


def parallel_gripper(keys: GripperKeys) -> GripperModel:
    """A generic gripper on the flange, with fingers long enough for a ball that just fits."""
    for key in ("pads", "closing"):
        if getattr(keys, key) is not None:
            raise KeyProblem("this is only for a gripper from a file", key)
    stroke, (width, length) = keys.stroke or _STROKE, keys.pad or _PAD
    thickness, depth = 0.4 * width, 0.04 + 0.4 * stroke
    finger = max(0.6 * stroke + length / 2, length + 0.005)
    housing = _box([depth / 2, 0, 0], [depth, 2.4 * width, stroke + 2 * thickness])
    bodies, pads = [GripperBody("palm", _inertia(housing), [housing])], []
    for side in (-1, 1):
        jaw = _box([finger / 2, 0, side * thickness / 2], [finger, width, thickness])
        pads.append(Pad(len(bodies), np.array([finger - length / 2, 0, 0])))
        bodies.append(
            GripperBody(
                "a jaw",
                _inertia(jaw),
                [jaw],
                parent=0,
                in_parent=pose([depth, 0, 0]),
                joint="slide",
                gearing=np.array([0, side / 2, 0, 0, 0]),
                side=side,
            )
        )
    tool_point = pads[0].centre + np.array([depth, 0, 0])
    if keys.tool_point is not None:
        tool_point = transform(inverse(PALM_IN_BASE), np.array(keys.tool_point))
    mount, drive = Frame.of(PALM_IN_BASE), keys.drive(_FORCE, _SPEED)
    size = width, length
    return GripperModel(mount, bodies, (pads[0], pads[1]), size, 0.0, stroke, drive, tool_point)


def _box(centre: list[float], size: list[float]) -> Shape:
    return Shape("box", pose(centre), np.divide(size, 2))


def _inertia(box: Shape) -> Inertia:
    mass, squares = _DENSITY * 8 * float(box.size.prod()), box.size**2
    return Inertia(mass, box.pose[:3, 3], np.diag(mass * (squares.sum() - squares) / 3))
