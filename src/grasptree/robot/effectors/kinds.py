"""Choosing the kind of end effector for a cell."""

from grasptree.robot.arm_drive import ArmDrive
from grasptree.robot.effectors.end_effector import EndEffector
from grasptree.robot.effectors.tactile_pinch import TactilePinch
from grasptree.skills.grasping.hand import HandKinematics
from grasptree.skills.world.world import World


def effector_for(arm: ArmDrive, world: World) -> EndEffector:
    return TactilePinch(arm, world, HandKinematics.of(arm.cell.config.hand.fingered))
