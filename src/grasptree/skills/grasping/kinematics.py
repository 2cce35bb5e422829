"""The geometry that planning uses, for whichever kind of hand a cell has."""

import functools

from grasptree.config.hands.choice import AnyHandModel
from grasptree.config.hands.cup import CupModel
from grasptree.config.hands.gripper import GripperModel
from grasptree.skills.grasping.gripper import CupKinematics, GripperKinematics, JawPinch
from grasptree.skills.grasping.hand import HandKinematics, PinchKinematics

AnyHand = HandKinematics | GripperKinematics
"""Both have `model`, `rest`, `lower`, `upper`, `pinches` and `spheres`."""
AnyPinch = PinchKinematics | JawPinch
"""Both have `name`, `hand`, `in_palm`, `posture`, `measure_reaches` and `spheres`."""

_of_gripper = functools.lru_cache(maxsize=8)(GripperKinematics)
_of_cup = functools.lru_cache(maxsize=8)(CupKinematics)


def kinematics_of(model: AnyHandModel) -> AnyHand:
    """Cells with the same model share one."""
    if isinstance(model, CupModel):
        return _of_cup(model)
    return _of_gripper(model) if isinstance(model, GripperModel) else HandKinematics.of(model)
