"""The actuators of an MJCF file, on joints and on fixed tendons."""

import math
from typing import Any, NamedTuple


class Actuator(NamedTuple):
    """An MJCF actuator.

    Its length is the sum of each joint's angle times that joint's gear.
    """

    gears: dict[str, float]
    force: float
    """The most that it gives along its length; infinite where the file sets no limit."""
    stiffness: float
    """The gain of a position servo, along its length. Otherwise 0."""


def actuators_of(model: Any) -> list[Actuator]:
    """The actuators of a `mujoco.MjModel` on joints and tendons. Others are left out."""
    import mujoco

    found = []
    for motor in map(model.actuator, range(model.nu)):
        target, gears = int(motor.trnid[0]), {}
        if motor.trntype[0] == int(mujoco.mjtTrn.mjTRN_JOINT):
            gears = {target: 1.0}
        elif motor.trntype[0] == int(mujoco.mjtTrn.mjTRN_TENDON):
            first = model.tendon_adr[target]
            for wrap in range(first, first + model.tendon_num[target]):
                if model.wrap_type[wrap] == int(mujoco.mjtWrap.mjWRAP_JOINT):
                    gears[int(model.wrap_objid[wrap])] = float(model.wrap_prm[wrap])
        force = motor.forcerange[1] if motor.forcelimited[0] else math.inf
        if motor.ctrllimited[0] and not motor.biastype[0]:
            force = min(force, motor.ctrlrange[1] * abs(motor.gainprm[0]))
        named = {
            model.joint(joint).name or f"joint {joint + 1}": float(gear * motor.gear[0])
            for joint, gear in gears.items()
            if gear * motor.gear[0]
        }
        if named:
            found.append(Actuator(named, float(force), max(-float(motor.biasprm[1]), 0.0)))
    return found
