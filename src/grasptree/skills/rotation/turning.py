"""Turning an unknown object with virtual contact points (Montaño and Suárez, section 3)."""

import math
from collections.abc import Sequence

import numpy as np

from grasptree.config.fingertips import FingertipModel
from grasptree.config.settings.rotation import TurningSettings, WorkspaceSettings
from grasptree.geometry import unit
from grasptree.skills.grasping.hand import PinchKinematics
from grasptree.skills.rotation.contacts import Contacts, rolled, twist_about
from grasptree.skills.rotation.workspace import Workspace
from grasptree.skills.touch.squeeze import internal_forces

_SHARES = np.array([1, 0.5, 0.5])
"""Of the squeeze, on the thumb and on each finger."""


def is_tripod(pinch: PinchKinematics) -> bool:
    """Whether it is a thumb against two fingers, with joints enough to move each tip freely."""
    is_free = all(len(pinch.hand.rest[finger.joints]) >= 3 for finger in pinch.fingers)
    return len(pinch.fingers) == 3 and is_free


def strongest_squeeze(contacts: Contacts, torque_limits: np.ndarray) -> float:
    """The thumb's force in newtons at which the first motor of the tripod gives way."""
    torques = _torques(contacts, _SHARES)
    return float(1 / (np.abs(torques) / torque_limits).max())


def _torques(contacts: Contacts, normal_forces: np.ndarray) -> np.ndarray:
    """The joints' torques for the balanced squeeze that is nearest to these forces."""
    forces = internal_forces(contacts.points, normal_forces[:, None] * contacts.normals)
    return np.einsum("fji,fi->j", contacts.jacobians, forces)


def force_correction(errors: np.ndarray, settings: TurningSettings) -> np.ndarray:
    """Equation 6: metres by which the virtual points close in, for force errors in newtons.

    Too little force may drop the object, so it is corrected faster than too much.
    """
    closing = settings.gain * np.where(errors < 0, 2 * (errors**2 - errors), -errors)
    return closing.clip(-settings.longest_correction, settings.longest_correction)


class Turning:
    """Steps the commanded posture of a tripod, so that the object turns by `goal` radians.

    The commanded fingertips lie inside the object: they are the virtual contact points. An
    infinite goal turns to the edge of the workspace. `force` is the thumb's set point, which the
    two fingers share, and `stiffness` the object's N/m, if it is known.
    """

    def __init__(
        self,
        pinch: PinchKinematics,
        pads: Sequence[FingertipModel],
        contacts: Contacts,
        commanded: np.ndarray,
        goal: float,
        force: float,
        stiffness: float = math.inf,
        settings: TurningSettings = TurningSettings(),
        workspace: WorkspaceSettings = WorkspaceSettings(),
    ) -> None:
        self.commanded, self.goal, self.settings = commanded, goal, settings
        self.axis = pinch.in_palm[:3, 1]
        """The axis of the turn, in the palm frame. The working planes are normal to it."""
        self.set_points = force * _SHARES
        self.motion = np.eye(4)
        """The object's motion since the start, as a 4x4 transform in the palm frame."""
        self.contacts = contacts
        self.limit = ""
        """Why the turn has stopped short of the goal, if it has. The force is still controlled."""
        self._pinch, self._hand, self._stiffness = pinch, pinch.hand, stiffness
        self._workspace = Workspace(pinch, pads, stiffness, workspace)
        self._level = float(contacts.normal_forces.sum() / self.set_points.sum())
        """The share of the set points that is asked for now."""
        self._give = self._servos_give(contacts)
        self._speed = self._furthest = self._stalled_for = 0.0

    @property
    def angle(self) -> float:
        """The angle in radians by which the object has turned about the axis."""
        return twist_about(self.axis, self.motion[:3, :3])

    @property
    def arrived(self) -> bool:
        return abs(self.goal - self.angle) < self.settings.tolerance

    def step(self, contacts: Contacts) -> np.ndarray:
        """Algorithm 1: the next angles to command."""
        settings = self.settings
        self.motion, self.contacts = rolled(self.contacts, contacts) @ self.motion, contacts
        most = settings.force_rate * settings.period / self.set_points[0]
        self._level += min(max(1 - self._level, -most), most)

        left = self.goal - self.angle
        axis, pressing = math.copysign(1, left) * self.axis, self._pressing(contacts)
        motion = self._workspace.solve(contacts, self.commanded, axis, pressing)
        fastest = min(settings.speed, settings.joint_speed / np.abs(motion.turning).max())
        self.limit = self.limit or self._limit(contacts, fastest * motion.share)
        self._speed = min(
            0.0 if self.limit else fastest,
            self._speed + settings.acceleration * settings.period,
            settings.slowing * abs(left) / max(motion.share, 0.1),
        )
        gave, self._give = self._give, self._servos_give(contacts)
        step = self._speed * settings.period * motion.turning + motion.pressing + self._give - gave
        step += self._folding()
        self.commanded = np.clip(self.commanded + step, self._hand.lower, self._hand.upper)
        return self.commanded

    def opened(self, clearance: float) -> np.ndarray:
        """The posture with each fingertip drawn straight back to `clearance` metres off."""
        contacts, posture = self.contacts, self.commanded.copy()
        ways = clearance + contacts.normal_forces / self._stiffness
        centres = contacts.centres - ways[:, None] * contacts.normals
        for finger, centre, axes in zip(self._pinch.fingers, centres, contacts.axes, strict=True):
            guess = contacts.angles[finger.joints]
            posture[finger.joints] = finger.reach(centre, axes[:, 2], guess)
        return posture

    def _pressing(self, contacts: Contacts) -> np.ndarray:
        """Equations 2 to 9: the moves of the virtual points that correct the force."""
        errors = contacts.normal_forces - self._level * self.set_points
        # Weight that leaves the fingers for the thumb is no error of the squeeze.
        errors = (errors[1:] + errors[0] / 2) / 2
        to_thumb = unit(contacts.points[0] - contacts.points[1:])
        fingers = force_correction(errors, self.settings)[:, None] * to_thumb
        return np.vstack([-fingers.mean(axis=0), fingers])

    def _servos_give(self, contacts: Contacts) -> np.ndarray:
        """Radians by which each servo must be commanded past its joint to make the set force."""
        return _torques(contacts, self._level * self.set_points) / self._hand.stiffness

    def _folding(self) -> np.ndarray:
        """Idle fingers curl up, or they would meet the table when the hand tilts to set down."""
        step, settings = np.zeros_like(self.commanded), self.settings
        for finger in self._hand.fingers.values():
            if finger not in self._pinch.fingers:
                left = settings.folded * finger.upper - self.commanded[finger.joints]
                step[finger.joints][-2:] = left[-2:]
        most = settings.joint_speed * settings.period
        return step.clip(-most, most)

    def _limit(self, contacts: Contacts, possible_speed: float) -> str:
        settings, progress = self.settings, math.copysign(1, self.goal) * self.angle
        self._stalled_for += settings.period
        if self.arrived or progress > self._furthest + settings.least_progress:
            self._furthest, self._stalled_for = progress, 0.0
        loads = contacts.normal_forces / (self._level * self.set_points)
        if loads.min() < settings.least_load:
            return f"the {self._pinch.finger_names[loads.argmin()]} fingertip is losing the object"
        if possible_speed < settings.least_speed:
            return "the fingers are at the edge of their workspace"
        return "it does not follow the fingers" if self._stalled_for > settings.patience else ""
