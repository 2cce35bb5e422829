"""A pose as a cell file writes it."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from grasptree.config.schema import KeyProblem, Number, Point, Section, Vector
from grasptree.geometry import pose, rotation_from_quaternion, rotation_from_rpy


class Pose(Section):
    """A position in metres, and a rotation that is given in one of two ways, or not at all."""

    position: Point = [0.0, 0.0, 0.0]
    rpy: Vector | None = None
    """Fixed-axis roll, pitch and yaw in radians, as in URDF."""
    quaternion: list[Number] | None = Field(default=None, min_length=4, max_length=4)
    """w, x, y and z, of any length but zero."""

    @property
    def in_parent(self) -> np.ndarray:
        """Shape (4, 4)."""
        if self.quaternion is not None:
            return pose(self.position, rotation_from_quaternion(self.quaternion))
        return pose(self.position, rotation_from_rpy(*self.rpy or (0, 0, 0)))

    @model_validator(mode="after")
    def _check_rotation(self) -> Self:
        if self.quaternion is not None and self.rpy is not None:
            raise KeyProblem("give rpy or quaternion, not both", "quaternion")
        if self.quaternion is not None and not 1e-6 < np.abs(self.quaternion).max() < 1e6:
            raise KeyProblem("its length should be near 1", "quaternion")
        if np.abs(self.rpy or 0).max() > 2 * np.pi + 0.01:
            raise KeyProblem("this is over a full turn. Angles are in radians", "rpy")
        return self
