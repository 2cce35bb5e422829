"""Planning for an arm alone, without a cell or a tree."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from grasptree.config.arms.choice import SHIPPED_ARMS
from grasptree.config.robot import arm_model
from grasptree.config.settings.motion import PlannerSettings
from grasptree.errors import InputError
from grasptree.from_open3d import points_of
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.motion.collision import CollisionChecker
from grasptree.skills.motion.obstacles import Obstacles
from grasptree.skills.motion.planner import plan_path
from grasptree.skills.motion.timing import JointLimits, time_waypoints
from grasptree.values import Box, Trajectory

Solids = Sequence[tuple[ArrayLike, ArrayLike]]
"""Solids, each as the 4x4 pose of its centre and its full extents in metres."""

_WIDEST_CLOUD = 3.0
"""Metres from the base. Farther points are out of any arm's reach, and are left out."""


class ArmPlanner:
    """Kinematics, collision checking and motion planning for an arm, without a cell or a tree.

    Poses and points are in the arm's base frame. Lengths are in metres and joint angles in radians.
    Every method raises `InputError` for an array of the wrong shape.

    Args:
        model: The name of a shipped arm, or a URDF, xacro or MJCF file, with any tool that it has.
        srdf: The arm's SRDF file, if it has one.
        flange: The name of the link that ends the arm, if it is not to be found automatically.
        xacro: The arguments of a xacro file, which can run Python.
        packages: Further folders in which `package://` and `$(find)` look.

    Attributes:
        joints: The joints' names, in the order of every array of angles.
    """

    def __init__(
        self,
        model: str | Path = "ur5e",
        srdf: str | Path | None = None,
        flange: str | None = None,
        *,
        xacro: Mapping[str, Any] | None = None,
        packages: Sequence[str | Path] = (),
    ) -> None:
        from grasptree.config.arms.read import read_arm

        self._model = (
            arm_model(str(model))
            if model in SHIPPED_ARMS
            else read_arm(
                Path(model),
                Path(srdf) if srdf else None,
                flange,
                xacro=xacro,
                packages=[*map(Path, packages)],
                with_tool=True,
            )
        )
        self._arm = ArmKinematics(self._model, np.eye(4))
        self.joints = [link.name for link in self._model.links]

    def flange_in_base(self, angles: ArrayLike) -> np.ndarray:
        """Forward kinematics: the flange's pose, shape (4, 4), for angles of shape (joints,)."""
        return self._arm.palm_in_world(self._angles(angles, "angles"))

    def solutions(self, flange_in_base: ArrayLike, near: ArrayLike) -> np.ndarray:
        """Inverse kinematics.

        Args:
            flange_in_base: The flange's target pose, shape (4, 4).
            near: The joint angles to stay close to, shape (joints,).

        Returns:
            Solutions, shape (n, joints), the nearest first. n is 0 if the pose is out of reach.
        """
        target = _array(flange_in_base, (4, 4), "flange_in_base")
        return self._arm.solutions(target, self._angles(near, "near"))

    def collision(
        self,
        states: ArrayLike,
        *,
        boxes: Solids = (),
        cylinders: Solids = (),
        points: ArrayLike | None = None,
        table: bool = True,
        margin: float = 0.0,
    ) -> str | None:
        """Check states for collisions with the surroundings and with the arm itself.

        Args:
            states: Joint angles, shape (joints,) or (n, joints).
            boxes: Pairs of a centre's pose, shape (4, 4), and full extents, shape (3,).
            cylinders: Each given as its bounding box, with its axis along that box's z.
            points: A cloud, shape (n, 3). Everything below a point counts as solid.
            table: Whether there is a table at z = 0.
            margin: The clearance to require, from 0 to 1 m.

        Returns:
            A description of what would touch what, or None if every state is free.
        """
        rows = _array(np.atleast_2d(states), (-1, len(self.joints)), "states")
        return self._checker(boxes, cylinders, points, table).at(rows, _metres(margin))

    def plan(
        self,
        start: ArrayLike,
        goals: ArrayLike,
        *,
        boxes: Solids = (),
        cylinders: Solids = (),
        points: ArrayLike | None = None,
        table: bool = True,
        margin: float = PlannerSettings().margin,
        max_acceleration: float = 6.0,
        iterations: int = 100_000,
        seed: int = 0,
        planner: str = "auto",
    ) -> Trajectory:
        """Plan a collision-free trajectory from rest to rest.

        Args:
            start: Joint angles, shape (joints,).
            goals: One goal, shape (joints,), or alternatives, shape (n, joints).
            boxes: As for `collision`.
            cylinders: As for `collision`.
            points: As for `collision`.
            table: As for `collision`.
            margin: The clearance to keep, from 0 to 1 m.
            max_acceleration: The limit on each joint's acceleration, in rad/s^2.
            iterations: The search's budget.
            seed: The random seed. The same seed gives the same trajectory.
            planner: `native`, or one of OMPL's. `auto` is its RRTConnect where it is installed.

        Returns:
            The trajectory, with `times` in seconds, and `positions` and `velocities` of shape (n,
            joints).

        Raises:
            TaskError: No path was found. The message says why.
        """
        if not 0 < max_acceleration < np.inf:
            raise InputError(f"max_acceleration should be above zero, not {max_acceleration}.")
        ends = list(_array(np.atleast_2d(goals), (-1, len(self.joints)), "goals"))
        settings = PlannerSettings(method=planner, margin=_metres(margin), iterations=iterations)
        checker, random = (
            self._checker(boxes, cylinders, points, table),
            np.random.default_rng(seed),
        )
        path = plan_path(checker, self._angles(start, "start"), ends, random, settings)
        limits = JointLimits(self._model.max_speed, max_acceleration)
        return time_waypoints(path.waypoints, limits, checker.path_test(margin))

    def _angles(self, given: ArrayLike, name: str) -> np.ndarray:
        return _array(given, (len(self.joints),), name)

    def _checker(
        self, boxes: Solids, cylinders: Solids, points: ArrayLike | None, table: bool
    ) -> CollisionChecker:
        names, solids = [], []
        for kind, given in (("box", boxes), ("cylinder", cylinders)):
            for index, (pose, size) in enumerate(given):
                names.append(name := f"{kind} {index}")
                pose = _array(pose, (4, 4), f"the pose of {name}")
                solids.append(Box(pose, np.abs(_array(size, (3,), f"the size of {name}"))))
        if points is not None:
            points = np.asarray(points_of(points), dtype=float)
            if points.shape[1:] != (3,):
                raise InputError("points should be rows of x, y and z.")
            points = points[(np.abs(points) < _WIDEST_CLOUD).all(axis=1)]
        plain, round_ = solids[: len(boxes)], solids[len(boxes) :]
        obstacles = Obstacles(plain, points, cylinders=round_, names=names, table=table)
        return CollisionChecker(self._arm, obstacles)


def _array(given: ArrayLike, shape: tuple[int, ...], name: str) -> np.ndarray:
    """Convert to a finite float array of `shape`, in which -1 stands for any length."""
    array = np.array(given, dtype=float)
    fits = array.ndim == len(shape) and all(
        w in (-1, n) for w, n in zip(shape, array.shape, strict=True)
    )
    if not fits or not np.isfinite(array).all():
        wanted = " by ".join("any" if length < 0 else str(length) for length in shape)
        raise InputError(f"{name} should be {wanted} finite numbers.")
    return array


def _metres(margin: float) -> float:
    if not 0 <= margin <= 1:
        raise InputError(f"margin should be from 0 to 1 m, not {margin}.")
    return margin
