"""What the nodes on one cell share: the robot's models, and what it believes."""

import functools

import numpy as np

from grasptree.behaviours._following import ArmMotion
from grasptree.behaviours._grip import Grip, GripState
from grasptree.devices.cell import Cell
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.grasping.hand import HandKinematics
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.perception.coverage import Coverage
from grasptree.skills.perception.view import View
from grasptree.skills.world.world import World

_OFF_ITS_SUPPORT = 0.004
"""Metres that a gripping hand may move, before the object counts as carried."""
_AT_REST, _PRESSING = 0.1, 0.5
"""Radians from the hand's posture at start-up, and newtons on a fingertip."""


class Context:
    """The models are built on first use, so that a tree without skills never loads them."""

    def __init__(self, cell: Cell) -> None:
        self.cell, self.config = cell, cell.config
        self.world = World(self.config.walls)
        self.random = np.random.default_rng(cell.seed)
        self.last_failure = ""
        self.grasp: Grasp | None = None
        """The grasp that the hand is at, or still holds an object with."""
        self.grip: Grip | None = None
        self.has_moved_fingers = False
        self.coverage = Coverage(self.config.workspace.box, self.config.walls)
        self.look_problem = ""
        """Why the last look failed, if it did."""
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
        return HandKinematics.of(self.config.hand.fingered)

    @property
    def grip_state(self) -> GripState:
        """Of what the hand carries. An object that is gripped where it stands is not carried."""
        if self.grip is None:
            return GripState.UNKNOWN if self._came_closed() else GripState.EMPTY
        state = self.grip.state
        if state is GripState.EMPTY or self.world.held:
            return state
        moved = np.linalg.norm((self.palm_in_world() - self.grip.closed_at)[:3, 3])
        return state if moved > _OFF_ITS_SUPPORT else GripState.EMPTY

    def _came_closed(self) -> bool:
        """Whether the fingers have pressed on something since before the cell was opened."""
        cell = self.cell
        if self.has_moved_fingers or len(cell.force) < 2:
            return False
        if np.abs(cell.hand.read().positions - self.config.hand.robot.rest).max() < _AT_REST:
            return False
        loads = [
            max(np.linalg.norm(sensor.read().force), cell.tactile[finger].read().taxels.sum())
            for finger, sensor in cell.force.items()
        ]
        return bool(sorted(loads)[-2] > _PRESSING)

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

    def hand_spheres(self, and_opened: bool = False) -> np.ndarray:
        postures = [self.cell.hand.read().positions]
        postures += [self.grip.opened] if and_opened and self.grip else []
        return np.concatenate([self.hand.spheres(posture) for posture in postures])
