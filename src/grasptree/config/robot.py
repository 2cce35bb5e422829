"""Models of arms and hands. The planner and the simulator are both built from them."""

import functools
import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from grasptree.config.schema import SHIPPED, Number, Positive, Section, Vector, load
from grasptree.geometry import pose, rotation_from_quaternion

_Pair = Annotated[list[Number], Field(min_length=2, max_length=2)]


class Frame(Section):
    """A pose in the parent's frame. The quaternion is w x y z, of any length."""

    position: Vector = [0.0, 0.0, 0.0]
    quaternion: list[Number] = Field([1.0, 0.0, 0.0, 0.0], min_length=4, max_length=4)

    @property
    def in_parent(self) -> np.ndarray:
        return pose(self.position, rotation_from_quaternion(self.quaternion))

    @staticmethod
    def of(in_parent: np.ndarray) -> "Frame":
        """The frame with a pose of shape (4, 4)."""
        # The quaternion's outer product with itself. Its largest row is the best conditioned.
        rotation = in_parent[:3, :3]
        outer, twist = np.empty((4, 4)), (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
        outer[0, 0], outer[0, 1:], outer[1:, 0] = 1 + rotation.trace(), twist, twist
        outer[1:, 1:] = rotation + rotation.T + (1 - rotation.trace()) * np.eye(3)
        quaternion = outer[outer.diagonal().argmax()]
        return Frame(position=in_parent[:3, 3].tolist(), quaternion=quaternion.tolist())


class Capsule(Section):
    start: Vector
    end: Vector
    radius: Positive


class Block(Section):
    """A box along the axes of its link."""

    centre: Vector
    size: Vector


class Link(Frame):
    """A body, and the hinge that joins it to its parent."""

    name: str
    axis: Vector
    limits: _Pair
    torque: Positive = math.inf
    """Of the joint's own motor, if it has one."""
    mass: Positive
    capsules: list[Capsule] = []
    blocks: list[Block] = []


class ArmModel(Section):
    base: list[Capsule]
    links: list[Link]
    flange: Frame
    max_speed: Positive


class Finger(Section):
    """A chain that ends in a ball, whose frame has z along the finger and x out of its pad."""

    links: list[Link]
    tip: Vector
    synergy: list[Number] = []
    """In a hand with one motor: how far each joint turns for a radian of it, if nothing resists."""
    springs: list[Positive] = []
    """N m per radian by which each joint yields from that. Without springs it cannot."""


class Synergy(Section):
    """The motor that closes every finger. At zero, so is every joint, and the hand is open."""

    limits: _Pair
    torque: Positive


class PinchFinger(Section):
    side: int
    """+1 or -1: the side of the pinch frame's z axis that this finger closes from."""
    across: Number
    """Its offset along the pinch frame's y axis."""


class Pinch(Frame):
    """A grasp between fingertips, of which the first opposes the others.

    Its frame, given in the palm's, has x along the approach and z along the closing.
    """

    fingers: dict[str, PinchFinger]


class HandModel(Section):
    """A hand is read and commanded by its motors: one in each joint, or a single synergy."""

    mount: Frame
    """The palm's frame in the arm's flange frame. The palm faces along its x axis."""
    palm: list[Block]
    palm_mass: Positive
    tip_radius: Positive
    servo_stiffness: Positive
    """N m per radian of error."""
    servo_damping: Positive
    fingers: dict[str, Finger]
    synergy: Synergy | None = None
    rest: list[Number]
    """The motors' angles at start-up, which fingers outside a pinch also keep."""
    pinches: dict[str, Pinch]
    wide_pinch: Pinch | None = None
    """For finding an object that has moved, if the first of `pinches` does not open wide well."""
    max_opening: Positive
    """The widest gap between the fingertips' surfaces in a pinch."""

    @property
    def links(self) -> list[Link]:
        return [link for finger in self.fingers.values() for link in finger.links]

    @property
    def motors(self) -> Sequence[Link | Synergy]:
        return [self.synergy] if self.synergy else self.links

    def joint_angles(self, motor_angles: np.ndarray) -> np.ndarray:
        """Of every link, when nothing is in the fingers' way."""
        if self.synergy is None:
            return motor_angles
        return motor_angles * np.concatenate([finger.synergy for finger in self.fingers.values()])


@functools.cache
def arm_model(name: str) -> ArmModel:
    return load(SHIPPED / "robots" / f"{name}.yaml", ArmModel, "robot model")


@functools.cache
def hand_model(name: str) -> HandModel:
    return load(SHIPPED / "robots" / f"{name}.yaml", HandModel, "robot model")


def weakened_hand(hand: HandModel, torques: tuple[float, ...]) -> HandModel:
    """With these limits on its motors."""
    limits = ({"torque": torque} for torque in torques)
    if hand.synergy:
        return hand.model_copy(update={"synergy": hand.synergy.model_copy(update=next(limits))})
    fingers = {}
    for key, finger in hand.fingers.items():
        links = [link.model_copy(update=next(limits)) for link in finger.links]
        fingers[key] = finger.model_copy(update={"links": links})
    return hand.model_copy(update={"fingers": fingers})
