"""Showing the hand to a cell's cameras, so that each can be located."""

from collections.abc import Iterator, Sequence

import numpy as np

from grasptree.calibration.camera_pose import Sighting, Solids
from grasptree.calibration.moving import move
from grasptree.config.hands.gripper import GripperModel
from grasptree.config.robot import Block, Capsule
from grasptree.devices.cell import Cell
from grasptree.errors import TaskError
from grasptree.geometry import UP, frame_with_z, inverse, pose, rotation_about
from grasptree.robot import Robot
from grasptree.skills.motion.chain import SerialChain

_HEIGHTS = 0.15, 0.35
"""Range of the fingertips' heights above the table, in metres. The table must be clear."""
_MOST_TILT = 0.6
_MARGIN = 0.15
"""The fraction of the workspace's width that is left out on each side."""
_TRIES = 10

_Solid = tuple[np.ndarray, np.ndarray, float, bool]


def show_the_hand(cell: Cell, cameras: Sequence[str], postures: int) -> dict[str, list[Sighting]]:
    """Move the hand to `postures` poses and then home. Return each camera's sightings."""
    robot = Robot.of(cell)
    sightings: dict[str, list[Sighting]] = {name: [] for name in cameras}
    goals, shown = _goals(robot, _TRIES * postures), 0
    while shown < postures:
        if (goal := next(goals, None)) is None:
            raise TaskError(f"the arm reaches only {shown} postures over the workspace")
        if move(cell, goal.tolist()):
            solids, shown = _solids(robot), shown + 1
            for name in cameras:
                sightings[name].append(Sighting(cell.cameras[name].read(), solids))
    move(cell, "home")
    return sightings


def _goals(robot: Robot, count: int) -> Iterator[np.ndarray]:
    """Yield arm configurations with varied hand poses, so that model errors average out."""
    workspace, random = robot.config.workspace, robot.random
    pinch_in_palm = next(iter(robot.hand.kinematics.pinches.values())).in_palm
    down = rotation_about([0, 1, 0], np.pi / 2)
    for index in range(count):
        # An R3 low-discrepancy sequence.
        shares = (0.5 + index * np.array([0.8192, 0.6710, 0.5497])) % 1
        across = _MARGIN + (1 - 2 * _MARGIN) * shares[:2]
        place = workspace.min[:2] + across * workspace.box.size[:2]
        tilt = rotation_about([*random.normal(size=2), 0], random.uniform(0, _MOST_TILT))
        turned = tilt @ rotation_about(UP, random.uniform(-np.pi, np.pi)) @ down
        pinch_in_world = pose([*place, np.interp(shares[2], (0, 1), _HEIGHTS)], turned)
        home = np.array(robot.config.arm.home)
        yield from robot.arm.kinematics.solutions(pinch_in_world @ inverse(pinch_in_palm), home)[:1]


def _solids(robot: Robot) -> Solids:
    """The robot's shape in the world frame: the hand's model, and the planner's arm spheres."""
    angles, hand = robot.arm.angles(), robot.config.hand.robot
    palm = robot.arm.kinematics.palm_in_world(angles)
    spheres = robot.arm.kinematics.spheres_in_world(angles)
    solids: list[_Solid] = [(pose(s[:3]), np.zeros(3), s[3], False) for s in spheres]
    solids += _shapes(palm, hand.palm, [])
    if isinstance(hand, GripperModel):
        poses = palm @ hand.poses(robot.cell.hand.read().positions[0])
        for body, in_world in zip(hand.bodies[1:], poses[1:], strict=True):
            solids += _shapes(in_world, body.blocks, [])
        return Solids(*map(np.array, zip(*solids, strict=True)))
    joints = iter(hand.joint_angles(robot.cell.hand.read().positions))
    for finger in hand.fingers.values():
        poses = palm @ SerialChain(finger.links).poses(
            np.fromiter(joints, float, len(finger.links))
        )
        for link, in_world in zip(finger.links, poses[1:], strict=True):
            solids += _shapes(in_world, link.blocks, link.capsules)
        solids.append((poses[-1] @ pose(finger.tip), np.zeros(3), hand.tip_radius, True))
    return Solids(*map(np.array, zip(*solids, strict=True)))


def _shapes(
    link_in_world: np.ndarray, blocks: Sequence[Block], capsules: Sequence[Capsule]
) -> Iterator[_Solid]:
    for block in blocks:
        yield link_in_world @ pose(block.centre), np.divide(block.size, 2), 0.0, True
    for capsule in capsules:
        half = np.subtract(capsule.end, capsule.start) / 2
        in_link = pose(capsule.start + half, frame_with_z(half if half.any() else UP))
        yield link_in_world @ in_link, np.linalg.norm(half) * UP, capsule.radius, True
