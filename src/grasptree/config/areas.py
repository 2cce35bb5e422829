"""Where objects stand: the table's workspace, bins, and the tops of fixtures."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from grasptree.config.schema import KeyProblem, Number, Point, Positive, Section, metres
from grasptree.geometry import UP, inverse, pose, rotation_about, transform
from grasptree.values import Box

TABLE = "table"
"""The name of the workspace as a place."""


@dataclass(frozen=True, eq=False)
class Area:
    """A level floor on which objects may stand, with the space over it."""

    name: str
    kind: Literal["table", "surface", "bin"]
    box: Box
    """Upright, from the floor to the rim, the board above, or the top of the workspace."""

    @property
    def floor(self) -> float:
        return max(float(self.box.centre[2] - self.box.size[2] / 2), 0.0)

    @property
    def top(self) -> float:
        return float(self.box.centre[2] + self.box.size[2] / 2)

    @property
    def phrase(self) -> str:
        """Words for messages, such as "in the red bin"."""
        return f"in the {self.name} bin" if self.kind == "bin" else f"on the {self.name}"

    def covers(self, points: ArrayLike, margin: float = 0.0) -> np.ndarray:
        """Which points, shape (..., 3), lie in its outline when seen from above."""
        return self.insets(points).min(axis=-1) >= -margin

    def insets(self, points: ArrayLike) -> np.ndarray:
        """Metres by which points are inside its outline, along its x and its y; shape (..., 2)."""
        local = transform(inverse(self.box.pose), np.asarray(points, float))
        return self.box.size[:2] / 2 - np.abs(local[..., :2])

    def holds(self, columns: np.ndarray, margin: float = 0.0) -> np.ndarray:
        """Which rows of x, y, top and underside stand in it, and not over or under it."""
        is_within = (columns[:, 2] > self.floor) & (columns[:, 3] < self.top + margin)
        return is_within & self.covers(columns[:, :3], margin)

    def grid(self, spacing: float) -> np.ndarray:
        """A grid of points on its floor, about `spacing` metres apart; shape (rows, columns, 3)."""
        counts = np.maximum(np.rint(self.box.size[:2] / spacing), 1).astype(int)
        xs, ys = ((np.arange(count) + 0.5) / count - 0.5 for count in counts)
        shares = np.stack(np.broadcast_arrays(xs[:, None], ys, 0.0), axis=-1)
        return transform(self.box.pose, shares * self.box.size) * [1, 1, 0] + UP * self.floor


class Workspace(Section):
    """The part of the table in which objects are looked for."""

    min: Point = [0.2, -0.45, -0.05]
    max: Point = [0.85, 0.38, 0.45]

    @property
    def box(self) -> Box:
        return Box(pose(np.add(self.min, self.max) / 2), np.subtract(self.max, self.min))

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not 0 < self.box.size.min() <= self.box.size.max() <= 4:
            raise KeyProblem("each coordinate must exceed that of min, by at most 4 m", "max")
        return self


class Bin(Section):
    """A bin: four walls on the table, or round a raised floor of its own."""

    position: list[Annotated[Number, Field(ge=-2, le=2), metres(2)]] = Field(
        min_length=2, max_length=3
    )
    """The middle of its floor. A third number raises that."""
    size: list[Annotated[Number, Field(ge=0.01, le=1), metres(1)]] = Field(
        [0.27, 0.3, 0.07], min_length=3, max_length=3
    )
    """Its inside length, width and height, in metres."""
    yaw: Number = 0.0
    """Radians about the vertical."""
    wall: Annotated[Positive, Field(le=0.1), metres(0.1)] = 0.005

    @model_validator(mode="after")
    def _check_floor(self) -> Self:
        if self.floor < 0:
            raise KeyProblem("its floor is under the table, whose top is z = 0", "position")
        return self

    @property
    def floor(self) -> float:
        return self.position[2] if len(self.position) == 3 else 0.0

    @property
    def inside(self) -> Box:
        centre = [*self.position[:2], self.floor + self.size[2] / 2]
        return Box(pose(centre, rotation_about(UP, self.yaw)), np.array(self.size))

    def covers(self, x: float, y: float) -> bool:
        """Whether a point is inside it when seen from above."""
        dx, dy = x - self.position[0], y - self.position[1]
        cos, sin, (length, width, _) = math.cos(self.yaw), math.sin(self.yaw), self.size
        return abs(cos * dx + sin * dy) <= length / 2 and abs(cos * dy - sin * dx) <= width / 2

    @property
    def walls(self) -> list[Box]:
        """The four sides, and the floor if it is raised."""
        sides = [(0, -1), (0, 1), (1, -1), (1, 1), *[(2, -1)] * (self.floor > 0)]
        walls = []
        for axis, sign in sides:
            centre, size = np.zeros(3), np.add(self.size, [2 * self.wall, 2 * self.wall, 0])
            centre[axis], size[axis] = sign * (self.size[axis] + self.wall) / 2, self.wall
            walls.append(Box(self.inside.pose @ pose(centre), size))
        return walls
