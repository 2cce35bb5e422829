"""Pressing fingertips into an object through position servos, without pushing it anywhere."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from grasptree.geometry import unit
from grasptree.skills.grasping.hand import PinchKinematics
from grasptree.skills.touch.contact import contact_normal
from grasptree.values import TactileFrame

_NORMAL_SMOOTHING = 0.3
_TORQUE_RESERVE = 0.92
"""The share of a motor's torque that squeezing may use; the rest keeps the finger in place."""
_OVERDRIVE = 0.9
"""Newtons of effort past what the weaker side of a pinch can give, if the other has reserve.
Its motor then saturates, the friction in its joints adds to the grip, and the other side's servos
keep the object in place."""
_NEAR_STOP = 0.025
"""Metres by which a fingertip may give way before its joint meets a stop."""
_UNLOADED = 0.0004
"""Radians from its target within which a motor bears no load. It may then be crossing backlash."""


def internal_forces(contacts: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The forces nearest to those wanted that add up to no force and no torque.

    Such forces are sums of equal and opposite pairs along the lines between the contacts.
    """
    signs, nudge = _pairs(len(contacts))
    basis = (signs[:, :, None] * signs.dot(contacts)[:, None]).reshape(len(signs), -1)
    shares = np.linalg.solve(basis.dot(basis.T) + nudge, basis.dot(wanted.ravel()))
    return shares.dot(basis).reshape(-1, 3)


@functools.cache
def _pairs(count: int) -> tuple[np.ndarray, np.ndarray]:
    """A row of +1 and -1 for each pair of contacts; and what keeps three in a line solvable."""
    signs = np.array([a - b for a, b in itertools.combinations(np.eye(count), 2)])
    return signs, 1e-12 * np.eye(len(signs))


class Squeeze:
    """Turns an *effort*, the newtons that the thumb would give on a rigid object, into angles.

    A servo makes a torque by being commanded past where it is, so the command is the posture at
    first touch plus the torques of an internal force, over the servos' stiffness.
    """

    def __init__(self, pinch: PinchKinematics, posture_at_touch: np.ndarray) -> None:
        self._pinch, self._hand = pinch, pinch.hand
        self._posture = self._commanded = self._angles = posture_at_touch
        self._was_idle = np.zeros(len(posture_at_touch))
        self._shares = np.array([1 / (pinch.sides == side).sum() for side in pinch.sides])
        self._tips = np.zeros((0, 3))
        self._offsets = np.zeros_like(posture_at_touch)
        self.normals_in_tips = np.zeros((0, 3))
        self.tip_axes = np.zeros((3, 0))
        """In the palm's frame, side by side."""
        self.most_effort = 0.0
        self.bracing_effort = 0.0
        """A greater one that drives the weakest joint back against its stop, which then bears the
        load. The object shifts meanwhile. If no stop is near, it is `most_effort`."""
        self.travel = 0.0
        """Metres that the fingertips have sunk in, combined by `weights`."""
        self.weights = np.zeros(len(pinch.fingers))
        """Combine the fingertips' travels or forces, as if a single tip bore the squeeze."""

    def posture(self, effort: float) -> np.ndarray:
        angles = self._posture + effort * self._offsets
        self._commanded = np.minimum(np.maximum(angles, self._hand.lower), self._hand.upper)
        return self._commanded

    def shift(self, change: np.ndarray) -> None:
        """Move the posture about which it squeezes."""
        self._posture = self._posture + change

    def feel(self, angles: np.ndarray, frames: Sequence[TactileFrame]) -> None:
        """Follow the contacts as the fingers sink in and roll. Call it before the first posture."""
        fingers = self._pinch.fingers
        tips, axes, jacobians = zip(*(f.tip(angles[f.joints]) for f in fingers), strict=True)
        centres, rotations = np.array(tips), np.array(axes)
        first = not len(self._tips)
        closing = -self._pinch.sides[:, None] * self._pinch.in_palm[:3, 2]
        if first:
            self._tips, self.normals_in_tips = centres, np.einsum("fij,fi->fj", rotations, closing)
        for normal, frame in zip(self.normals_in_tips, frames, strict=True):
            if (felt := contact_normal(frame)) is not None:
                normal[:] = felt if first else unit(normal + _NORMAL_SMOOTHING * (felt - normal))
        normals = np.vecdot(rotations, self.normals_in_tips[:, None])

        if self._hand.model.synergy:  # One motor cannot steer the forces.
            forces = self._shares[:, None] * closing
        else:
            contacts = centres + self._hand.model.tip_radius * normals
            forces = internal_forces(contacts, self._shares[:, None] * normals)
        forces /= max(forces[0] @ normals[0], 0.3)
        torques = np.zeros(len(angles))
        for finger, jacobian, force in zip(fingers, jacobians, forces, strict=True):
            torques[finger.joints] += jacobian @ force
        self._offsets = torques / self._hand.stiffness
        self._find_limits(angles, torques)

        # Weighted by the loads, what the object does as a whole cancels, and the sinking is left.
        is_idle = (np.abs(self._commanded - angles) < _UNLOADED) * 1.0
        play = (angles - self._angles) * (is_idle + self._was_idle) / 2 * (not first)
        moves = (
            centres
            - self._tips
            - [play[f.joints] @ j for f, j in zip(fingers, jacobians, strict=True)]
        )
        self._angles, self._was_idle = angles, is_idle
        loads, sunk = np.vecdot(forces, normals), np.vecdot(moves, normals)
        self.weights = loads / max(loads @ loads, 1e-9)
        self.travel += float(self.weights @ sunk)
        self._tips, self.tip_axes = centres, np.concatenate(axes, axis=1)

    def _find_limits(self, angles: np.ndarray, levers: np.ndarray) -> None:
        """`levers` are the motors' torques for one newton of effort."""
        shares = (np.abs(levers) / self._hand.torque_limits).tolist()
        thumb, *others = (max(shares[finger.joints]) for finger in self._pinch.fingers)
        stronger, weaker = sorted((thumb, max(others)))
        reserve, joint = _TORQUE_RESERVE / max(stronger, 1e-9), shares.index(weaker)
        self.most_effort = min(1 / weaker + _OVERDRIVE, reserve)
        stop = (self._hand.lower if levers[joint] > 0 else self._hand.upper)[joint]
        is_near = (angles[joint] - stop) * levers[joint] < _NEAR_STOP
        self.bracing_effort = reserve if is_near else self.most_effort
