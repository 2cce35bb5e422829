"""Posed views of one object, from which its model is built."""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from grasptree.config.schema import Document, KeyProblem, Number, Section, Vector, load
from grasptree.geometry import look_at, pose, rotation_from_rpy

_Row = Annotated[list[Number], Field(min_length=4, max_length=4)]
_FARTHEST = 30.0


class PosedView(Section):
    """A cloud in its camera's frame, and that camera's pose in the model's frame."""

    cloud: str = Field(min_length=1)
    pose: Annotated[list[_Row], Field(min_length=4, max_length=4)] | None = None
    position: Vector | None = None
    rpy: Vector | None = None
    look_at: Vector | None = None

    @property
    def camera_in_model(self) -> np.ndarray:
        if self.position is None:
            return np.array(self.pose)
        if self.look_at is not None:
            return look_at(self.position, self.look_at)
        return pose(self.position, rotation_from_rpy(*self.rpy or (0, 0, 0)))

    @model_validator(mode="after")
    def _check_pose(self) -> Self:
        given = {key for key in ("pose", "position", "rpy", "look_at") if getattr(self, key)}
        if given not in ({"pose"}, {"position", "rpy"}, {"position", "look_at"}):
            raise KeyProblem("give the camera's 4x4 pose, or its position with rpy or look_at")
        if self.look_at and self.position == self.look_at:
            raise KeyProblem("a camera cannot look at its own position", "look_at")
        matrix, key = self.camera_in_model, "pose" if self.pose else "position"
        if np.abs(matrix[:3, 3]).max() > _FARTHEST:
            raise KeyProblem(f"the camera is over {_FARTHEST:g} m away. Give metres", key)
        rotation = matrix[:3, :3].clip(-2, 2)
        is_rigid = np.allclose(rotation @ rotation.T, np.eye(3), atol=0.005)
        if not is_rigid or np.linalg.det(rotation) < 0 or matrix[3].tolist() != [0, 0, 0, 1]:
            raise KeyProblem("expected a rotation and a shift, with a last row of 0 0 0 1", key)
        return self


class Crop(Section):
    """A box along the axes of the model's frame."""

    min: Vector
    max: Vector

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if any(low >= high for low, high in zip(self.min, self.max, strict=True)):
            raise KeyProblem("each coordinate must exceed that of min", "max")
        return self


class Views(Document):
    views: list[PosedView] = Field(min_length=1, max_length=100)
    keep: Crop | None = None
    """Points outside it are not the object's."""


def load_views(path: Path) -> Views:
    return load(path, Views, "list of views")


def cube_of_views(clouds: list[Path], side: float) -> Views:
    """The six cameras of Peng et al., in the middles of a cube's faces, in the first one's frame.

    The second is that of their equation 3. They give no others.
    """
    half, quarter_turn = side / 2, np.pi / 2
    turns = [(0, 0), (1, 0), (2, 0), (-1, 0), (0, 1), (0, -1)]
    views = []
    for cloud, (roll, pitch) in zip(clouds, turns, strict=True):
        rpy = [roll * quarter_turn, pitch * quarter_turn, 0.0]
        position = np.array([0, 0, half]) - half * rotation_from_rpy(*rpy)[:, 2]
        views.append(PosedView(cloud=str(cloud), position=position.tolist(), rpy=rpy))
    keep = Crop(min=[-half / 2, -half / 2, half / 2], max=[half / 2, half / 2, 3 * half / 2])
    return Views(views=views, keep=keep)
