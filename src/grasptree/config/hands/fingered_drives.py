"""What turns each joint of a hand's file: a motor of its own, or another joint."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from grasptree.formats.robots.actuators import Actuator
from grasptree.formats.robots.bodies import Joint


class Drive(NamedTuple):
    """The joint stays at `ratio * motor + offset`, where `motor` names a joint that has one."""

    motor: str
    ratio: float = 1.0
    offset: float = 0.0
    torque: float = math.inf
    stiffness: float = 0.0
    """The servo's gain, if the joint has its own motor. It is 0 where the file gives none."""


def drives_of(
    joints: Sequence[Joint], actuators: Sequence[Actuator], notes: list[str]
) -> dict[str, Drive]:
    """The drive of each joint that can be turned. Without actuators, each joint has a motor."""
    hinges = {j.name: j for j in joints if j.is_hinge and j.limits[0] < j.limits[1]}
    leaders = {name: _leader(joint, hinges) for name, joint in hinges.items()}
    motors = {name: Drive(name, torque=joint.torque or math.inf) for name, joint in hinges.items()}
    if actuators:
        own, motors, shared = motors, {}, []
        for actuator in actuators:
            gears: dict[str, float] = {}
            for name, gear in actuator.gears.items():
                if leader := leaders.get(name):
                    gears[leader.motor] = gears.get(leader.motor, 0) + gear * leader.ratio
            if not (total := sum(map(abs, gears.values()))) or gears.keys() & motors.keys():
                continue
            first, *others = gears
            torque = min(actuator.force * total, own[first].torque * len(gears))
            motors[first] = Drive(first, 1, 0, torque, actuator.stiffness * total**2)
            motors |= {
                it: Drive(first, math.copysign(1, gears[it] * gears[first])) for it in others
            }
            shared += [" and ".join(gears)] if others else []
        if shared:
            notes.append(f"the joints on one tendon are made to turn alike: {'; '.join(shared)}")
    drives = {}
    for name, leader in leaders.items():
        if leader and (drive := motors.get(leader.motor)):
            drives[name] = drive._replace(ratio=drive.ratio * leader.ratio, offset=leader.offset)
    return drives


def _leader(joint: Joint, hinges: dict[str, Joint]) -> Drive | None:
    """The joint at the end of a chain of mimic joints, if that is a hinge of the hand."""
    ratio, offset = 1.0, 0.0
    for _ in hinges:
        if joint.mimic is None:
            return Drive(joint.name, ratio, offset) if ratio else None
        if joint.mimic.leader not in hinges:
            break
        ratio, offset = ratio * joint.mimic.multiplier, offset + ratio * joint.mimic.offset
        joint = hinges[joint.mimic.leader]
    return None
