"""Forward and inverse kinematics of an arm, to the palm of the hand that it carries."""

import numpy as np

from grasptree._geometry import inverse
from grasptree.config._robot import ArmModel
from grasptree.skills._motion.chain import SerialChain
from grasptree.skills._motion.spheres import cover, moved

_TURN = 2 * np.pi
_SPARE_TRAVEL = 0.5
"""Radians short of a limit at which a joint that can go the other way round does so."""


class ArmKinematics:
    def __init__(self, model: ArmModel, palm_in_flange: np.ndarray) -> None:
        from eaik.pybindings import EAIK

        self.chain = SerialChain(model.links)
        self.palm_in_last_link = model.flange.in_parent @ palm_in_flange
        self.link_names = ["base", *(link.name.replace("_", " ") for link in model.links)]
        self.link_spheres = [cover(model.base, [])]
        self.link_spheres += [cover(link.capsules, link.blocks) for link in model.links]

        # EAIK takes the axes and the offsets between them with every joint at zero.
        links = self.chain.poses(np.zeros(len(model.links)))
        palm = links[-1] @ self.palm_in_last_link
        axes = np.einsum("nij,nj->ni", links[1:, :3, :3], self.chain.axes)
        offsets = np.diff([*links[:, :3, 3], palm[:3, 3]], axis=0)
        self._solver = EAIK.Robot(axes.T, offsets.T, np.eye(3), [], True)
        self._undo_palm_rotation = inverse(palm)
        self._undo_palm_rotation[:3, 3] = 0

    def palm_in_world(self, angles: np.ndarray) -> np.ndarray:
        return self.chain.poses(angles)[-1] @ self.palm_in_last_link

    def spheres_in_world(self, angles: np.ndarray) -> np.ndarray:
        poses = self.chain.poses(angles)
        return np.concatenate([moved(*link) for link in zip(poses, self.link_spheres, strict=True)])

    def solutions(self, palm_in_world: np.ndarray, near: np.ndarray) -> np.ndarray:
        """Every way to put the palm at a pose, each wound towards `near`; the nearest first."""
        found = self._solver.calculate_IK(palm_in_world @ self._undo_palm_rotation)
        angles = np.reshape(found.Q, (-1, len(near)))[~np.array(found.is_LS, dtype=bool)]
        angles = near + (angles - near + np.pi) % _TURN - np.pi
        lower, upper = self.chain.lower, self.chain.upper
        spare = np.where(upper - lower > _TURN + 2 * _SPARE_TRAVEL, _SPARE_TRAVEL, 0)
        angles += _TURN * ((angles < lower + spare).astype(int) - (angles > upper - spare))
        angles = angles[((lower <= angles) & (angles <= upper)).all(axis=1)]
        return angles[np.argsort(np.linalg.norm(angles - near, axis=1), kind="stable")]

    def straight_line(self, start: np.ndarray, offset: np.ndarray) -> np.ndarray | None:
        """Joint angles that slide the palm by `offset`; None past its reach or a singularity."""
        palm = self.palm_in_world(start)
        steps = max(int(np.linalg.norm(offset) / 0.01), 3)
        path = [start]
        for _ in range(steps):
            palm[:3, 3] += offset / steps
            turns = (self.solutions(palm, path[-1]) - path[-1] + np.pi) % _TURN - np.pi
            sizes = np.abs(turns).max(axis=1)
            if not len(sizes) or sizes.min() > 0.2:
                return None
            path.append(path[-1] + turns[sizes.argmin()])
        within_limits = (self.chain.lower <= path) & (path <= self.chain.upper)
        return np.array(path) if within_limits.all() else None
