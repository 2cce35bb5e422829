"""What the nodes on one cell share: the robot's models, and what it believes."""

import functools

import numpy as np

from grasptree.behaviours._grip import Grip
from grasptree.devices._cell import Cell
from grasptree.skills._grasping.goals import Grasp
from grasptree.skills._grasping.hand import HandKinematics
from grasptree.skills._motion.arm import ArmKinematics
from grasptree.skills._perception.view import View
from grasptree.skills._world.world import World


class Context:
    """The models are built on first use, so that a tree without skills never loads them."""

    def __init__(self, cell: Cell) -> None:
        self.cell, self.config = cell, cell._config
        self.world = World(self.config.walls)
        self.random = np.random.default_rng(cell._seed)
        self.last_failure = ""
        self.grasp: Grasp | None = None
        """The grasp that the hand is at, or still holds an object with."""
        self.grip: Grip | None = None
        self.view: View | None = None

    @staticmethod
    def of(cell: Cell) -> "Context":
        """There is one for each cell, so a second tree finds the object that the first held."""
        if cell._context is None:
            cell._context = Context(cell)
        return cell._context

    @functools.cached_property
    def arm(self) -> ArmKinematics:
        return ArmKinematics(self.config.arm.robot, self.config.hand.robot.mount.in_parent)

    @functools.cached_property
    def hand(self) -> HandKinematics:
        return HandKinematics(self.config.hand.robot)

    def arm_angles(self) -> np.ndarray:
        return self.cell.arm.read().positions

    def palm_in_world(self) -> np.ndarray:
        return self.arm.palm_in_world(self.arm_angles())

    def hand_spheres(self) -> np.ndarray:
        return self.hand.spheres(self.cell.hand.read().positions)
