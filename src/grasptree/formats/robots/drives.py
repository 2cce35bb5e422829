"""What drives some joints of a robot file, and how they move together if that is one motor."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from grasptree.files import suggest
from grasptree.formats.robots.bodies import Joint, RobotFile

_STEPS, _ITERATIONS = 49, 4
_LOOP_WEIGHT, _MOTOR_WEIGHT, _STAYING_WEIGHT = 3e4, 1e3, 0.01
"""Of the errors in a linkage's equations. Its springs weigh as the roots of their stiffnesses."""


class Sweep(NamedTuple):
    """One motor's whole travel, in even steps, with nothing in the way."""

    travel: np.ndarray
    """The motor's positions, shape (steps,)."""
    positions: np.ndarray
    """Radians or metres, shape (steps, joints)."""
    effort: float
    """The motor's limit in N or N m; 0 where the file gives none."""
    speed: float
    """Likewise, in its travel per second."""


def count_motors(robot: RobotFile, joints: Sequence[Joint]) -> int:
    """The number of MJCF actuators on these joints, or else of the joints that mimic none."""
    actuators = _actuators(robot.compiled, joints) if robot.compiled else []
    return len(actuators) or sum(joint.mimic is None for joint in joints)


def sweep(robot: RobotFile, joints: Sequence[Joint], is_opposed: bool = False) -> Sweep:
    """The joints' positions over the motor's whole travel.

    Mimic joints, tendons and closed loops follow the motor, and springs take up any slack.

    Of two motors, the second goes over its own travel, backwards if `is_opposed`.
    """
    if robot.compiled and (actuators := _actuators(robot.compiled, joints)):
        first, *others = (_solve(robot.compiled, each, joints) for each in actuators)
        for other in others:
            own = np.ptp(other.positions, axis=0) > np.ptp(first.positions, axis=0)
            table = np.where(own, other.positions[:: -1 if is_opposed else 1], first.positions)
            first = first._replace(positions=table, effort=first.effort + other.effort)
        return first
    motors = [joint for joint in joints if joint.mimic is None]
    by_name = {joint.name: joint for joint in joints}

    def positions(joint: Joint, depth: int = 0) -> np.ndarray:
        if joint.mimic is None:
            is_backwards = is_opposed and joint is not motors[0]
            return np.linspace(*joint.limits, _STEPS)[:: -1 if is_backwards else 1]
        leader, multiplier, offset = joint.mimic
        if leader not in by_name:
            cause = f"joint {joint.name!r} mimics {leader!r}, which is not a joint of the hand."
            raise joint.place.error(f"{cause} {suggest(leader, by_name)}")
        if depth > len(joints):
            raise joint.place.error(f"joint {joint.name!r} mimics itself, by way of others.")
        return multiplier * positions(by_name[leader], depth + 1) + offset

    table = np.column_stack([positions(joint) for joint in joints])
    effort = sum(motor.torque for motor in motors)
    return Sweep(positions(motors[0]), table, effort, motors[0].speed)


def _indices(model: Any, joints: Sequence[Joint]) -> list[int]:
    names = [model.joint(index).name or f"joint {index + 1}" for index in range(model.njnt)]
    return [names.index(joint.name) for joint in joints]


def _actuators(model: Any, joints: Sequence[Joint]) -> list[int]:
    """The indices of the actuators that act on any of the joints."""
    import mujoco

    data, levers = mujoco.MjData(model), np.zeros((model.nu, model.nv))
    mujoco.mj_fwdPosition(model, data)
    layout = data.moment_rownnz, data.moment_rowadr, data.moment_colind
    mujoco.mju_sparse2dense(levers, data.actuator_moment, *layout)
    return np.flatnonzero(levers[:, model.jnt_dofadr[_indices(model, joints)]].any(axis=1)).tolist()


def _is_position_servo(model: Any, actuator: int) -> bool:
    """Whether its control is the length that it goes to."""
    return bool(model.actuator_gainprm[actuator, 0] == -model.actuator_biasprm[actuator, 1] != 0)


def _solve(model: Any, actuator: int, joints: Sequence[Joint]) -> Sweep:
    """For each length of the actuator, the closed linkage with the least energy in its springs."""
    import copy

    import mujoco
    from scipy.optimize import approx_fprime, lsq_linear

    model = copy.copy(model)
    model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONTACT)
    data, indices = mujoco.MjData(model), _indices(model, joints)
    at, (lower, upper) = model.jnt_qposadr[indices], np.array([j.limits for j in joints]).T
    upper = np.maximum(upper, lower + 1e-9)

    def length(positions: np.ndarray) -> float:
        data.qpos[at] = positions
        mujoco.mj_fwdPosition(model, data)
        return float(data.actuator_length[actuator])

    def settle(wanted: float, weight: float, start: np.ndarray) -> np.ndarray:
        def errors(positions: np.ndarray) -> np.ndarray:
            missing = weight * (length(positions) - wanted)
            springs = np.sqrt(model.jnt_stiffness[indices]) * (positions - model.qpos_spring[at])
            stretch = data.ten_length - data.ten_length.clip(*model.tendon_lengthspring.T)
            tendons = np.sqrt(model.tendon_stiffness) * stretch
            loops, staying = _LOOP_WEIGHT * data.efc_pos[: data.ne], positions - start
            return np.concatenate([[missing], loops, springs, tendons, _STAYING_WEIGHT * staying])

        found = start
        for _ in range(_ITERATIONS):  # Whole Gauss-Newton steps: a trust region would crawl.
            room = lower - found, upper - found
            slopes = approx_fprime(found, errors, 1e-7)
            found = found + lsq_linear(slopes, -errors(found), room, "bvls").x
        return found

    drawn = model.qpos0[at].clip(lower, upper)
    levers = np.array([length(drawn + step) - length(drawn) for step in 1e-6 * np.eye(len(at))])
    levers /= 1e-6
    ends = np.sort([levers * (lower - drawn), levers * (upper - drawn)], axis=0).sum(axis=1)
    ends += length(drawn)
    if model.actuator_ctrllimited[actuator] and _is_position_servo(model, actuator):
        ends = ends.clip(*model.actuator_ctrlrange[actuator])
    wanted, weight = np.linspace(ends[0], ends[1], _STEPS), _MOTOR_WEIGHT / np.ptp(ends)
    table, middle = np.zeros((_STEPS, len(at))), int(np.abs(wanted - length(drawn)).argmin())
    for steps in (range(middle, _STEPS), range(middle, -1, -1)):  # Outwards from how it is drawn.
        positions = drawn
        for step in steps:
            table[step] = positions = settle(wanted[step], weight, positions)
    efforts = [
        joint.torque / abs(lever)
        for joint, lever in zip(joints, levers, strict=True)
        if joint.torque and abs(lever) > 1e-9
    ]
    if model.actuator_forcelimited[actuator]:
        efforts = [float(np.abs(model.actuator_forcerange[actuator]).max()), *efforts[:1]]
    return Sweep(np.array([length(row) for row in table]), table, min(efforts, default=0.0), 0.0)
