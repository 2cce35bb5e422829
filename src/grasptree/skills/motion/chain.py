"""Forward kinematics of hinges in series."""

from collections.abc import Sequence

import numpy as np

from grasptree.config.robot import Link
from grasptree.geometry import cross_matrix, unit
from grasptree.skills.motion.packed import Chain, loops


class SerialChain:
    def __init__(self, links: Sequence[Link]) -> None:
        self.axes = unit([link.axis for link in links])
        self.lower, self.upper = np.array([link.limits for link in links], float).T.copy()

        # Rodrigues' formula, split by what multiplies the sine and the cosine of the angle.
        origins = np.array([link.in_parent for link in links])
        cross = np.zeros_like(origins)
        cross[:, :3, :3] = [cross_matrix(axis) for axis in self.axes]
        twice = origins @ cross @ cross
        self.compiled = Chain(origins + twice, origins @ cross, -twice)
        self._at_origin = np.tile(np.eye(4), (len(links) + 1, 1, 1))

    def poses(self, angles: np.ndarray) -> np.ndarray:
        """The pose of the base, and then of each link, in the base's frame."""
        poses = self._at_origin.copy()
        loops("kinematics").place_links(
            self.compiled, np.ascontiguousarray(angles, dtype=float), poses
        )
        return poses

    def point_and_jacobian(
        self, poses: np.ndarray, point_in_last_link: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where a point is, and a row for each joint of how it moves with that joint."""
        rows, point = np.empty((len(poses), 3)), np.ascontiguousarray(point_in_last_link, float)
        loops("kinematics").move_point(self.axes, poses, point, rows)
        return rows[-1], rows[:-1]
