"""What the nodes on one cell share: the robot's models, and what it believes."""

import functools

import numpy as np

from grasptree.behaviours._following import ArmMotion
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
        self.camera_shifts: np.ndarray | None = None
        """What brings the cameras into agreement. The first look finds it."""
        self.palm_at_look = np.eye(4)
        """Where the palm is in that view."""
        self.blending = False
        """Whether the node that is being ticked is under a `Blend`."""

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
        return HandKinematics.of(self.config.hand.robot)

    def braking(self) -> ArmMotion | None:
        """The motion that the arm is still finishing after its node has ended."""
        motion = self.cell.owner("arm")
        return motion if isinstance(motion, ArmMotion) and motion.runs_on else None

    def arm_angles(self) -> np.ndarray:
        """Where the next move starts: where the arm is, or where it is braking to."""
        motion = self.braking()
        return motion.end if motion else self.cell.arm.read().positions

    def palm_in_world(self) -> np.ndarray:
        """At this instant."""
        return self.arm.palm_in_world(self.cell.arm.read().positions)

    def hand_spheres(self) -> np.ndarray:
        return self.hand.spheres(self.cell.hand.read().positions)
