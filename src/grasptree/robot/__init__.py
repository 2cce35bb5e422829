"""What a skill may ask of the robot, and the values that pass through ports."""

from grasptree.config.cell import CellConfig
from grasptree.config.settings import Settings
from grasptree.robot.arm import STRAIGHT_PACE, Arm
from grasptree.robot.cameras import Cameras
from grasptree.robot.contact import Contact
from grasptree.robot.detectors import Detectors
from grasptree.robot.effectors.balance import OffBalance
from grasptree.robot.effectors.end_effector import EndEffector
from grasptree.robot.effectors.grip import GripState
from grasptree.robot.effectors.wrist import Wrist
from grasptree.robot.infrared import Infrared
from grasptree.robot.planner import Planner
from grasptree.robot.poses import (
    destination_problem,
    frame_problem,
    hole_problem,
    offset_problem,
    place_problem,
    poses_problem,
)
from grasptree.robot.robot import Robot
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.goals import Goal, Grasp, Placement
from grasptree.skills.grasping.pushes import Push
from grasptree.skills.perception.view import View
from grasptree.skills.rotation.tipping import Turn
from grasptree.skills.world.logic import NotSeenInHand, StillInHand
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.stacking import colours_problem, next_move
from grasptree.skills.world.world import World
from grasptree.values import Box, Trajectory

__all__ = [
    "STRAIGHT_PACE",
    "Arm",
    "Box",
    "Cameras",
    "Candidate",
    "CellConfig",
    "Contact",
    "Detectors",
    "EndEffector",
    "Goal",
    "Grasp",
    "GripState",
    "Infrared",
    "NotSeenInHand",
    "OffBalance",
    "Placement",
    "Planner",
    "Push",
    "Robot",
    "Settings",
    "StillInHand",
    "TrackedObject",
    "Trajectory",
    "Turn",
    "View",
    "World",
    "Wrist",
    "colours_problem",
    "destination_problem",
    "frame_problem",
    "hole_problem",
    "next_move",
    "offset_problem",
    "place_problem",
    "poses_problem",
]
