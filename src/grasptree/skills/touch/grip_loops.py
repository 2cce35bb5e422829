"""The compiled loops of `contact` and `squeeze`, which run in a grip's every control step."""

import functools
import math

import numpy as np

from grasptree.jit import compiled
from grasptree.vectors import ZERO, Vector, dot, out_of, plus

_TAXEL_FLOOR = 0.01
"""Newtons. A taxel that reads less says nothing of where a contact is."""
_RETAINED = 0.95
"""P of equation 1: the share of a taxel's zero that each frame leaves as it was."""
_NUDGE = 1e-12
"""Square metres that keep three contacts in a line solvable."""


@functools.cache
def load() -> None:
    """Compile or load them all, which would otherwise hold up a control step."""
    one, rows, axes = np.ones(3), np.ones((3, 3)), np.ones((3, 9))
    find_peaks(rows, one)
    detect(rows, one, np.ones(3, int), rows, np.ones(3, bool), one)
    pressed_normal(one, rows)
    follow_normal(one, rows, 1.0, one)
    balance(rows, rows, room := np.zeros((7, 3, 3)))
    press(one, rows, True, 1.0, room, rows, rows, axes, room[:3], rows, one, one, one)
    aim(one, 1.0, one, rows, one)


@compiled
def find_peaks(taxels: np.ndarray, peaks: np.ndarray) -> None:
    """The greatest size in each row, or NaN if it has one."""
    for tip in range(len(taxels)):
        peaks[tip] = 0.0
        for taxel in taxels[tip]:
            if abs(taxel) > peaks[tip] or math.isnan(taxel):
                peaks[tip] = abs(taxel)


@compiled
def detect(
    taxels: np.ndarray,
    thresholds: np.ndarray,
    counts: np.ndarray,
    zeros: np.ndarray,
    touching: np.ndarray,
    forces: np.ndarray,
) -> None:
    """One frame of `ContactDetector`. It moves `zeros`, and fills in the last two."""
    for tip in range(len(taxels)):
        active, forces[tip] = 0, 0.0
        for index in range(taxels.shape[1]):
            load = abs(taxels[tip, index] - zeros[tip, index])
            if load >= thresholds[tip]:
                active, forces[tip] = active + 1, forces[tip] + load
        touching[tip] = active >= counts[tip]
        for index in range(0 if touching[tip] else taxels.shape[1]):
            zeros[tip, index] += (1 - _RETAINED) * (taxels[tip, index] - zeros[tip, index])


@compiled
def pressed_normal(taxels: np.ndarray, normals: np.ndarray) -> tuple[bool, Vector]:
    """Whether anything presses on flat arrays of taxels, and the normal at its centre."""
    total, normal = 0.0, ZERO
    for index in range(len(taxels)):
        load = max(taxels[index] - _TAXEL_FLOOR, 0.0)
        total, normal = total + load, plus(normal, load, normals[index])
    return not total < 3 * _TAXEL_FLOOR, _unit(normal)


@compiled
def follow_normal(taxels: np.ndarray, normals: np.ndarray, share: float, kept: np.ndarray) -> None:
    """Move `kept` by a share of the way to the pressed normal, if there is one."""
    is_pressed, felt = pressed_normal(taxels, normals)
    if is_pressed:
        kept[0], kept[1], kept[2] = _unit(plus(kept, share, plus(felt, -1.0, kept)))


@compiled
def balance(contacts: np.ndarray, forces: np.ndarray, room: np.ndarray) -> None:
    """Replace `forces` by the nearest that add up to no force and no torque.

    Those are sums of equal and opposite pairs along the lines between the contacts. Gram-Schmidt
    finds a basis of such pairs in `room`, whose shape is (pairs + 1, contacts, 3), and whose last
    row is zero before and after.
    """
    count = 0
    for first in range(len(contacts)):
        for second in range(first + 1, len(contacts)):
            line, pair = plus(contacts[first], -1.0, contacts[second]), room[count]
            for tip in range(len(contacts)):
                for axis in range(3):
                    pair[tip, axis] = line[axis] * (int(tip == first) - int(tip == second))
            for earlier in range(count):
                _add(pair, -_share(pair, room[earlier]), room[earlier])
            count += 1
    nearest = room[count]
    for index in range(count):
        _add(nearest, _share(forces, room[index]), room[index])
    for tip in range(len(forces)):
        for axis in range(3):
            forces[tip, axis], nearest[tip, axis] = nearest[tip, axis], 0.0


@compiled
def press(
    shares: np.ndarray,
    closing: np.ndarray,
    can_steer: bool,
    radius: float,
    room: np.ndarray,
    normals_in_tips: np.ndarray,
    centres: np.ndarray,
    rotations: np.ndarray,
    jacobians: np.ndarray,
    moves: np.ndarray,
    play: np.ndarray,
    torques: np.ndarray,
    weights: np.ndarray,
) -> float:
    """Fill in the motors' `torques` for a newton of effort, and the fingertips' `weights`.

    Returns how far the fingertips have sunk in by their `moves`, less what the joints' `play`
    accounts for. Weighted by the loads, what the object does as a whole cancels.
    `jacobians` has the shape (fingertips, motors, 3), and `room` three rows more than `balance`'s.
    """
    normals, contacts, forces = room[0], room[1], room[2]
    for tip in range(len(shares)):
        normal = out_of(rotations[tip], normals_in_tips[tip])
        for axis in range(3):
            normals[tip, axis] = normal[axis]
            contacts[tip, axis] = centres[tip, axis] + radius * normal[axis]
            forces[tip, axis] = shares[tip] * (normal[axis] if can_steer else closing[tip, axis])
    if can_steer:
        balance(contacts, forces, room[3:])
    scale, squares, sunk = 1 / max(dot(forces[0], normals[0]), 0.3), 0.0, 0.0
    for tip in range(len(shares)):
        move, weights[tip] = plus(ZERO, 1.0, moves[tip]), scale * dot(forces[tip], normals[tip])
        for motor in range(len(torques)):
            torques[motor] += scale * dot(jacobians[tip, motor], forces[tip])
            move = plus(move, -play[motor], jacobians[tip, motor])
        squares, sunk = squares + weights[tip] ** 2, sunk + weights[tip] * dot(move, normals[tip])
    for tip in range(len(shares)):
        weights[tip] /= max(squares, 1e-9)
    return sunk / max(squares, 1e-9)


@compiled
def aim(
    posture: np.ndarray, effort: float, offsets: np.ndarray, limits: np.ndarray, angles: np.ndarray
) -> None:
    """Fill in the `angles` for an effort, within the rows of lower and upper limits."""
    for motor in range(len(angles)):
        angles[motor] = posture[motor] + effort * offsets[motor]
        if angles[motor] < limits[0, motor]:
            angles[motor] = limits[0, motor]
        elif angles[motor] > limits[1, motor]:
            angles[motor] = limits[1, motor]


@compiled
def _unit(vector: Vector) -> Vector:
    return plus(ZERO, 1 / max(math.sqrt(dot(vector, vector)), 1e-300), vector)


@compiled
def _share(rows: np.ndarray, of: np.ndarray) -> float:
    """The multiple of `of` that is nearest to `rows`."""
    along, squares = 0.0, _NUDGE
    for row in range(len(rows)):
        along, squares = along + dot(rows[row], of[row]), squares + dot(of[row], of[row])
    return along / squares


@compiled
def _add(rows: np.ndarray, scale: float, others: np.ndarray) -> None:
    for row in range(len(rows)):
        rows[row, 0], rows[row, 1], rows[row, 2] = plus(rows[row], scale, others[row])
