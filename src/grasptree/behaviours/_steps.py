"""Steps that several nodes take: moving the arm, shaping the hand, and looking."""

import math
from collections.abc import Callable

import numpy as np

from grasptree.behaviours._context import Context
from grasptree.behaviours._following import START_TOLERANCE, ArmMotion
from grasptree.behaviours._grip import GripState
from grasptree.behaviours.core.action import Action, Ticks
from grasptree.config.settings.motion import PlannerSettings
from grasptree.depth import blindness
from grasptree.devices.cell import Cell
from grasptree.errors import DeviceError, TaskError
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.motion.spheres import cover_held, moved
from grasptree.skills.motion.timing import JointLimits, time_curve
from grasptree.skills.perception.alignment import corrected, corrections
from grasptree.skills.perception.view import View, look
from grasptree.skills.touch.force_control import carrying_pace
from grasptree.values import Trajectory

STRAIGHT_PACE = 0.6
"""The share of full speed at which the hand goes to and from an object."""

_MAX_FORCE = 6.0
"""Newtons on a fingertip of the empty hand, at which any straight move stops."""
_UNFELT_PACE = 0.4
"""Speed scale while the grip cannot be felt, and so cannot tighten for the arm's acceleration."""
_RUN_ON_TIME, _RUN_ON_SHARE = 0.25, 1 / 3
"""The most of a move, in seconds and of its duration, that is left when its node ends."""
_GRAVITY, _BRAKING_SPAN = 9.81, 0.02
_BLEND_MARGIN = PlannerSettings.margin / 2
_TRACKING_TOLERANCE = 0.05
"""Radians. An arm that is farther from where it should be has met something."""
_FINGER_SPEED = 3.0
_FRAME_PERIOD = 1 / 30
"""Seconds within which the cameras have no newer image, so that the last look still serves."""
_LEAST_SHARE_SEEN = 0.1
"""Of the workspace in its view: a camera with depth for less is taken to be blind."""
_FRESH = 0.005
"""Seconds. A braking arm moves less in this time than the margin by which it is masked."""


class _ShapeHand:
    def __init__(self, cell: Cell, posture: np.ndarray) -> None:
        self._hand, self._start = cell.hand, cell.time
        self._from, self._to = cell.hand.read().positions, posture
        self.duration = max(np.abs(self._to - self._from).max() / _FINGER_SPEED, 0.12)

    def step(self, time: float) -> None:
        share = min((time - self._start) / self.duration, 1)
        self._hand.command(self._from + share * (self._to - self._from))


def joint_limits(context: Context, pace: float) -> JointLimits:
    arm = context.config.arm
    if context.world.held and context.grip and context.grip.state is GripState.UNKNOWN:
        pace *= _UNFELT_PACE
    elif context.world.held and context.grip:
        pace *= carrying_pace(context.grip.shear_share / _apparent_weight(context))
    return JointLimits(arm.max_speed, arm.max_acceleration).scaled(pace)


def _apparent_weight(context: Context) -> float:
    """Of a held object, as a share of its true one. At the end of a lift it feels lighter."""
    if not (motion := context.braking()):
        return 1.0
    rest = motion.rest()
    now, soon, later = (
        context.arm.palm_in_world(rest.at(step * _BRAKING_SPAN)[0])[2, 3] for step in range(3)
    )
    return max(1 + (now - 2 * soon + later) / _BRAKING_SPAN**2 / _GRAVITY, 0.5)


def collision_checker(context: Context) -> CollisionChecker:
    """For the hand as it is now, with whatever it holds."""
    held = context.world.held
    spheres = cover_held(held.box_in_palm) if held else None
    return CollisionChecker(
        context.arm,
        context.world.obstacles(),
        context.hand_spheres(),
        spheres,
        context.config.settings.planner,
    )


def follow(
    context: Context,
    trajectory: Trajectory,
    guard: Callable[[], None] = lambda: None,
    *,
    run_on: bool = False,
) -> Ticks[None]:
    """Move the arm. `guard` is called on every tick, and stops the move by raising.

    With `run_on`, and under a `Blend`, this returns while the arm still brakes.
    """
    cell, start = context.cell, trajectory.positions[0]
    if np.abs(context.arm_angles() - start).max() > START_TOLERANCE:
        raise TaskError("the arm is not at the start of the path: plan it again from here")
    guard()
    if (motion := context.braking()) and np.allclose(motion.end, start, rtol=0, atol=1e-9):
        motion.go_on(trajectory, collision_checker(context).path_test(_BLEND_MARGIN))
    else:
        yield from come_to_rest(context)
        motion = ArmMotion(cell, trajectory)
        cell.start("arm", motion)
    early = min(_RUN_ON_TIME, _RUN_ON_SHARE * trajectory.duration) * (run_on and context.blending)
    try:
        while motion.time_left > early:
            yield
            guard()
            if cell.owner("arm") is not motion:
                raise TaskError("another node took over the arm")
            check_tracking(context, motion)
        motion.runs_on = motion.time_left > 0
    finally:
        if not motion.runs_on:
            cell.halt("arm", motion)


def check_tracking(context: Context, motion: ArmMotion) -> None:
    behind = np.abs(context.cell.arm.read().positions - motion.target)
    if behind.max() > _TRACKING_TOLERANCE:
        joint = context.arm.link_names[behind.argmax() + 1]
        raise TaskError(f"the arm is blocked: its {joint} is {behind.max():.2f} rad behind")


def come_to_rest(context: Context) -> Ticks[None]:
    """Wait until a move that ran on has ended."""
    while (motion := context.braking()) and motion.time_left:
        yield


def follow_line(
    context: Context,
    line: np.ndarray,
    guard: Callable[[], None] = lambda: None,
    *,
    run_on: bool = False,
) -> Ticks[None]:
    """Move the hand straight. An empty one stops at a hard push, whatever `guard` says."""
    check_force = force_guard(context, _MAX_FORCE) if context.grip is None else lambda: None

    def both() -> None:
        guard()
        check_force()

    timed = time_curve(line, joint_limits(context, STRAIGHT_PACE))
    yield from follow(context, timed, both, run_on=run_on)


def force_guard(context: Context, limit: float) -> Callable[[], None]:
    """A guard against the force on any fingertip changing by more than `limit` from now."""
    sensors = context.cell.force
    before = {finger: sensor.read().force.tolist() for finger, sensor in sensors.items()}

    def guard() -> None:
        for finger, sensor in sensors.items():
            if (change := math.dist(sensor.read().force.tolist(), before[finger])) > limit:
                raise TaskError(f"the {finger} fingertip met {change:.1f} N on the straight move")

    return guard


def rising_line(context: Context, start: np.ndarray, rise: np.ndarray) -> np.ndarray:
    """Joint angles that raise the hand. No seen thing is above it, but a bin's rim can be."""
    line = context.arm.straight_line(start, rise)
    if line is None:
        raise TaskError(f"the arm cannot reach {rise[2]:.2f} m straight up from here")
    fixed = Obstacles(context.config.walls)
    if collision := CollisionChecker(context.arm, fixed, context.hand_spheres()).at(line[1:], 0.0):
        raise TaskError(f"on the way up {collision}")
    return line


def shape_hand(node: Action, posture: np.ndarray) -> Ticks[None]:
    """Move the fingers to a posture, which ends any grip."""
    context, cell = node._context, node._context.cell
    if motion := context.braking():
        # The path was planned for the fingers as they are, and a held object must not be thrown.
        shaped = CollisionChecker(
            context.arm, context.world.obstacles(), context.hand.spheres(posture)
        )
        if context.grip or shaped.along(motion.rest().positions, _BLEND_MARGIN):
            yield from come_to_rest(context)
    controller, context.grip = _ShapeHand(cell, posture), None
    context.has_moved_fingers = True
    cell.start("hand", controller)
    try:
        yield from node.wait(controller.duration + 0.06)
    finally:
        cell.halt("hand", controller)


def take_a_look(node: Action) -> Ticks[View]:
    """Under a `Blend` the arm may still be braking, so compare the view with `palm_at_look`."""
    context = node._context
    try:
        view = yield from _look(node)
    except (TaskError, DeviceError) as error:
        context.look_problem = str(error)
        raise
    context.look_problem = ""
    return view


def _look(node: Action) -> Ticks[View]:
    context, config = node._context, node._context.config
    if context.view and context.cell.time - context.view.images[0].time < _FRAME_PERIOD:
        return context.view
    images = [camera.read() for camera in context.cell.cameras.values()]
    if not images:
        raise TaskError("the cell has no camera")
    if context.braking() and min(image.time for image in images) < context.cell.time - _FRESH:
        yield from come_to_rest(context)  # These show the arm where it no longer is.
        images = [camera.read() for camera in context.cell.cameras.values()]
    for name, image in zip(config.cameras, images, strict=True):
        if problem := blindness(image, config.workspace.box, _LEAST_SHARE_SEEN):
            raise TaskError(f"the cameras see no table: cameras.{name} is blind, as {problem}")
    angles = context.cell.arm.read().positions
    palm = context.arm.palm_in_world(angles)
    hand = moved(palm, context.hand_spheres())
    robot = np.concatenate([context.arm.spheres_in_world(angles), hand])
    seed = int(context.random.integers(2**31))
    workspace, walls, settings = config.workspace.box, config.walls, context.world.segmentation
    if (shifts := context.camera_shifts) is None:
        shifts = yield from node._compute(lambda: corrections(images, walls))
    images = [*map(corrected, images, shifts)]
    context.view = yield from node._compute(
        lambda: look(images, robot, workspace, walls, seed, settings)
    )
    context.palm_at_look, context.camera_shifts = palm, shifts
    is_home = np.abs(angles - config.arm.home).max() < _TRACKING_TOLERANCE
    context.coverage.add(images, robot, bool(is_home), context.cell.runs)
    return context.view


def check_alarm(context: Context) -> None:
    """Raise `TaskError` for an overload or a failed sensor that has not yet stopped a node.

    The object stays held, and the next node can go on to put it down.
    """
    grip = context.grip
    if grip and grip.alarm and not grip.problem:
        alarm, grip.alarm = grip.alarm, ""
        raise TaskError(alarm)


def check_grip(context: Context) -> None:
    """As `check_alarm`, and also if the fingers have no object."""
    check_alarm(context)
    grip = context.grip
    if grip is None or grip.state is GripState.EMPTY:
        raise TaskError((grip and grip.problem) or "the hand grips nothing")


def check_sound_grip(context: Context) -> None:
    """For a node that would strain the grip."""
    check_grip(context)
    assert context.grip
    if context.grip.state is not GripState.HOLDING:
        raise TaskError(context.grip.trouble)


def check_empty_hand(context: Context) -> None:
    """For a node that is about to open the fingers for work of its own."""
    if context.grip_state is not GripState.EMPTY:
        held = context.world.held
        raise TaskError(f"{held.object if held else 'something'} is still in the hand")
