"""Where to hold an object over a hole."""

from typing import NamedTuple

import numpy as np

from grasptree.errors import TaskError
from grasptree.geometry import UP, inverse, pose, rotation_about, rotation_angle
from grasptree.robot.arm import Arm
from grasptree.skills.grasping.goals import OUT_OF_REACH, Goal
from grasptree.skills.grasping.gripper import JawPinch
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.world.seating import between_jaws, measured
from grasptree.skills.world.world import World
from grasptree.values import Box

_HEIGHTS = (0.012, 0.02, 0.035, 0.06, 0.1)
"""Metres over the mouth. The least at which a free path can end is taken, as the rest is slow."""
_POSTURES_TRIED, _QUARTERS = 2, 4


class Entries(NamedTuple):
    goals: list[Goal]
    """The best first."""
    height: float
    """Metres from the object's underside down to the mouth, at each."""
    is_round: bool


def plan_entries(
    arm: Arm, world: World, entering: CollisionChecker, mouth: np.ndarray, depth: float
) -> Entries:
    """As `Contact.entries`. The object's longer side lies along the mouth's x axis."""
    (box, yaws, is_round), start, travelling = (
        _seated(arm, world),
        arm.angles(),
        arm.collision_checker(),
    )
    now, kinematics, problems = arm.palm_in_world(start), arm.kinematics, list[str]()
    for height in _HEIGHTS:
        turns = (rotation_about(UP, 2 * np.pi * step / yaws) for step in range(yaws))
        centre = UP * (height + box.size[2] / 2)
        palms = [mouth @ pose(centre, turn) @ inverse(box.pose) for turn in turns]
        goals = []
        for palm in sorted(palms, key=lambda it: rotation_angle(it[:3, :3] @ now[:3, :3].T)):
            for angles in kinematics.solutions(palm, start)[:_POSTURES_TRIED]:
                line = kinematics.straight_line(angles, -(height + depth) * mouth[:3, 2])
                if line is None:
                    continue
                if hit := entering.along(line, 0.0) or travelling.at(
                    angles, travelling.path_margin
                ):
                    problems.append(hit)
                else:
                    goals.append(Goal.at_angles(angles))
                    break
        if goals:
            return Entries(goals, height, is_round)
    raise TaskError(f"it cannot go {1000 * depth:g} mm in: {(problems or [OUT_OF_REACH])[-1]}")


def _seated(arm: Arm, world: World) -> tuple[Box, int, bool]:
    """The held object's box in the palm, in how many yaws it may go in, and if it is round."""
    arm.hand.carried()
    assert world.held
    box, yaws = measured(world.held.box_in_palm, world.held.points_in_palm)
    pinch = world.grasp and arm.hand.kinematics.pinches[world.grasp.pinch]
    if not (world.grasp and world.grasp.width and isinstance(pinch, JawPinch)):
        return box, yaws, yaws > _QUARTERS
    # Flat pads square whatever has faces, and they know its yaw better than the cameras do.
    x, y, _ = pinch.in_palm[:3, 2] @ box.pose[:3, :3]
    askew = (np.arctan2(y, x) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    box = Box(box.pose @ pose(rotation=rotation_about(UP, askew)), box.size)
    box = between_jaws(box, pinch, world.grasp.width, has_faces=True)
    return box, min(yaws, _QUARTERS), yaws > _QUARTERS
