"""What is changed in the hand's contacts with objects, between finding and solving them."""

from typing import NamedTuple

import numpy as np

from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.jit import compiled
from grasptree.vectors import ZERO, Vector, cross, dot, out_of, plus

_SAME_FACE = 0.5
"""The least cosine between the normals of two contacts that are on one face of an object."""
_NO_PUSH = -1e4
"""A reference acceleration in m/s2 at which a contact gives no force."""


class Motion(NamedTuple):
    """Views of MuJoCo's arrays of these names, which give the bodies' accelerations."""

    body_rootid: np.ndarray
    last_dof: np.ndarray
    """Of each body: the last degree of freedom that moves it."""
    dof_parentid: np.ndarray
    subtree_com: np.ndarray
    cvel: np.ndarray
    cdof_dot: np.ndarray
    qvel: np.ndarray


@compiled
def correct(
    motion: Motion,
    body_of: np.ndarray,
    spring_of: np.ndarray,
    is_flat: bool,
    grasping: np.ndarray,
    geoms: np.ndarray,
    points: np.ndarray,
    frames: np.ndarray,
    gaps: np.ndarray,
    rows: np.ndarray,
    gains: np.ndarray,
    weights: np.ndarray,
    wanted: np.ndarray,
) -> None:
    """Change `wanted`, MuJoCo's `efc_aref`, for the contacts whose indices are `grasping`.

    `rows` are the contacts' addresses, `gains` is `efc_KBIP` and `weights` is `efc_D`.
    `spring_of` and `is_flat` are as in `SimulatedHand`.

    MuJoCo leaves dJ/dt v out of a contact's acceleration. It then does not notice the centripetal
    acceleration of the swinging arm, and an object slides out of the hand by centimetres while
    well inside its friction cone. Within a step the hand also follows an arc and the object a
    chord, so to stay together their velocities must differ by half a step of that acceleration.
    """
    for index in grasping:
        point, row = plus(ZERO, 1.0, points[index]), rows[index]
        first = coasting(motion, body_of[geoms[index, 0]], point)
        second = coasting(motion, body_of[geoms[index, 1]], point)
        missing = out_of(frames[index], plus(second, -1.0, first))
        for axis in range(3 if row >= 0 else 0):
            wanted[row + axis] -= (1 - gains[row + axis, 1] * CONTROL_PERIOD / 2) * missing[axis]

    for index in grasping:
        spring = _spring(body_of, spring_of, geoms[index])
        if spring[0] < 0 or rows[index] < 0:
            continue
        deepest, total, hardest = -1, 0.0, -np.inf
        for other in grasping:
            if _spring(body_of, spring_of, geoms[other]) == spring:
                deepest = other if deepest < 0 or gaps[other] < gaps[deepest] else deepest
                if rows[other] >= 0:
                    force = _push(gains[rows[other]], gaps[other]) * weights[rows[other]]
                    total, hardest = total + force, max(hardest, force)
        if is_flat and total > 0:
            wanted[rows[index]] -= (1 - hardest / total) * _push(gains[rows[index]], gaps[index])
        elif not is_flat and index != deepest and dot(frames[index], frames[deepest]) > _SAME_FACE:
            wanted[rows[index]] = _NO_PUSH


@compiled
def coasting(motion: Motion, body: int, point: Vector) -> Vector:
    """The acceleration of a body's point while no joint speeds up, which is dJ/dt v."""
    turning, shifting, dof = ZERO, ZERO, motion.last_dof[body]
    while dof >= 0:
        turning = plus(turning, motion.qvel[dof], motion.cdof_dot[dof, :3])
        shifting = plus(shifting, motion.qvel[dof], motion.cdof_dot[dof, 3:])
        dof = motion.dof_parentid[dof]
    lever = plus(point, -1.0, motion.subtree_com[motion.body_rootid[body]])
    spin = plus(ZERO, 1.0, motion.cvel[body, :3])
    velocity = plus(cross(spin, lever), 1.0, motion.cvel[body, 3:])
    return plus(plus(shifting, 1.0, cross(turning, lever)), 1.0, cross(spin, velocity))


@compiled
def _spring(body_of: np.ndarray, spring_of: np.ndarray, pair: np.ndarray) -> tuple[int, int]:
    """The hand's spring and the object's body. The hand's geoms come first in the model."""
    return spring_of[min(pair[0], pair[1])], body_of[max(pair[0], pair[1])]


@compiled
def _push(gains: np.ndarray, gap: float) -> float:
    """The acceleration that a contact's spring asks for."""
    return -gains[0] * gains[2] * gap
