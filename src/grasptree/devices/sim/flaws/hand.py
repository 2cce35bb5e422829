"""The errors of a real hand: friction, backlash, sagging fingers, soft pads and a crooked mount."""

import mujoco
import numpy as np

from grasptree.config.robot import Frame
from grasptree.devices.sim.flaws.draws import Flaws
from grasptree.geometry import pose, rotation_from_quaternion, unit
from grasptree.jit import compiled, unchecked

PAD_STIFFNESS = 10_000.0
"""N/m, in series with the object's."""
_FRICTION, _BACKLASH = 0.02, np.radians(0.3)
"""N m at a joint, and radians of play from one flank of its gears to the other."""
_LEVER = 0.05
"""Metres at which these act on jaws that slide."""
_MOUNT_ERROR = 0.001, 0.5
"""Metres and degrees."""


def wear(model: mujoco.MjModel, flaws: Flaws) -> None:
    """Give a compiled hand its friction, the weight of its fingers, and the error in its mount."""
    palm = model.body("palm")
    is_finger = (np.arange(model.nbody) > palm.id) & (model.body_rootid < palm.id)
    joints = np.flatnonzero(is_finger[model.jnt_bodyid])
    hinges = joints[model.jnt_type[joints] == mujoco.mjtJoint.mjJNT_HINGE]
    if len(hinges):
        model.dof_frictionloss[model.jnt_dofadr[hinges]] = _FRICTION
    else:
        model.dof_frictionloss[model.jnt_dofadr[joints[:1]]] = _FRICTION / _LEVER
    model.body_gravcomp[is_finger] = 0
    mount = pose(palm.pos, rotation_from_quaternion(palm.quat))
    crooked = Frame.of(mount @ flaws.misplacement("hand", *_MOUNT_ERROR))
    palm.pos, palm.quat = crooked.position, unit(crooked.quaternion)


class Backlash:
    """Play between each motor, where the encoder is, and its joint.

    The motor is taken to be light, so it is at its target, or else against one flank of the play.
    """

    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData, motors: slice) -> None:
        joints = model.actuator_trnid[motors, 0]
        is_hinge = model.jnt_type[joints] == mujoco.mjtJoint.mjJNT_HINGE
        self._targets, self._commanded = data.ctrl[motors], np.zeros(len(joints))
        self.play = np.zeros(len(joints))
        """Each motor's position less its joint's, in radians or, for a gripper's width, metres."""
        halves = np.where(is_hinge, 1, 2 * _LEVER) * _BACKLASH / 2
        given = data.qpos, model.jnt_qposadr[joints], is_hinge, halves
        self.take_up = unchecked(take_up, (*given, self._targets, self._commanded, self.play))
        """Call it before a step is solved."""

    def restore(self) -> None:
        """After the step."""
        self._targets[:] = self._commanded


@compiled
def take_up(
    positions: np.ndarray,
    addresses: np.ndarray,
    is_hinge: np.ndarray,
    halves: np.ndarray,
    targets: np.ndarray,
    commanded: np.ndarray,
    play: np.ndarray,
) -> None:
    """A servo's error is that of its motor, not of its joint.

    A gripper's drive already commands a force, whatever the play.
    """
    for motor, target in enumerate(targets):
        play[motor] = min(max(target - positions[addresses[motor]], -halves[motor]), halves[motor])
        commanded[motor], targets[motor] = target, target - play[motor] * is_hinge[motor]
