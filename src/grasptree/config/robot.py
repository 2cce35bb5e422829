"""Models of arms and hands. The planner and the simulator are both built from them."""

import functools
import math
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from grasptree.config.schema import SHIPPED, KeyProblem, Number, Positive, Section, Vector, load
from grasptree.files import suggest
from grasptree.geometry import pose, rotation_from_quaternion

OVERTRAVEL = 0.005
"""Metres that a fingertip can go past a pinch's least opening, to follow an object off centre."""

_Pair = Annotated[list[Number], Field(min_length=2, max_length=2)]


class Frame(Section):
    """A pose in the parent's frame. The quaternion is w x y z, of any length."""

    position: Vector = [0.0, 0.0, 0.0]
    quaternion: list[Number] = Field([1.0, 0.0, 0.0, 0.0], min_length=4, max_length=4)

    @property
    def in_parent(self) -> np.ndarray:
        return pose(self.position, rotation_from_quaternion(self.quaternion))

    @classmethod
    def of(cls, in_parent: np.ndarray, **fields: Any) -> Self:
        """The frame with a pose of shape (4, 4), and any further fields."""
        # The quaternion's outer product with itself. Its largest row is the best conditioned.
        rotation = in_parent[:3, :3]
        outer, twist = np.empty((4, 4)), (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
        outer[0, 0], outer[0, 1:], outer[1:, 0] = 1 + rotation.trace(), twist, twist
        outer[1:, 1:] = rotation + rotation.T + (1 - rotation.trace()) * np.eye(3)
        quaternion = outer[outer.diagonal().argmax()]
        return cls(position=in_parent[:3, 3].tolist(), quaternion=quaternion.tolist(), **fields)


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


class Coupling(Section):
    """A joint whose angle is `ratio` times that of another link of its finger, plus `offset`."""

    link: str
    ratio: Number = 1.0
    offset: Number = 0.0


class FingerLink(Link):
    follows: Coupling | None = None
    """With this it has no motor of its own."""
    servo_stiffness: Positive | None = None
    """N m per radian, in place of the hand's. The damping keeps its proportion."""


class Finger(Section):
    """A chain that ends in a ball, whose frame has z along the finger and x out of its pad."""

    links: list[FingerLink] = Field(min_length=2)
    tip: Vector
    synergy: list[Number] = []
    """In a hand with one motor: how far each joint turns for a radian of it, if nothing resists."""
    springs: list[Positive] = []
    """N m per radian by which each joint yields from that. Without springs it cannot."""

    @property
    def motors(self) -> list[FingerLink]:
        return [link for link in self.links if not link.follows]

    @functools.cached_property
    def gearing(self) -> tuple[np.ndarray, np.ndarray]:
        """Ratios (motors, links) and offsets (links,): joints = motors @ ratios + offsets."""
        if self.synergy:
            return np.array([self.synergy]), np.zeros(len(self.links))
        drives = [link.follows or Coupling(link=link.name) for link in self.links]
        ratios = [[d.ratio * (d.link == motor.name) for d in drives] for motor in self.motors]
        return np.array(ratios), np.array([drive.offset for drive in drives])

    @model_validator(mode="after")
    def _check_links(self) -> Self:
        names, motors = [link.name for link in self.links], [link.name for link in self.motors]
        for index, link in enumerate(self.links):
            if link.name in names[:index]:
                raise KeyProblem("another link of the finger has this name", "links", index, "name")
            if not link.capsules and not link.blocks:
                raise KeyProblem("a link needs a capsule or a block", "links", index)
            if link.follows and link.follows.link not in motors:
                hint = suggest(link.follows.link, motors)
                raise KeyProblem(f"no such link has a motor. {hint}", "links", index, "follows")
        for key in ("synergy", "springs"):
            if len(getattr(self, key)) not in (0, len(names)):
                raise KeyProblem(f"should have a number for each of the {len(names)} links", key)
        return self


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

    fingers: dict[str, PinchFinger] = Field(min_length=2)
    openings: _Pair | None = None
    """The least and the most gap between its pads. By default from 0 to the hand's widest."""
    postures: list[list[Number]] = []
    """The motors' angles at even steps from just past its least opening to its most.

    Without them, each fingertip follows a straight line as nearly as it can.
    """


class HandModel(Section):
    """A hand is read and commanded by its motors: one in each free joint, or a single synergy."""

    mount: Frame
    """The palm's frame in the arm's flange frame. The palm faces along its x axis."""
    palm: list[Block] = Field(min_length=1)
    palm_spheres: list[Annotated[list[Number], Field(min_length=4, max_length=4)]] = []
    """Rows of x, y, z and radius that cover the palm, for planning; by default its blocks'."""
    palm_mass: Positive
    tip_radius: Positive
    servo_stiffness: Positive
    """N m per radian of error."""
    servo_damping: Positive
    fingers: dict[str, Finger]
    synergy: Synergy | None = None
    rest: list[Number]
    """The motors' angles at start-up, which fingers outside a pinch also keep."""
    pinches: dict[str, Pinch] = Field(min_length=1)
    wide_pinch: Pinch | None = None
    """For finding an object that has moved, if the first of `pinches` does not open wide well."""
    max_opening: Positive
    """The widest gap between the fingertips' surfaces in a pinch."""
    stiffness_calibration: str | None = None
    """The default for its cells. Without one, the N/m that it feels are taken as they are."""

    @property
    def links(self) -> list[FingerLink]:
        return [link for finger in self.fingers.values() for link in finger.links]

    @property
    def motors(self) -> Sequence[Link | Synergy]:
        return [self.synergy] if self.synergy else [it for it in self.links if not it.follows]

    @functools.cached_property
    def servo_stiffnesses(self) -> np.ndarray:
        """N m per radian, for each motor."""
        own = [getattr(motor, "servo_stiffness", None) for motor in self.motors]
        return np.array([stiffness or self.servo_stiffness for stiffness in own])

    @functools.cached_property
    def motors_of(self) -> dict[str, slice]:
        """Each finger's part of the motors' angles."""
        parts, first = {}, 0
        for name, finger in self.fingers.items():
            parts[name] = slice(0, 1) if self.synergy else slice(first, first + len(finger.motors))
            first = parts[name].stop
        return parts

    def joint_angles(self, motor_angles: np.ndarray) -> np.ndarray:
        """Of every link, when nothing is in the fingers' way."""
        gearings = (finger.gearing for finger in self.fingers.values())
        parts = zip(self.motors_of.values(), gearings, strict=True)
        return np.concatenate([motor_angles[at] @ ratios + more for at, (ratios, more) in parts])

    def describe(self) -> dict[str, str]:
        """What was understood of the hand, by topic."""
        pinch = next(iter(self.pinches.values()))
        tool = self.mount.in_parent @ pinch.in_parent
        fingers = [f"{name} ({len(it.links)} joints)" for name, it in self.fingers.items()]
        return {
            "fingers": ", ".join(fingers),
            "motors": str(len(self.motors)),
            "pads": f"a ball of {1000 * self.tip_radius:.1f} mm radius on each finger",
            "pinches": ", ".join(f"{k} ({', '.join(p.fingers)})" for k, p in self.pinches.items()),
            "opening": f"{1000 * self.max_opening:.0f} mm",
            "tool point": f"{_text(tool[:3, 3])} m on the flange, towards {_text(tool[:3, 0])}",
        }

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for name, finger in self.fingers.items():
            if bool(finger.synergy) != bool(self.synergy):
                raise KeyProblem(
                    "the hand and every finger have a synergy, or none", "fingers", name
                )
        wanted = f"an angle for each of the {len(self.motors)} motors"
        if len(self.rest) != len(self.motors):
            raise KeyProblem(f"should have {wanted}", "rest")
        pinches = {("pinches", name): pinch for name, pinch in self.pinches.items()}
        for keys, pinch in [*pinches.items(), (("wide_pinch",), self.wide_pinch)]:
            for name in pinch.fingers if pinch else ():
                if name not in self.fingers:
                    hint = suggest(name, self.fingers)
                    raise KeyProblem(f"the hand has no such finger. {hint}", *keys, "fingers", name)
            rows = pinch.postures if pinch else []
            if len(rows) == 1 or any(len(row) != len(self.motors) for row in rows):
                raise KeyProblem(f"should be two rows or more, with {wanted}", *keys, "postures")
        return self


def _text(vector: np.ndarray) -> str:
    return str((vector.round(3) + 0.0).tolist())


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
        links = [it if it.follows else it.model_copy(update=next(limits)) for it in finger.links]
        fingers[key] = finger.model_copy(update={"links": links})
    return hand.model_copy(update={"fingers": fingers})
