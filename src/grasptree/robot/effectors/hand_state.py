"""What every hand knows of itself: its shape, and what it holds."""

import abc
from typing import Any

import numpy as np

from grasptree.errors import TaskError
from grasptree.geometry import pose
from grasptree.robot.arm_drive import ArmDrive
from grasptree.robot.effectors.grip import Grip, GripState
from grasptree.skills.grasping.placements import OPENING_STEP
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World

TOOL_IN_PINCH = pose(rotation=[[0, 0, 1], [1, 0, 0], [0, 1, 0]])
"""The tool frame has z along the approach and y along the closing; a pinch's has x and z."""
_OFF_ITS_SUPPORT = 0.004
"""Metres that a gripping hand may move before the object counts as carried."""


class HandState(abc.ABC):
    """The part of `EndEffector` that commands nothing."""

    has_touch = False
    """Whether it feels contact, load and slip at its pads."""

    def __init__(self, arm: ArmDrive, world: World, kinematics: Any) -> None:
        self.cell, self.arm, self.world, self.kinematics = arm.cell, arm, world, kinematics
        self.grip: Grip | None = None
        """While the hand is closed: its `force`, `load` and `limit` in newtons, and its `slips`."""
        self._has_moved = False

    @property
    def tool_in_palm(self) -> np.ndarray:
        """The 4x4 pose of the tool point: midway between the pads, with z along the approach."""
        return next(iter(self.kinematics.pinches.values())).in_palm @ TOOL_IN_PINCH

    @property
    def max_opening(self) -> float:
        """The widest gap between the pads, in metres."""
        return self.kinematics.model.max_opening

    @property
    def pads(self) -> int:
        """How many fingers or jaws the present grasp uses."""
        return len(self._pinch().sides)

    def width(self) -> float:
        """Metres between the pads, at this instant."""
        return self._width_at(self.cell.hand.read().positions)

    def spheres(self, and_opened: bool = False) -> np.ndarray:
        """The hand's collision spheres: rows of x, y, z and radius in the palm's frame."""
        postures = [self.cell.hand.read().positions]
        if and_opened and self.grip:  # A wall could stand between a finger's two ends.
            now, opened = postures[0], self.grip.opened
            steps = int(abs(self._width_at(opened) - self._width_at(now)) / OPENING_STEP) + 1
            postures += [*np.linspace(now, opened, steps + 1)[1:]]
        return np.concatenate([self.kinematics.spheres(posture) for posture in postures])

    @property
    def state(self) -> GripState:
        """What it carries. An object that is gripped where it stands is not yet carried."""
        if self.grip is None:
            return GripState.EMPTY if self._has_moved or not self._presses() else GripState.UNKNOWN
        state = self.grip.state
        if state is GripState.EMPTY or self.world.held:
            return state
        moved = np.linalg.norm((self.arm.palm_in_world() - self.grip.closed_at)[:3, 3])
        return state if moved > _OFF_ITS_SUPPORT else GripState.EMPTY

    @property
    def is_closed(self) -> bool:
        """Whether it has closed, on an object or on nothing, and has not opened since."""
        return self.grip is not None

    @property
    def gripped(self) -> TrackedObject | None:
        """The object that it has closed on after Approach, whether or not that is carried yet."""
        grip, grasp = self.grip, self.world.grasp
        is_gripping = grip and grip.state is not GripState.EMPTY
        return self.world.find(grasp.target) if is_gripping and grasp else None

    @property
    def has_alarm(self) -> bool:
        """Whether the next `check_alarm` will fail."""
        return bool(self.grip and self.grip.alarm)

    @property
    def problem(self) -> str:
        """Why the state is not `HOLDING`."""
        if (grip := self.grip) is None:
            is_unknown = self.state is GripState.UNKNOWN
            doubt = "the fingers were closed on something when the cell opened"
            return doubt if is_unknown else "the hand grips nothing"
        if grip.state is GripState.EMPTY:
            return grip.problem or "the hand grips nothing"
        if self.state is GripState.EMPTY:
            return "nothing has been picked up"
        return grip.fault or grip.overload or "the grip has not been watched since a fault"

    def check_alarm(self) -> None:
        """Raise `TaskError` for an overload or a failed sensor that has not yet stopped a node.

        The object stays held, and the next node can go on to put it down.
        """
        if (grip := self.grip) and grip.alarm and not grip.problem:
            alarm, grip.alarm = grip.alarm, ""
            raise TaskError(alarm)

    def check_grip(self, firmly: bool = False) -> None:
        """As `check_alarm`, and also if the pads have no object. `firmly` allows no doubt."""
        self.check_alarm()
        if (grip := self.grip) is None or grip.state is GripState.EMPTY:
            raise TaskError((grip and grip.problem) or "the hand grips nothing")
        if firmly and grip.state is not GripState.HOLDING:
            raise TaskError(grip.fault or grip.overload or self.problem)

    def check_empty(self) -> None:
        """Raise `TaskError` if opening the hand could drop something."""
        if self.state is not GripState.EMPTY or self.world.held:
            held = self.world.held
            raise TaskError(f"{held.object if held else 'something'} is still in the hand")

    def carried(self) -> TrackedObject:
        """The object in the hand, attached now if a plain move lifted it. Raises `TaskError`."""
        world, grip = self.world, self.grip
        is_carrying = self.state is not GripState.EMPTY
        item = world.grasp and world.find(world.grasp.target)
        if is_carrying and grip and world.grasp and item and not world.held:
            world.attach(item, self.relaxed(grip.closed_at), world.grasp.up)
        if world.held is None:
            raise TaskError((grip and grip.problem) or "nothing has been picked up")
        return world.held.object

    def relaxed(self, palm_in_world: np.ndarray) -> np.ndarray:
        """The 4x4 pose from which it would hold an object where it is, with no spring pressed.

        It is the one to attach an object with, as that hangs lower from a stem that has given.
        """
        return palm_in_world

    def note_set_down(self) -> None:
        """The object stands on a support again, with the fingers still on it."""
        self.world.detach()
        if self.grip:
            self.grip.closed_at = self.arm.palm_in_world()

    def _pinch(self) -> Any:
        pinches, grasp = self.kinematics.pinches, self.world.grasp
        return pinches[grasp.pinch if grasp else next(iter(pinches))]

    def _width_at(self, posture: np.ndarray) -> float:
        first, *opposite = self._pinch().measure_reaches(posture)
        return float(first + min(opposite))

    @abc.abstractmethod
    def _presses(self) -> bool:
        """Whether a hand that no node has moved yet is closed on something."""
