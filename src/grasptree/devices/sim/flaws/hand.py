"""The errors of a real hand: friction, backlash, sagging fingers, soft pads and a crooked mount."""

import mujoco
import numpy as np

from grasptree.config.robot import Frame
from grasptree.devices.sim.flaws.draws import Flaws
from grasptree.geometry import pose, rotation_from_quaternion, unit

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
        self._addresses, self._positions = model.jnt_qposadr[joints], data.qpos
        self._targets, self._is_hinge = data.ctrl[motors], is_hinge
        self._half = np.where(is_hinge, 1, 2 * _LEVER) * _BACKLASH / 2
        self.play = np.zeros(len(joints))
        """Each motor's position less its joint's, in radians or, for a gripper's width, metres."""

    def take_up(self) -> None:
        """Before a step is solved: a servo's error is that of its motor, not of its joint.

        A gripper's drive already commands a force, whatever the play.
        """
        errors = self._targets - self._positions.take(self._addresses)
        np.minimum(np.maximum(errors, -self._half), self._half, out=self.play)
        self._commanded = self._targets.copy()
        self._targets -= self.play * self._is_hinge

    def restore(self) -> None:
        """After the step."""
        self._targets[:] = self._commanded
