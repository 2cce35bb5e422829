"""Where the fingertips of a pinch touch an object, and how the object moves as they roll on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grasptree.config.fingertips import FingertipModel
from grasptree.errors import TaskError
from grasptree.geometry import pose, unit
from grasptree.skills.grasping.hand import PinchKinematics
from grasptree.skills.touch.contact import contact_normal
from grasptree.values import TactileFrame

_FIRST_ROUNDS, _ROUNDS = 8, 1
"""Iterations of `peak_normal` for the first frame and each later one. Few smooth the contact."""


@dataclass(frozen=True, eq=False)
class Contacts:
    """Fingertip contacts, a row each, thumb first. Vectors are in the palm frame by default."""

    angles: np.ndarray
    """The angles of all the hand's joints, in radians."""
    centres: np.ndarray
    """The fingertips' centres, shape (fingers, 3), in metres."""
    axes: np.ndarray
    """The fingertips' rotation matrices, shape (fingers, 3, 3)."""
    radius: float
    normals_in_tips: np.ndarray
    normals: np.ndarray
    """Unit contact normals, out of the fingertips and into the object, shape (fingers, 3)."""
    forces: np.ndarray
    """The forces on the object, shape (fingers, 3), in newtons."""
    jacobians: np.ndarray
    """The linear Jacobian of the pad at each contact, shape (fingers, joints, 3)."""
    spins: np.ndarray
    """The angular Jacobian of each fingertip, shape (fingers, joints, 3)."""

    @property
    def points(self) -> np.ndarray:
        return self.centres + self.radius * self.normals

    @property
    def normal_forces(self) -> np.ndarray:
        return np.vecdot(self.forces, self.normals)

    @property
    def weight(self) -> float:
        """Newtons that the fingertips bear between them."""
        return float(np.linalg.norm(self.forces.sum(axis=0)))


def peak_normal(
    frame: TactileFrame, pad: FingertipModel, guess: np.ndarray | None = None
) -> np.ndarray | None:
    """The fingertip's outward normal where it is pressed, or the guess if nothing is felt.

    Turning takes a contact to the rim of its pad, where the centre of pressure is pulled inwards
    by over 10 degrees. So this finds the press that would have the centre of pressure that is felt.
    """
    felt, force = contact_normal(frame), float(frame.taxels.sum())
    if felt is None:
        return guess
    peak = felt if guess is None else guess
    for _ in range(_FIRST_ROUNDS if guess is None else _ROUNDS):
        expected = contact_normal(frame._replace(taxels=pad.loads(peak, force)))
        peak = felt if expected is None else unit(peak + felt - expected)
    return peak


def feel(
    pinch: PinchKinematics,
    pads: Sequence[FingertipModel],
    angles: np.ndarray,
    frames: Sequence[TactileFrame],
    forces_in_tips: np.ndarray,
    before: Contacts | None = None,
) -> Contacts:
    """Estimate the contacts. An unloaded pad keeps its earlier one, or raises `TaskError`."""
    in_tips = np.zeros((len(frames), 3))
    for row, name in enumerate(pinch.finger_names):
        felt = peak_normal(frames[row], pads[row], before.normals_in_tips[row] if before else None)
        if felt is None:
            raise TaskError(f"the object does not touch the pad of the {name} fingertip")
        in_tips[row] = felt

    count, radius = len(pinch.fingers), pinch.hand.model.tip_radius
    centres, axes = np.zeros((count, 3)), np.zeros((count, 3, 3))
    jacobians, spins = np.zeros((2, count, len(angles), 3))
    for row, finger in enumerate(pinch.fingers):
        centres[row], axes[row], jacobians[row, finger.joints] = finger.tip(angles[finger.joints])
        spins[row, finger.joints] = finger.spins(angles[finger.joints])
    normals, forces = np.einsum("fij,vfj->vfi", axes, [in_tips, -forces_in_tips])
    jacobians += np.cross(spins, radius * normals[:, None])
    return Contacts(angles, centres, axes, radius, in_tips, normals, forces, jacobians, spins)


def rolled(before: Contacts, after: Contacts) -> np.ndarray:
    """The object's small motion between two moments, as a 4x4 transform in the palm's frame.

    A pad that rolls without sliding moves, at its point of contact, as the object does there.
    Three such points fix the motion, whatever the object's shape (Kabsch's fit).
    """
    in_tips = before.radius * unit(before.normals_in_tips + after.normals_in_tips)
    old, new = (at.centres + np.einsum("fij,fj->fi", at.axes, in_tips) for at in (before, after))
    left, _, right = np.linalg.svd((new - new.mean(axis=0)).T @ (old - old.mean(axis=0)))
    left[:, 2] *= np.linalg.det(left @ right)
    rotation = left @ right
    return pose(new.mean(axis=0) - rotation @ old.mean(axis=0), rotation)


def twist_about(axis: np.ndarray, rotation: np.ndarray) -> float:
    """The part of a rotation that is about a unit axis, in radians, by the right-hand rule."""
    skew = rotation - rotation.T
    return float(2 * np.arctan2(axis @ [skew[2, 1], skew[0, 2], skew[1, 0]], 1 + rotation.trace()))
