"""The interface of every hand: it proposes grasps, acquires, says what it holds, and releases."""

import abc
import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from grasptree.config.classes import StiffnessClass
from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.geometry import pose
from grasptree.robot.arm_drive import ArmDrive, Guard
from grasptree.robot.effectors.balance import Balance
from grasptree.robot.effectors.grip import Grip, GripState
from grasptree.robot.effectors.wrist import Wrist
from grasptree.skills.grasping.candidates import Candidate
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.grasping.grasps import GraspSearch
from grasptree.skills.grasping.placements import OPENING_STEP
from grasptree.skills.grasping.push_starts import PUSHING_GAP
from grasptree.skills.grasping.pushes import Push
from grasptree.skills.grasping.search import Search
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.perception.view import View
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World
from grasptree.values import Box

TOOL_IN_PINCH = pose(rotation=[[0, 0, 1], [1, 0, 0], [0, 1, 0]])
"""The tool frame has z along the approach and y along the closing; a pinch's has x and z."""

_OFF_ITS_SUPPORT = 0.004
"""Metres that a gripping hand may move before the object counts as carried."""
_SWEEP, _STRIDE = 5, 10
"""The postures that stand for an opening hand, and the control steps between checks of a path."""
_UNFELT_PACE = 0.4
"""Speed scale while the grip cannot be felt, and so cannot tighten for the arm's acceleration."""


class Stiffness(NamedTuple):
    """What a squeeze has found."""

    newtons_per_metre: float
    kind: str
    """The name of one of the cell's stiffness classes."""
    confidence: float
    force: float
    """Newtons at the end of the squeeze."""


class EndEffector(abc.ABC):
    """Whatever is on the flange, as `robot.hand`. Touch is a capability, which a hand may lack.

    Each kind implements the abstract methods, and overrides those whose default feels only through
    a wrist force sensor.
    """

    _is_at_any_width = False
    """Whether no planned grasp or push has set its opening, so that `release` opens it fully."""

    _shaped_for: Grasp | None = None
    """The grasp that `pre_shape` has opened it for, until it moves again."""

    has_touch = False
    """Whether it feels contact, load and slip at its pads."""

    def __init__(self, arm: ArmDrive, world: World, kinematics: Any) -> None:
        self.cell, self.arm, self.world, self.kinematics = arm.cell, arm, world, kinematics
        self.grip: Grip | None = None
        """While the hand is closed: its `force`, `load` and `limit` in newtons, and its `slips`."""
        self._has_moved = False

    @functools.cached_property
    def wrist(self) -> Wrist:
        return Wrist(self)

    @functools.cached_property
    def balance(self) -> Balance:
        return Balance(self.arm, self.world, self.wrist)

    @property
    def tool_in_palm(self) -> np.ndarray:
        """The 4x4 pose of the tool point: midway between the pads, with z along the approach."""
        return next(iter(self.kinematics.pinches.values())).in_palm @ TOOL_IN_PINCH

    @property
    def max_opening(self) -> float:
        """The widest gap between the pads, in metres."""
        return self.kinematics.model.max_opening

    def spheres(self, and_opened: bool = False) -> np.ndarray:
        """The hand's collision spheres: rows of x, y, z and radius in the palm's frame."""
        postures = [self.cell.hand.read().positions]
        if and_opened and self.grip:  # A wall could stand between a finger's two ends.
            now, opened = postures[0], self.grip.opened
            steps = int(abs(self._width_at(opened) - self._width_at(now)) / OPENING_STEP) + 1
            postures += [*np.linspace(now, opened, steps + 1)[1:]]
        return np.concatenate([self.kinematics.spheres(posture) for posture in postures])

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

    def prepare(self, goal: Grasp | Push) -> Ticks[None]:
        """Open for a grasp, or shut for a push. Raises `TaskError` if that could drop something."""
        self.check_empty()
        self._is_at_any_width = False
        self.world.arrive(None)
        if isinstance(goal, Grasp) and (item := self.world.find(goal.target)):
            self.world.note_grasp(item, goal)
        shaped_for, self._shaped_for = self._shaped_for, None
        if shaped_for is not goal:
            yield from self.shape(self._posture_for(goal))
        if self.wrist.is_present:
            yield from self.wrist.zero()

    def pre_shape(self, goal: Grasp) -> Ticks[None]:
        """Open for a grasp, once the rest of the arm's path has room for every posture between.

        Without such a time or a path, or with a hand that has closed, that is left to `prepare`.
        """
        is_free = self.state is GripState.EMPTY and not (self.grip or self.world.held)
        if not is_free or not (motion := self.arm.moving()):
            return
        posture, margin = self._posture_for(goal), self.cell.config.settings.planner.margin
        sweep = self._checker(np.linspace(self.cell.hand.read().positions, posture, _SWEEP))
        if sweep.at(motion.end, margin):
            return
        while self.arm.moving() is motion:
            if not sweep.along(motion.rest().positions[::-_STRIDE], margin):
                yield from self.shape(posture)
                self._shaped_for = goal
                return
            yield

    def shape(self, posture: np.ndarray, speed: float | None = None) -> Ticks[None]:
        """Move the motors to these positions, which ends any grip."""
        if motion := self.arm.braking():
            # The path was planned for the fingers as they are, and an object must not be thrown.
            margin = self.cell.config.settings.planner.margin / 2
            if self.grip or self._checker([posture]).along(motion.rest().positions, margin):
                yield from self.arm.come_to_rest()
        self.grip, self._has_moved, self._shaped_for = None, True, None
        yield from self._move(posture, speed)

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

    def release(self, then: Ticks[None] | None = None) -> Ticks[None]:
        """Open where it is, whatever the state. Anything that it holds falls.

        The step `then` starts as soon as the pads are well clear, while they finish opening.
        """
        if then is None:
            return (yield from self._open())
        clear = math.inf
        if self.grip:
            now, opened = self.width(), self._width_at(self.grip.opened)
            clear = now + max((opened - now) / 2, self.cell.config.settings.pace.let_go)
        with contextlib.closing(opening := self._open()), contextlib.closing(then):
            for _ in opening:
                yield
                if self.width() > clear:
                    break
            for _ in itertools.zip_longest(opening, then):
                yield

    def _open(self) -> Ticks[None]:
        grasp, grip = self.world.grasp, self.grip
        is_unknown = grip is None and self.state is GripState.UNKNOWN
        self.world.detach()
        self.world.arrive(None)
        if grip or is_unknown:
            yield from self.shape(grip.opened if grip else self.kinematics.rest)
        elif grasp:
            yield from self.shape(self.kinematics.pinches[grasp.pinch].posture(grasp.opening / 2))
        elif self._is_at_any_width:
            yield from self.shape(self.kinematics.rest)

    def width(self) -> float:
        """Metres between the pads, at this instant."""
        return self._width_at(self.cell.hand.read().positions)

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

    def weigh(self) -> Ticks[float]:
        """Kilograms of the held object, once the arm is at rest."""
        self.check_grip()
        mass = yield from (self.wrist.weigh() if self.wrist.is_present else self._weigh_by_touch())
        self.check_grip()  # Or else it is the weight of an empty hand.
        return float(mass)

    def _weigh_by_touch(self) -> Ticks[float]:
        raise TaskError("the cell has no force sensor at its wrist or in its fingertips")

    def trial_height(self) -> float:
        """Metres to lift the gripped object before `check_balance`; 0 if there is no need."""
        return self.balance.trial_height(self.grip) if self.grip else 0.0

    def check_balance(self, view: View) -> Ticks[None]:
        """After a trial lift and a look: raise `OffBalance` if it needs another grasp."""
        if self.grip:
            yield from self.balance.check(self.carried(), self.grip, view)
        self.check_grip()

    def keeps(self, width: float, is_seen_gone: bool = False) -> Ticks[bool]:
        """Whether the opened hand, drawn back, feels that an object so wide has stuck in it."""
        yield from ()
        return False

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

    @property
    def is_steady(self) -> bool:
        """Whether what it grips cannot swing, as it can on a cup or between two gentle pads."""
        config = self.cell.config
        pads = len(config.hand.robot.pinches[self._pinch().name].fingers)
        is_firm = bool(self.grip and self.grip.force >= config.settings.pace.steady_force)
        return pads > 2 or (pads == 2 and is_firm)

    def carrying_pace(self) -> float:
        """The speed scale that what it holds can stand."""
        is_unfelt = self.world.held and self.grip and self.grip.state is GripState.UNKNOWN
        return _UNFELT_PACE if is_unfelt else 1.0

    def touched(self, newtons: float) -> str:
        """The name of a part that feels more than this force, or nothing."""
        return "the hand" if np.linalg.norm(self._wrist_gauge(from_now=False)()) > newtons else ""

    def force_guard(self, newtons: float) -> Guard:
        """A guard that stops a move when the force on the hand changes by more than this."""
        gauge = self._wrist_gauge()

        def guard() -> None:
            if (change := np.linalg.norm(gauge())) > newtons:
                raise TaskError(f"the hand met {change:.1f} N on the straight move")

        return guard

    def push_gauge(self, with_links: bool = False) -> Callable[[], float]:
        """Measures the most newtons on a pad, or also on a link, while the posture is kept."""
        gauge, pinch = self._wrist_gauge(), self._pinch().name
        pads = len(self.cell.config.hand.robot.pinches[pinch].fingers)
        return lambda: float(np.linalg.norm(gauge())) / pads

    def support_gauge(self) -> Ticks[Callable[[], float]]:
        """Measures how far a support has since taken over the held object's weight.

        It reads 0 in the air, 1 or more for a landing, and NaN if the hand cannot feel that.
        """
        yield from ()
        if not self.wrist.is_present:
            return lambda: math.nan
        gauge, least = self.wrist.gauge(), self.cell.config.settings.wrist.least_force
        return lambda: gauge()[2] / least

    def _wrist_gauge(self, from_now: bool = True) -> Callable[[], np.ndarray]:
        return self.wrist.gauge(from_now) if self.wrist.is_present else lambda: np.zeros(3)

    def _pinch(self) -> Any:
        pinches, grasp = self.kinematics.pinches, self.world.grasp
        return pinches[grasp.pinch if grasp else next(iter(pinches))]

    def _width_at(self, posture: np.ndarray) -> float:
        first, *opposite = self._pinch().measure_reaches(posture)
        return float(first + min(opposite))

    def _posture_for(self, goal: Grasp | Push) -> np.ndarray:
        gap = goal.opening if isinstance(goal, Grasp) else PUSHING_GAP
        return self.kinematics.pinches[goal.pinch].posture(gap / 2)

    def _checker(self, postures: Iterable[np.ndarray]) -> CollisionChecker:
        """For the empty hand in all of these postures at once."""
        spheres = np.concatenate([*map(self.kinematics.spheres, postures)])
        return CollisionChecker(self.arm.kinematics, self.world.obstacles(), spheres)

    def _time_to(self, posture: np.ndarray, speed: float | None) -> float:
        return abs(self._width_at(posture) - self.width()) / speed if speed else 0.0

    def _begin(
        self, pinch: str, opening: float, width: float = 0.0, speed: float | None = None
    ) -> None:
        self.grip, self._has_moved = self._new_grip(pinch, opening, width, speed), True
        self.grip.closed_at, self._shaped_for = self.arm.palm_in_world(self.arm.angles()), None

    @abc.abstractmethod
    def _new_grip(self, pinch: str, opening: float, width: float, speed: float | None) -> Grip:
        """One that closes from an opening, no further than a width."""

    @abc.abstractmethod
    def _move(self, posture: np.ndarray, speed: float | None) -> Ticks[None]: ...

    @abc.abstractmethod
    def _presses(self) -> bool:
        """Whether a hand that no node has moved yet is closed on something."""
