"""Choosing the kind of end effector for a cell."""

from grasptree.robot.arm_drive import ArmDrive
from grasptree.robot.effectors.blind_pinch import BlindPinch
from grasptree.robot.effectors.end_effector import EndEffector
from grasptree.robot.effectors.plain_gripper import PlainGripper
from grasptree.robot.effectors.suction_cup import SuctionCup
from grasptree.robot.effectors.tactile_pinch import TactilePinch
from grasptree.skills.grasping.kinematics import kinematics_of
from grasptree.skills.world.world import World


def effector_for(arm: ArmDrive, world: World) -> EndEffector:
    config = arm.cell.config
    if config.hand.is_cup:
        return SuctionCup(arm, world, kinematics_of(config.hand.robot))
    kind = (
        PlainGripper if config.hand.gripper else TactilePinch if config.fingertips else BlindPinch
    )
    return kind(arm, world, kinematics_of(config.hand.robot))
