"""The `safety` section of a cell file."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import (
    Field,
    model_validator,
)

from grasptree.config.frames import WORLD
from grasptree.config.schema import (
    AnyCase,
    KeyProblem,
    Number,
    Point,
    Section,
)
from grasptree.geometry import pose
from grasptree.values import Box


class Safety(Section):
    """Software limits on the arm, and what happens after a fault."""

    speed: Annotated[Number, Field(ge=0.01, le=1)] | None = None
    """The fraction of the arm's `max_speed`. By default 0.25 on a real arm, and otherwise 1."""
    confirm: bool = True
    """Whether to ask before real hardware is switched on."""
    min: Point = [-2.0, -2.0, 0.0]
    max: Point = [2.0, 2.0, 2.0]
    """The box within which the palm must stay."""
    frame: str = WORLD
    """The frame of that box. One that was measured on a UR's pendant is in `controller_base`."""
    after_fault: Annotated[Literal["continue", "hold"], AnyCase] = "continue"
    """With `hold`, no command reaches the arm between a fault and ClearFaults."""

    def bounds(self, frame_in_world: np.ndarray) -> np.ndarray:
        """The least and the greatest coordinates of its box in the world, shape (2, 3)."""
        box = Box(pose(np.add(self.min, self.max) / 2), np.subtract(self.max, self.min))
        corners = box.moved(frame_in_world).corners
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if np.less_equal(self.max, self.min).any():
            raise KeyProblem("each coordinate must exceed that of min", "max")
        return self
