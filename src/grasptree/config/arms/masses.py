"""The mass of each link of an arm from a file, and the torque that it takes to hold them."""

from collections.abc import Sequence

import numpy as np

from grasptree.formats.robots.bodies import Inertia
from grasptree.geometry import transform

_GYRATION = 0.02
"""The least radius of gyration in metres. A placeholder inertia would upset the simulator."""
_GRAVITY = 9.81


def moved_inertia(motion: np.ndarray, inertia: Inertia) -> Inertia:
    turn = motion[:3, :3]
    return Inertia(inertia.mass, transform(motion, inertia.centre), turn @ inertia.tensor @ turn.T)


def point_mass(mass: float) -> Inertia:
    return Inertia(mass, np.zeros(3), np.zeros((3, 3)))


def joined(pieces: Sequence[Inertia]) -> Inertia:
    """The sum of several inertias in one frame, corrected to be physically possible."""
    mass = sum(piece.mass for piece in pieces)
    centre = np.sum([piece.mass * piece.centre for piece in pieces], axis=0) / mass
    tensor = np.zeros((3, 3))
    for piece in pieces:
        lever = piece.centre - centre
        tensor += piece.tensor + piece.mass * (lever @ lever * np.eye(3) - np.outer(lever, lever))
    moments, axes = np.linalg.eigh(tensor)
    moments = np.maximum(moments, mass * _GYRATION**2)
    moments[2] = min(moments[2], 0.999 * (moments[0] + moments[1]))  # As in any real body.
    return Inertia(mass, centre, axes @ np.diag(moments) @ axes.T)


def holding_torques(origins: Sequence[np.ndarray], inertias: Sequence[Inertia]) -> list[float]:
    """The most that each joint could need, in N m, to hold the links beyond it stretched out."""
    torques, mass, moment = [], 0.0, 0.0
    for origin, inertia in zip(origins[::-1], inertias[::-1], strict=True):
        mass += inertia.mass
        moment += inertia.mass * float(np.linalg.norm(inertia.centre))
        torques.append(_GRAVITY * moment)
        moment += mass * float(np.linalg.norm(origin[:3, 3]))
    return torques[::-1]
