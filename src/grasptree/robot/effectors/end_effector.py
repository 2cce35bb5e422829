"""The interface of every hand: it proposes grasps, acquires, says what it holds, and releases."""

import abc
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from grasptree.config.classes import StiffnessClass
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.robot.effectors.grip import Grip, GripState
from grasptree.robot.effectors.hand_opening import HandOpening
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.grasps import GraspSearch
from grasptree.skills.grasping.search import Search
from grasptree.skills.world.objects import TrackedObject
from grasptree.values import Box


class Stiffness(NamedTuple):
    """What a squeeze has found."""

    newtons_per_metre: float
    kind: str
    """The name of one of the cell's stiffness classes."""
    confidence: float
    force: float
    """Newtons at the end of the squeeze."""


class EndEffector(HandOpening, abc.ABC):
    """Whatever is on the flange, as `robot.hand`. Touch is a capability, which a hand may lack.

    Each kind implements the abstract methods, and overrides those whose default feels only through
    a wrist force sensor.
    """

    def propose(
        self,
        item: TrackedObject,
        pinch: str | None = None,
        keep: Callable[[Candidate], bool] | None = None,
    ) -> Search:
        """A lazy search for this hand's grasps of an object, among its neighbours."""
        others, settings = self.world.obstacles(without=item), self.cell.config.settings
        shape = item.number, item.points, item.floor, item.tried
        return GraspSearch(*shape, self.kinematics, others, pinch, keep, item.view, settings)

    def acquire(self) -> Ticks[None]:
        """Close on the object at which Approach ended, unless the pads are on it already."""
        if self.grip is None or self.grip.problem:
            if (grasp := self.world.grasp) is None:
                raise TaskError("the hand is not at an object: Approach comes first")
            self._begin(grasp.pinch, grasp.opening)
        grip = self.grip
        assert grip
        grip.fault = grip.alarm = ""  # A sensor that is still faulty says so again.
        self.cell.start("hand", grip)
        try:
            while not (grip.has_contact or grip.problem or grip.fault):
                yield
        finally:
            if not grip.has_contact:
                self.cell.halt("hand", grip)
                grip.stop_closing()
        self.check_grip()

    def go_to(self, width: float, force: float = 0.0, speed: float | None = None) -> Ticks[bool]:
        """Move the pads to a gap, at m/s. Returns whether an object stopped them, and is gripped.

        The grip has these newtons, or by default those of `hold`. Opening lets go of anything.
        """
        pinch, now, self._is_at_any_width = self._pinch(), self.width(), True
        if width >= now:
            self.world.detach()
            yield from self.shape(pinch.posture(width / 2), speed)
            return False
        if self.grip is None or self.grip.state is GripState.EMPTY:
            self._begin(pinch.name, now, width, speed)
        grip = self.grip
        assert grip
        try:
            yield from self.hold(None, force)
        except TaskError:
            if grip.has_contact or not grip.problem:
                raise
            self.grip = None
        return self.grip is not None

    def resume(self) -> None:
        """Start again a grip that a sensor's fault stopped. A hand that failed may have moved."""
        faults, grip = self.cell.faults, self.grip
        was_gripping = grip is faults.interrupted.get("hand") and "hand" not in faults.uncleared
        if grip and grip.has_contact and was_gripping and not self.cell.owner("hand"):
            self.cell.start("hand", grip)

    @abc.abstractmethod
    def hold(self, kind: StiffnessClass | None, force: float = 0.0) -> Ticks[Grip]:
        """Acquire, and grip with the class's force, or with these newtons up to its limit.

        With neither, the hand chooses a force that an unknown object should bear.
        """

    @abc.abstractmethod
    def hold_by_feel(self, kind: StiffnessClass, friction: float) -> Ticks[Grip]:
        """Acquire, and grip no harder than the load needs at this coefficient of friction."""

    @abc.abstractmethod
    def measure_stiffness(self) -> Ticks[Stiffness]:
        """Acquire, squeeze gently, and classify. The pads stay on the object."""

    def can_turn(self, pinch: str | None = None) -> bool:
        """Whether `turn` works with this pinch, or with any."""
        return False

    def turn(
        self, angle: float, force: float, report: Callable[[float, str], None]
    ) -> Ticks[tuple[float, str]]:
        """Roll the held object by radians, maybe infinite. Returns the angle and any limit met.

        `report` is given both on every tick. `force` is in newtons.
        """
        raise TaskError("the hand has no tripod of fingers that move on their own")

    def for_tipping(self, box_in_palm: Box, is_turned: bool) -> tuple[Box, np.ndarray, np.ndarray]:
        """For setting a box on an edge: the box as felt, the motors now, and how they let go."""
        assert self.grip
        return box_in_palm, self.cell.hand.read().positions, self.grip.opened

    def _begin(
        self, pinch: str, opening: float, width: float = 0.0, speed: float | None = None
    ) -> None:
        self.grip, self._has_moved = self._new_grip(pinch, opening, width, speed), True
        self.grip.closed_at, self._shaped_for = self.arm.palm_in_world(self.arm.angles()), None

    @abc.abstractmethod
    def _new_grip(self, pinch: str, opening: float, width: float, speed: float | None) -> Grip:
        """One that closes from an opening, no further than a width."""
