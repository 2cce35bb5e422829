"""Steps that several nodes take: moving the arm, shaping the hand, and looking."""

from collections.abc import Callable

import numpy as np

from grasptree._values import Trajectory
from grasptree.behaviours._action import Action, Ticks
from grasptree.behaviours._context import Context
from grasptree.devices._cell import Cell
from grasptree.errors import TaskError
from grasptree.skills._motion.collision import CollisionChecker
from grasptree.skills._motion.obstacles import Obstacles
from grasptree.skills._motion.spheres import cover_held, moved
from grasptree.skills._motion.timing import JointLimits, time_curve
from grasptree.skills._perception.view import View, look
from grasptree.skills._touch.force_control import carrying_pace

STRAIGHT_PACE = 0.6
"""The share of full speed at which the hand goes to and from an object."""

_START_TOLERANCE = 0.02
_TRACKING_TOLERANCE = 0.05
"""Radians. An arm that is farther from where it should be has met something."""
_FINGER_SPEED = 3.0
_FRAME_PERIOD = 1 / 30
"""Seconds within which the cameras have no newer image, so that the last look still serves."""


class _FollowTrajectory:
    def __init__(self, cell: Cell, trajectory: Trajectory) -> None:
        self._arm, self._trajectory, self._start = cell.arm, trajectory, cell.time
        self.target = trajectory.positions[0]
        self.done = False

    def step(self, time: float) -> None:
        self.target, velocities = self._trajectory.at(time - self._start)
        self._arm.command(self.target, velocities)
        self.done = time - self._start >= self._trajectory.duration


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
    if context.world.held and context.grip:
        pace *= carrying_pace(context.grip.shear_share)
    return JointLimits(arm.max_speed, arm.max_acceleration).scaled(pace)


def collision_checker(context: Context) -> CollisionChecker:
    """For the hand as it is now, with whatever it holds."""
    held = context.world.held
    spheres = cover_held(held.box_in_palm) if held else None
    return CollisionChecker(context.arm, context.world.obstacles(), context.hand_spheres(), spheres)


def follow(
    context: Context, trajectory: Trajectory, guard: Callable[[], None] = lambda: None
) -> Ticks[None]:
    """Move the arm. `guard` is called on every tick, and stops the move by raising."""
    cell = context.cell
    if np.abs(context.arm_angles() - trajectory.positions[0]).max() > _START_TOLERANCE:
        raise TaskError("the arm is not at the start of the path: plan it again from here")
    guard()
    controller = _FollowTrajectory(cell, trajectory)
    cell.start("arm", controller)
    try:
        while not controller.done:
            yield
            guard()
            if cell.owner("arm") is not controller:
                raise TaskError("another node took over the arm")
            behind = np.abs(context.arm_angles() - controller.target)
            if behind.max() > _TRACKING_TOLERANCE:
                joint = context.arm.link_names[behind.argmax() + 1]
                raise TaskError(f"the arm is blocked: its {joint} is {behind.max():.2f} rad behind")
    finally:
        cell.halt("arm", controller)


def follow_line(
    context: Context, line: np.ndarray, guard: Callable[[], None] = lambda: None
) -> Ticks[None]:
    yield from follow(context, time_curve(line, joint_limits(context, STRAIGHT_PACE)), guard)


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
    cell = node._context.cell
    controller, node._context.grip = _ShapeHand(cell, posture), None
    cell.start("hand", controller)
    try:
        yield from node.wait(controller.duration + 0.06)
    finally:
        cell.halt("hand", controller)


def take_a_look(node: Action) -> Ticks[View]:
    context, config = node._context, node._context.config
    if context.view and context.cell.time - context.view.images[0].time < _FRAME_PERIOD:
        return context.view
    images = [camera.read() for camera in context.cell.cameras.values()]
    if not images:
        raise TaskError("the cell has no camera")
    hand = moved(context.palm_in_world(), context.hand_spheres())
    robot = np.concatenate([context.arm.spheres_in_world(context.arm_angles()), hand])
    seed = int(context.random.integers(2**31))
    workspace, walls = config.workspace.box, config.walls
    context.view = yield from node._compute(lambda: look(images, robot, workspace, walls, seed))
    return context.view


def check_grip(context: Context) -> None:
    """Raise `TaskError` unless the fingertips feel an object. One that is lost is forgotten."""
    grip = context.grip
    if grip is None or grip.problem or grip.squeeze is None:
        context.world.let_go()
        raise TaskError((grip and grip.problem) or "the hand grips nothing")
