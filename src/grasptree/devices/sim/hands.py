"""What the simulator, the referee and the viewer need of a hand, whatever its kind."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import mujoco
import numpy as np

from grasptree.config.hands.choice import AnyHandModel
from grasptree.config.hands.cup import CupModel
from grasptree.config.hands.gripper import GripperModel
from grasptree.devices.sim.cup_hand import CupHand
from grasptree.devices.sim.fingered_hand import FingeredHand
from grasptree.devices.sim.gripper_hand import GripperHand


class SimulatedHand(Protocol):
    """One hand in one MuJoCo model. Names are those of that model."""

    @property
    def pads(self) -> Sequence[str]:
        """The geoms that are meant to grip. Slip is measured on them."""

    @property
    def finger_of(self) -> Mapping[str, str]:
        """The finger that each body belongs to. The palm belongs to none."""

    @property
    def joints(self) -> Sequence[str]:
        """The joints that move the fingers."""

    @property
    def has_flat_pads(self) -> bool:
        """Whether a spring's contacts share its force, or else the deepest on a face has it all."""

    @property
    def shut(self) -> float:
        """Metres. With a smaller opening than this, the fingers have closed on nothing."""

    def joint_positions(self, motor_positions: np.ndarray) -> np.ndarray:
        """The position of each of `joints`, when nothing is in the fingers' way."""

    def add_to(self, spec: mujoco.MjSpec, flange: Any) -> list[str]:
        """Add the body `palm` with all that it carries, and return the geoms that collide.

        The motors are the first joints that it adds, in the order of their actuators.
        """

    def start(self, model: mujoco.MjModel, data: mujoco.MjData, motors: slice) -> None:
        """Put the compiled hand at rest. `motors` is its part of `qpos` and of `ctrl`."""

    def springs(self) -> np.ndarray:
        """For each geom, a number that it shares with the others of one spring, or -1 for none.

        However many contacts a spring has with one object, they push as the deepest would alone.
        """

    def drive(self) -> None:
        """Called before every step is solved."""

    def opening(self) -> float:
        """Metres between the pads."""

    def commanded_opening(self) -> float:
        """What `opening` would come to if nothing were in the way."""


def simulated_hand(hand: AnyHandModel) -> SimulatedHand:
    if isinstance(hand, CupModel):
        return CupHand(hand)
    return GripperHand(hand) if isinstance(hand, GripperModel) else FingeredHand(hand)
