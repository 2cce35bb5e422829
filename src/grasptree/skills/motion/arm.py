"""Forward and inverse kinematics of an arm, to the palm of the hand that it carries."""

import functools
from collections.abc import Callable

import numpy as np

from grasptree.config.arms.model import ENDLESS_TRAVEL, FileArm, spheres_of
from grasptree.config.robot import ArmModel
from grasptree.geometry import inverse, rotation_angle
from grasptree.optional import installed
from grasptree.skills.motion.body import PackedArm
from grasptree.skills.motion.chain import SerialChain
from grasptree.skills.motion.packed import Reach, loops
from grasptree.skills.motion.spheres import moved

_TURN = 2 * np.pi
_SPARE_TRAVEL = 0.5
"""Radians short of a limit at which a joint that can go the other way round does so."""
_LINE_STEP = 0.01
JOINT_TURN_PER_METRE = 20.0
"""Radians. A joint that must turn faster along a line is near a singularity."""
_GUESSES = 16
_SAME_POSTURE = 0.1
"""Radians within which two numerical solutions count as one."""
_ASKEW = 0.02
"""Radians by which five joints may miss an orientation. No real arm's axes are quite parallel."""
_RELAX = 3.0
"""The share of the way to the middle of its limits that a joint is pulled, for each metre left."""


class ArmKinematics:
    def __init__(self, model: ArmModel, palm_in_flange: np.ndarray) -> None:
        self.chain = SerialChain(model.links)
        self.palm_in_last_link = model.flange.in_parent @ palm_in_flange
        self.housings = np.zeros((0, 4))
        """Spheres round the cameras that the last link carries, in its frame."""
        self._model = spheres_of(model)
        names = [link.name for link in model.links]
        is_file = isinstance(model, FileArm)
        self.link_names = ["base", *(name if is_file else name.replace("_", " ") for name in names)]
        self.packed = PackedArm(self.chain, self._model)
        lower, upper = self.chain.lower.copy(), self.chain.upper.copy()
        self._is_endless = upper >= ENDLESS_TRAVEL
        self._has_endless = bool(self._is_endless.any())
        reach = Reach(self.chain.axes, lower, upper, self.palm_in_last_link)
        self._numerical = self.chain.compiled, reach
        middle, half = (lower + upper) / 2, np.minimum((upper - lower) / 2, np.pi)
        self._guesses = middle + half * np.random.default_rng(0).uniform(
            -1, 1, (_GUESSES, len(half))
        )

    def palm_in_world(self, angles: np.ndarray) -> np.ndarray:
        return self.chain.poses(angles)[-1] @ self.palm_in_last_link

    def spheres_in_world(self, angles: np.ndarray) -> np.ndarray:
        poses = self.chain.poses(angles)
        parts = (moved(poses[part.link], part.spheres) for part in self._model.parts)
        return np.concatenate([*parts, moved(poses[-1], self.housings)])

    def solutions(self, palm_in_world: np.ndarray, near: np.ndarray) -> np.ndarray:
        """Ways to put the palm at a pose, each wound towards `near`; the nearest first.

        In closed form these are all of them. Otherwise they are those that a search finds.
        Five joints reach only some orientations, and have no solution for the others.
        """
        closed_form = self._closed_form
        angles = closed_form(palm_in_world) if closed_form else self._search(palm_in_world, near)
        angles = near + (angles - near + np.pi) % _TURN - np.pi
        lower, upper = self.chain.lower - 1e-12, self.chain.upper + 1e-12
        spare = np.where(upper - lower > _TURN + 2 * _SPARE_TRAVEL, _SPARE_TRAVEL, 0)
        angles += _TURN * ((angles < lower + spare).astype(int) - (angles > upper - spare))
        angles = angles[((lower <= angles) & (angles <= upper)).all(axis=1)]
        return angles[np.argsort(np.linalg.norm(angles - near, axis=1), kind="stable")]

    def solution_near(self, palm_in_world: np.ndarray, near: np.ndarray) -> np.ndarray | None:
        """The solution that `near` leads to by small steps, if any. See `straight_line`."""
        angles, target = np.array(near, float), np.array(palm_in_world, dtype=float, order="C")
        scratch = self.chain.poses(angles), np.empty((17, 8))
        is_solved = loops("kinematics").solve(*self._numerical, target, angles, 0.0, *scratch)
        return angles if is_solved else None

    def wound(self, angles: np.ndarray, near: np.ndarray) -> np.ndarray:
        """The same posture, with each endless joint within half a turn of `near`."""
        if not self._has_endless:
            return angles
        nearest = angles - _TURN * np.round((angles - near) / _TURN)
        fits = (self.chain.lower <= nearest) & (nearest <= self.chain.upper)
        return np.where(self._is_endless & fits, nearest, angles)

    def straight_line(self, start: np.ndarray, offset: np.ndarray) -> np.ndarray | None:
        """Joint angles that slide the palm by `offset`; None past its reach or a singularity.

        Five joints keep to the line, and turn the palm as little as they can.
        """
        steps = max(int(np.linalg.norm(offset) / _LINE_STEP), 3)
        path, poses = np.empty((steps + 1, len(start))), self.chain.poses(start)
        path[0], palm = start, poses[-1] @ self.palm_in_last_link
        step, scratch = np.divide(offset, steps, dtype=float), np.empty((17, 8))
        arguments = palm, step, JOINT_TURN_PER_METRE * _LINE_STEP, path, poses, scratch
        return path if loops("kinematics").slide(*self._numerical, *arguments) else None

    def _search(self, palm_in_world: np.ndarray, near: np.ndarray) -> np.ndarray:
        solve, target = loops("kinematics").solve, np.array(palm_in_world, dtype=float, order="C")
        relax = _RELAX if len(near) > 6 else 0.0
        scratch = self.chain.poses(near), np.empty((17, 8))
        found = np.zeros((0, len(near)))

        def faces_target(angles: np.ndarray) -> bool:
            return (
                len(angles) > 5
                or rotation_angle(self.palm_in_world(angles)[:3, :3].T @ target[:3, :3]) < _ASKEW
            )

        for angles in np.vstack([near, self._guesses]):
            if solve(*self._numerical, target, angles, relax, *scratch) and faces_target(angles):
                differences = np.abs((found - angles + np.pi) % _TURN - np.pi).max(axis=1)
                if (differences > _SAME_POSTURE).all():
                    found = np.vstack([found, angles])
        return found

    @functools.cached_property
    def _closed_form(self) -> Callable[[np.ndarray], np.ndarray] | None:
        """EAIK's solver, if it is installed, knows this kind of arm and gets it right."""
        if len(self.chain.axes) != 6 or not (eaik := installed("eaik.pybindings.EAIK")):
            return None

        # It takes the axes and the offsets between them with every joint at zero.
        links = self.chain.poses(np.zeros(6))
        palm = links[-1] @ self.palm_in_last_link
        axes = np.einsum("nij,nj->ni", links[1:, :3, :3], self.chain.axes)
        offsets = np.diff([*links[:, :3, 3], palm[:3, 3]], axis=0)
        undo_palm_rotation = inverse(palm)
        undo_palm_rotation[:3, 3] = 0

        def solve(palm_in_world: np.ndarray) -> np.ndarray:
            found = solver.calculate_IK(palm_in_world @ undo_palm_rotation)
            return np.reshape(found.Q, (-1, 6))[~np.array(found.is_LS, dtype=bool)]

        def finds(angles: np.ndarray) -> bool:
            differences = (solve(self.palm_in_world(angles)) - angles + np.pi) % _TURN - np.pi
            return bool((np.abs(differences) < 1e-5).all(axis=1).any())

        try:
            solver = eaik.Robot(axes.T, offsets.T, np.eye(3), [], True)
            return solve if all(map(finds, self._guesses[:4])) else None
        except RuntimeError:  # It has no decomposition for these axes.
            return None
