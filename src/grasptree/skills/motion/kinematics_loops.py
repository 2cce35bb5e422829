"""The hot loops of forward and inverse kinematics."""

import numpy as np

from grasptree.jit import compiled
from grasptree.skills.motion.packed import Chain, Reach

_LEVER = 0.3
"""Metres of error that one radian counts as."""
_LIGHT_LEVER = 0.01
"""The same where the position matters far more."""
_TOLERANCE = 1e-9
_ITERATIONS = 60


@compiled
def place_links(chain: Chain, angles: np.ndarray, poses: np.ndarray) -> None:
    """Fill `poses[1:]` with the pose of each link, given that of the base in `poses[0]`."""
    for link in range(len(angles)):
        sine, cosine = np.sin(angles[link]), np.cos(angles[link])
        for column in range(4):
            for row in range(4):
                poses[link + 1, row, column] = 0.0
            for inner in range(4):
                local = (
                    chain.fixed[link, inner, column]
                    + sine * chain.sine[link, inner, column]
                    + cosine * chain.cosine[link, inner, column]
                )
                for row in range(4):
                    poses[link + 1, row, column] += poses[link, row, inner] * local


@compiled
def _dot(a: np.ndarray, b: np.ndarray, length: int) -> float:
    total = 0.0
    for index in range(length):
        total += a[index] * b[index]
    return total


@compiled
def move_point(
    axes: np.ndarray, poses: np.ndarray, in_last_link: np.ndarray, rows: np.ndarray
) -> None:
    """Put how a point moves with each joint in `rows`, and where it is in the last of them."""
    point, last = rows[len(axes)], poses[len(axes)]
    for x in range(3):
        point[x] = _dot(last[x], in_last_link, 3) + last[x, 3]
    for joint in range(len(axes)):
        pose, axis = poses[joint + 1], axes[joint]
        for x in range(3):
            y, z = (x + 1) % 3, (x + 2) % 3
            rows[joint, x] = _dot(pose[y], axis, 3) * (point[z] - pose[z, 3])
            rows[joint, x] -= _dot(pose[z], axis, 3) * (point[y] - pose[y, 3])


@compiled
def _linearise(
    reach: Reach, poses: np.ndarray, target: np.ndarray, lever: float, system: np.ndarray
) -> float:
    """Put the Jacobian in `system[:6]` and the error in `system[6]`. Returns its square."""
    joints, error, palm = len(reach.axes), system[6], system[14:17]
    for row in range(3):
        for column in range(4):
            palm[row, column] = 0.0
            for inner in range(4):
                palm[row, column] += (
                    poses[joints, row, inner] * reach.palm_in_last_link[inner, column]
                )
    cosine = -0.5
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        error[x] = target[x, 3] - palm[x, 3]
        error[3 + x] = 0.5 * (_dot(target[z], palm[y], 3) - _dot(target[y], palm[z], 3))
        cosine += 0.5 * _dot(target[x], palm[x], 3)
        for joint in range(joints):
            pose, axis = poses[joint + 1], reach.axes[joint]
            along_y, along_z = _dot(pose[y], axis, 3), _dot(pose[z], axis, 3)
            system[x, joint] = along_y * (palm[z, 3] - pose[z, 3]) - along_z * (
                palm[y, 3] - pose[y, 3]
            )
            system[3 + x, joint] = lever * _dot(pose[x], axis, 3)
    sine = np.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2)
    if sine < 1e-12 and cosine < 0:  # Half a turn away, where any direction leads nearer.
        error[3] = sine = 1e-12
    for x in range(3, 6):
        error[x] *= lever * np.arctan2(sine, cosine) / max(sine, 1e-300)
    return _dot(error, error, 6)


@compiled
def solve(
    chain: Chain,
    reach: Reach,
    target: np.ndarray,
    angles: np.ndarray,
    relax: float,
    poses: np.ndarray,
    system: np.ndarray,
) -> bool:
    """Move `angles`, within their limits, until the palm is at `target`.

    On the way, a spare joint is used to `relax` towards the middle of the limits, in proportion to
    the distance left. So a short move keeps the posture. Five joints reach the position, and come
    as near the orientation as they can. `system` is 17 by 8 of scratch.
    """
    if _descend(chain, reach, target, angles, relax, _LEVER, poses, system):
        return True
    if len(angles) > 5:
        return False
    _descend(chain, reach, target, angles, 0.0, _LIGHT_LEVER, poses, system)
    return _descend(chain, reach, target, angles, 0.0, 0.0, poses, system)


@compiled
def _descend(
    chain: Chain,
    reach: Reach,
    target: np.ndarray,
    angles: np.ndarray,
    relax: float,
    lever: float,
    poses: np.ndarray,
    system: np.ndarray,
) -> bool:
    """Levenberg-Marquardt, with a radian of error counting as `lever` metres."""
    joints, error, normal, step = len(angles), system[6], system[7:13], system[13]
    for _ in range(_ITERATIONS):
        place_links(chain, angles, poses)
        squared = _linearise(reach, poses, target, lever, system)
        if squared < _TOLERANCE**2:
            return True
        for joint in range(joints):
            lower, upper, downhill = reach.lower[joint], reach.upper[joint], 0.0
            pull = min(relax * np.sqrt(squared), 0.5) if upper - lower < 2 * np.pi else 0.0
            step[joint] = pull * (0.5 * (lower + upper) - angles[joint])
            for row in range(6):
                downhill += system[row, joint] * error[row]
            if angles[joint] >= upper if downhill > 0 else angles[joint] <= lower:
                for row in range(6):
                    system[row, joint] = 0.0
        for row in range(6):
            for column in range(6):
                normal[row, column] = _dot(system[row], system[column], joints)
            normal[row, row] += 0.05 * squared + 1e-10
            normal[row, 6] = error[row] - _dot(system[row], step, joints)
        for pivot in range(6):  # Gauss-Jordan. The matrix is positive definite.
            for row in range(6):
                share = normal[row, pivot] / normal[pivot, pivot] if row != pivot else 0.0
                for column in range(pivot, 7):
                    normal[row, column] -= share * normal[pivot, column]
        for joint in range(joints):
            for row in range(6):
                step[joint] += system[row, joint] * normal[row, 6] / normal[row, row]
            moved = angles[joint] + min(max(step[joint], -1.0), 1.0)
            angles[joint] = min(max(moved, reach.lower[joint]), reach.upper[joint])
    return False


@compiled
def slide(
    chain: Chain,
    reach: Reach,
    target: np.ndarray,
    offset: np.ndarray,
    largest_step: float,
    path: np.ndarray,
    poses: np.ndarray,
    system: np.ndarray,
) -> bool:
    """Fill `path[1:]` with the angles that move the palm on from `target` by `offset` each."""
    for row in range(1, len(path)):
        for axis in range(3):
            target[axis, 3] += offset[axis]
        for joint in range(path.shape[1]):
            path[row, joint] = path[row - 1, joint]
        if not solve(chain, reach, target, path[row], 0.0, poses, system):
            return False
        for joint in range(path.shape[1]):
            if abs(path[row, joint] - path[row - 1, joint]) > largest_step:
                return False
    return True
