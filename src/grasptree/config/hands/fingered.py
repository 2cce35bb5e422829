"""Reading a hand with several motors from its maker's file. Only its geometry counts, no name."""

import itertools
import math
import warnings
from collections.abc import Mapping

import numpy as np

from grasptree.config.arms.fitting import corners
from grasptree.config.hands.file import HandFile
from grasptree.config.hands.fingered_anatomy import Anatomy, joint_name
from grasptree.config.hands.fingered_chains import (
    DEFAULT_STIFFNESS,
    DEFAULT_TORQUE,
    Chain,
    Straight,
    drawn_back,
    name_fingers,
)
from grasptree.config.hands.fingered_drives import Drive, drives_of
from grasptree.config.hands.fingered_fit import PinchGoal
from grasptree.config.hands.fingered_model import FileHand, Solid, block_round
from grasptree.config.hands.fingered_pads import Pad
from grasptree.config.hands.fingered_pinches import PinchSearch
from grasptree.config.hands.keys import GripperKeys
from grasptree.config.pose import Pose
from grasptree.config.robot import Frame, Pinch
from grasptree.config.schema import KeyProblem
from grasptree.files import Place, suggest
from grasptree.formats.robots.actuators import actuators_of
from grasptree.formats.robots.bodies import Body
from grasptree.geometry import inverse, pose, transform, unit

_SERVO_LAG = 0.024
"""A servo's damping over its stiffness, in seconds."""
_WRIST_STEPS = 25
_RECESS = 0.01
"""Metres by which a hand's boss may reach into the flange."""


def read_fingered_hand(
    file: HandFile, keys: GripperKeys = GripperKeys(), mount: Pose | None = None
) -> FileHand:
    """The hand, whose `mount` is the palm's pose in the frame of the file's first link.

    If the cell gives no `mount` and the hand reaches behind that frame, it is moved clear.
    """
    notes: list[str] = []
    compiled, base = file.robot.compiled, _base(file)
    drives = drives_of(file.joints, actuators_of(compiled) if compiled else [], notes)
    anatomy, place = Anatomy(base, drives), Place(str(file.path))
    if len(anatomy.fingers) < 2:
        wanted = "two fingers or more, each with a motor and at least two hinges"
        raise place.error(f"a hand needs {wanted}. This has {len(anatomy.fingers)}.")

    chains, palm = _named_chains(anatomy, drives)
    for name, given in (keys.finger_pads or {}).items():
        if name not in chains:
            raise KeyProblem(
                f"the hand has no such finger. {suggest(name, chains)}", "finger_pads", name
            )
        chains[name].pad = Pad(
            given.in_parent[:3, :3], given.in_parent[:3, 3], chains[name].pad.radius
        )
    radius = round(float(np.median([chain.pad.radius for chain in chains.values()])), 4)
    fingers, solids = {}, dict[str, Solid]()
    for name, chain in chains.items():
        fingers[name], own = chain.finger(palm, radius)
        solids |= {f"{name}_{it.name}": s for it, s in zip(fingers[name].links, own, strict=True)}

    def palm_in_base() -> np.ndarray:
        return anatomy.pose_of(anatomy.palm, base) @ palm

    def on_palm() -> Solid:
        parts = [(body, anatomy.pose_of(body, base)) for body in anatomy.fixed_to(base)]
        return Solid.of(parts).moved(inverse(palm_in_base()))

    def search(goal: PinchGoal) -> dict[str, Pinch]:
        blocks = [block_round([shape]) for shape in on_palm().shapes] or [block_round([])]
        if pinches := PinchSearch(fingers, blocks, radius, rest).pinches(goal):
            return pinches
        where = "" if goal.position is None else " at the tool point"
        raise place.error(f"the thumb's pad cannot meet another finger's{where}.")

    rest = {name: drawn_back(finger) for name, finger in fingers.items()}
    flange_axis = ((mount or Pose()).in_parent @ file.base_in_mount)[2, :3]
    pinches = search(PinchGoal(flange_axis @ palm_in_base()[:3, :3]))
    approach = palm[:3, :3] @ next(iter(pinches.values())).in_parent[:3, 0]
    _aim_wrist(anatomy, approach, flange_axis)
    if keys.tool_point is not None:
        in_palm = transform(inverse(palm_in_base()), np.array(keys.tool_point))
        pinches = search(PinchGoal(flange_axis @ palm_in_base()[:3, :3], in_palm))
    rest["thumb"] = np.array(next(iter(pinches.values())).postures[-1][: len(rest["thumb"])])

    solids["palm"] = on_palm()
    ahead = [corners(shape.moved(palm_in_base()))[:, 2].min() for shape in solids["palm"].shapes]
    is_placed = mount or file.base is not file.robot.base
    behind = 0.0 if is_placed or min(ahead, default=0) > -_RECESS else -float(min(ahead))
    if behind:
        notes.append(f"it would be inside the arm, so it is mounted {behind:.3f} m off the flange")
    if compiled and (compiled.dof_damping.any() or compiled.dof_frictionloss.any()):
        notes.append("the joints' friction is left out, and the servos' damping replaces theirs")
    notes += _notes(anatomy, drives, solids, radius)
    for note in notes:
        warnings.warn(f"{file.path}: {note}.", stacklevel=2)
    return FileHand(
        mount=Frame.of(pose([0, 0, behind]) @ palm_in_base()),
        palm=[block_round([shape]) for shape in solids["palm"].shapes] or [block_round([])],
        palm_spheres=solids["palm"].spheres.tolist(),
        palm_mass=solids["palm"].inertia.mass,
        tip_radius=radius,
        servo_stiffness=DEFAULT_STIFFNESS,
        servo_damping=DEFAULT_STIFFNESS * _SERVO_LAG,
        fingers=fingers,
        rest=np.concatenate([*rest.values()]).tolist(),
        pinches=pinches,
        max_opening=max(pinch.openings[1] for pinch in pinches.values() if pinch.openings),
        solids=solids,
        left_out=notes,
    )


def _base(file: HandFile) -> Body:
    """The hand's first body. The pose that an MJCF file gives it in its world is not its mount."""
    is_world = file.robot.compiled and file.base is file.robot.base
    top = file.base.children[0]
    return top if is_world and not (top.joint and top.joint.is_hinge) else file.base


def _named_chains(
    anatomy: Anatomy, drives: Mapping[str, Drive]
) -> tuple[dict[str, Chain], np.ndarray]:
    """The thumb first; and a frame in the file's palm, with x out of it and z along the fingers."""
    chains = [Chain(bodies, anatomy, drives) for bodies in anatomy.fingers]
    straight = [Straight.of(chain.finger(np.eye(4), chain.pad.radius)[0]) for chain in chains]
    order = name_fingers(straight)
    axes = np.mean([straight[index].axes for name, index in order.items() if name != "thumb"], 0)
    along = unit(axes[:, 2])
    out = unit(axes[:, 0] - along * (axes[:, 0] @ along))
    middle = np.mean([each.root for each in straight], axis=0)
    palm = pose(middle, np.column_stack([out, np.cross(along, out), along]))
    return {name: chains[index] for name, index in order.items()}, palm


def _aim_wrist(anatomy: Anatomy, approach: np.ndarray, flange_axis: np.ndarray) -> None:
    """Hold the wrist where it turns a direction of the file's palm nearest to the flange's axis."""

    def aim(angle: float) -> float:
        anatomy.held[body] = angle
        turned = anatomy.pose_of(anatomy.palm, anatomy.base)[:3, :3] @ approach
        return flange_axis @ turned - 0.01 * abs(angle)

    for body in itertools.chain(anatomy.wrist, anatomy.wrist):
        assert body.joint
        angles = [*np.linspace(*body.joint.limits, _WRIST_STEPS).tolist(), anatomy.held[body]]
        anatomy.held[body] = max(angles, key=aim)


def _notes(
    anatomy: Anatomy, drives: Mapping[str, Drive], solids: Mapping[str, Solid], radius: float
) -> list[str]:
    turned = {joint_name(body) for finger in anatomy.fingers for body in finger}
    motors = {name: it for name, it in drives.items() if name == it.motor and name in turned}
    lists = {
        "these joints are held fixed": [
            f"{joint_name(body)} at {angle:.2f}" for body, angle in anatomy.held.items()
        ],
        "these bars of linkages are left out": [body.name for body in anatomy.dropped],
        f"these motors have no limit of torque, and get {DEFAULT_TORQUE} N m": [
            name for name, motor in motors.items() if math.isinf(motor.torque)
        ],
        f"these motors have no servo in the file, and get {DEFAULT_STIFFNESS} N m/rad": [
            name for name, motor in motors.items() if not motor.stiffness
        ],
        "these links have no mass, and get one by their size": [
            solid.bodies[0][0].name for solid in solids.values() if not solid.has_mass
        ],
    }
    notes = [f"{what}: {', '.join(names)}" for what, names in lists.items() if names]
    return [*notes, f"a ball of {1000 * radius:.1f} mm radius replaces the end of each finger"]
