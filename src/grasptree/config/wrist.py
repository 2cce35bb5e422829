"""The `wrist_force` of a cell: a six-axis force sensor between the flange and the hand."""

from typing import Annotated

import numpy as np
from pydantic import Field

from grasptree.config.devices import DeviceConfig
from grasptree.config.hands.choice import AnyHandModel
from grasptree.config.hands.gripper import GripperModel
from grasptree.config.pose import Pose
from grasptree.config.schema import NotNegative, Point, Positive
from grasptree.geometry import transform


class WristForceConfig(DeviceConfig):
    mount: Pose = Pose()
    """The sensor's own frame on the flange. Its thickness belongs in the hand's `mount`."""
    mass: Annotated[NotNegative, Field(le=100)] | None = None
    """Kilograms whose weight is in its readings. By default the hand's model gives them. It is 0
    for a sensor that takes the hand's weight off by itself."""
    centre: Point | None = None
    """The centre of that mass in the flange's frame. By default the hand's model gives it."""
    noise: NotNegative = 0.1
    """Simulated standard deviation of one axis, in newtons."""
    bias: NotNegative = 2.0
    """Simulated offset of one axis, in newtons: the seed draws it with this standard deviation."""
    range: Positive = 300.0
    """Newtons on one axis at which it saturates."""


def mass_of(hand: AnyHandModel) -> tuple[float, np.ndarray]:
    """A hand's kilograms, and their centre in the flange's frame, shape (3,).

    Fingers are taken to lie midway between the palm and their pinch.
    """
    if isinstance(hand, GripperModel):
        parts = zip(hand.bodies, hand.poses(hand.max_opening / 2), strict=True)
        placed = [(body.inertia.mass, transform(at, body.inertia.centre)) for body, at in parts]
    else:
        palm = np.mean([block.centre for block in hand.palm], axis=0)
        fingers = (palm + next(iter(hand.pinches.values())).position) / 2
        placed = [(hand.palm_mass, palm), (sum(link.mass for link in hand.links), fingers)]
    masses, centres = zip(*placed, strict=True)
    centre = np.average(centres, axis=0, weights=masses)
    return float(sum(masses)), transform(hand.mount.in_parent, centre)
