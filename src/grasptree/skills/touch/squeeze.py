"""Pressing fingertips into an object through position servos, without pushing it anywhere."""

import math
from collections.abc import Sequence

import numpy as np

from grasptree.skills.grasping.hand import PinchKinematics
from grasptree.skills.touch.contact import flat, grip_loops
from grasptree.values import TactileFrame

_NORMAL_SMOOTHING = 0.3
_TORQUE_RESERVE = 0.92
"""The share of a motor's torque that squeezing may use; the rest keeps the finger in place."""
_OVERDRIVE = 0.9
"""Newtons of effort past what the weaker side of a pinch can give, if the other has reserve.
Its motor then saturates, the friction in its joints adds to the grip, and the other side's servos
keep the object in place."""
_NEAR_STOP = 0.009
"""Metres by which a fingertip may give way before its joint meets a stop."""
_PUSH = 1.5
"""Newtons of effort that go into pushing it there, since the other side's servos are soft."""
_UNLOADED = 0.0004
"""Radians from its target within which a motor bears no load. It may then be crossing backlash."""


def internal_forces(contacts: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The forces nearest to those wanted that add up to no force and no torque."""
    forces, room = np.array(wanted, float, order="C"), _room(len(contacts), 1)
    grip_loops().balance(np.ascontiguousarray(contacts, float), forces, room)
    return forces


def _room(contacts: int, more: int) -> np.ndarray:
    """For a force at each contact: a row for each pair of contacts, and some more."""
    return np.zeros((math.comb(contacts, 2) + more, contacts, 3))


class Squeeze:
    """Turns an *effort*, the newtons that the thumb would give on a rigid object, into angles.

    A servo makes a torque by being commanded past where it is, so the command is the posture at
    first touch plus the torques of an internal force, over the servos' stiffness.
    """

    def __init__(self, pinch: PinchKinematics, posture_at_touch: np.ndarray) -> None:
        self._pinch, self._hand = pinch, pinch.hand
        self._posture = self._commanded = self._angles = posture_at_touch
        self._was_idle = np.zeros(len(posture_at_touch))
        """One half for each motor that bore no load when last felt."""
        self._limits = np.array([self._hand.lower, self._hand.upper], float)
        self._closing = -pinch.sides[:, None] * pinch.in_palm[:3, 2]
        shares = np.array([1 / (pinch.sides == side).sum() for side in pinch.sides])
        can_steer = not self._hand.model.synergy  # One motor cannot steer the forces.
        radius, room = float(self._hand.model.tip_radius), _room(len(shares), 4)
        self._layout = shares, self._closing, can_steer, radius, room
        self._tips = np.zeros((0, 3))
        self._offsets = np.zeros_like(posture_at_touch)
        self.normals_in_tips = np.zeros((0, 3))
        self.tip_axes = np.zeros((3, 0))
        """In the palm's frame, side by side."""
        self.motor_effort = 0.0
        """The most that the motors bear by themselves."""
        self.most_effort = 0.0
        """More than that if the weakest joint is near its stop: pushed back, it rests there."""
        self.travel = 0.0
        """Metres that the fingertips have sunk in, combined by `weights`."""
        self.weights = np.zeros(len(pinch.fingers))
        """Combine the fingertips' travels or forces, as if a single tip bore the squeeze."""

    def posture(self, effort: float) -> np.ndarray:
        self._commanded = angles = np.empty(len(self._posture))
        grip_loops().aim(self._posture, float(effort), self._offsets, self._limits, angles)
        return angles

    def shift(self, change: np.ndarray) -> None:
        """Move the posture about which it squeezes."""
        self._posture = self._posture + change

    def feel(self, angles: np.ndarray, frames: Sequence[TactileFrame]) -> None:
        """Follow the contacts as the fingers sink in and roll. Call it before the first posture."""
        loops, fingers, is_first = grip_loops(), self._pinch.fingers, not len(self._tips)
        centres, rotations = np.empty((len(fingers), 3)), np.empty((len(fingers), 3, 3))
        jacobians = np.zeros((len(fingers), len(angles), 3))
        for index, finger in enumerate(fingers):
            found = finger.tip(angles[finger.joints])
            centres[index], rotations[index], jacobians[index, finger.joints] = found
        if is_first:
            self._tips, self._angles = centres, angles
            self.normals_in_tips = np.einsum("fij,fi->fj", rotations, self._closing)
        for normal, frame in zip(self.normals_in_tips, frames, strict=True):
            loops.follow_normal(*flat(frame), 1.0 if is_first else _NORMAL_SMOOTHING, normal)

        is_idle = (np.abs(self._commanded - angles) < _UNLOADED) * 0.5
        play = (angles - self._angles) * (is_idle + self._was_idle)
        torques, self.weights = np.zeros(len(angles)), np.empty(len(fingers))
        tips = self.normals_in_tips, centres, rotations.reshape(-1, 9), jacobians
        moves = centres - self._tips
        self.travel += loops.press(*self._layout, *tips, moves, play, torques, self.weights)
        self._offsets = torques / self._hand.stiffness
        self._find_limits(angles, torques)
        self._angles, self._was_idle, self._tips = angles, is_idle, centres
        self.tip_axes = rotations.transpose(1, 0, 2).reshape(3, -1)

    def _find_limits(self, angles: np.ndarray, levers: np.ndarray) -> None:
        """`levers` are the motors' torques for one newton of effort."""
        hand = self._hand
        shares = np.abs(levers) / hand.torque_limits
        self.most_effort = self.motor_effort = self._effort_within(shares.tolist())
        weakest = int(shares.argmax())
        stop = (hand.lower if levers[weakest] > 0 else hand.upper)[weakest]
        if (angles[weakest] - stop) * levers[weakest] < _NEAR_STOP:
            shares[weakest] = 0
            self.most_effort = self._effort_within(shares.tolist()) + _PUSH

    def _effort_within(self, shares: list[float]) -> float:
        """`shares` are of each motor's torque, for one newton of effort."""
        thumb, *others = (max(*shares[finger.joints], 1e-9) for finger in self._pinch.fingers)
        stronger, weaker = sorted((thumb, max(others)))
        return min(1 / weaker + _OVERDRIVE, _TORQUE_RESERVE / stronger)
