from types import SimpleNamespace

import numpy as np
import pytest

from grasptree.config.cell import load_cell
from grasptree.geometry import inverse, pose, rotation_about
from grasptree.skills.grasping.hand import HandKinematics
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles


@pytest.fixture(scope="session")
def robot():
    cell = load_cell("sim")
    arm = ArmKinematics(cell.arm.robot, cell.hand.robot.mount.in_parent)
    hand, home = HandKinematics(cell.hand.robot), np.array(cell.arm.home)
    tripod = hand.pinches["tripod"]

    def over(*position):
        """Joint angles with the tripod pointing down at a position."""
        pinch = pose(position, rotation_about([0, 1, 0], np.pi / 2))
        found = arm.solutions(pinch @ inverse(tripod.in_palm), home)
        return min(found, key=lambda angles: np.abs(angles - home)[1:-1].sum())

    def checker(boxes=(), points=None, held=None):
        return CollisionChecker(arm, Obstacles(boxes, points), tripod.spheres(0.06), held)

    return SimpleNamespace(
        cell=cell, arm=arm, hand=hand, home=home, tripod=tripod, over=over, checker=checker
    )
