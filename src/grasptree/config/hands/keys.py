"""The keys of a cell's `hand` that describe a plain gripper."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from grasptree.config.hands.gripper import Drive
from grasptree.config.pose import Pose
from grasptree.config.schema import KeyProblem, Number, Point, Section, Vector, metres

_LEAST_FORCE_SHARE = 0.05
_RESOLUTION = 0.0001


class GripperKeys(Section):
    """A gripper's keys. Each overrides what its file gives, or a default of `parallel`."""

    stroke: Annotated[Number, Field(ge=0.005), metres(0.5)] | None = None
    """The widest gap between the pads."""
    pad: (
        Annotated[
            list[Annotated[Number, Field(ge=0.003), metres(0.2)]], Field(min_length=2, max_length=2)
        ]
        | None
    ) = None
    """A pad's width and length."""
    pads: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    """The two links that grip."""
    finger_pads: dict[str, Pose] | None = None
    """For a hand with fingers, by finger: a pose on its pad in the frame of its last link, with x
    out of the pad and z along the finger."""
    closing: Vector | None = None
    """The direction along which the pads close, in the frame that sits on the flange."""
    tool_point: Point | None = None
    """In that frame too: the point that a grasp puts at the object."""
    max_force: Annotated[Number, Field(ge=0.5, le=1000)] | None = None
    """Newtons at a pad."""
    min_force: Annotated[Number, Field(gt=0)] | None = None
    """A command for a lower force gives this one. By default, a twentieth of `max_force`."""
    max_speed: Annotated[Number, Field(ge=0.001, le=1)] | None = None
    """Metres a second by which the width changes."""
    resolution: Annotated[Number, Field(ge=1e-6), metres(0.01)] | None = None
    """The step in which the width is reported."""

    def drive(self, max_force: float, max_speed: float) -> Drive:
        """The motor, given the force and speed that it has unless these keys say otherwise."""
        most = self.max_force or max_force
        least = self.min_force or _LEAST_FORCE_SHARE * most
        if least > most:
            raise KeyProblem(f"should be at most the max_force of {most:.3g} N", "min_force")
        return Drive(most, least, self.max_speed or max_speed, self.resolution or _RESOLUTION)

    @model_validator(mode="after")
    def _check_closing(self) -> Self:
        if self.closing is not None and not 1e-6 < np.abs(self.closing).max() < 1e6:
            raise KeyProblem("should be a direction, such as [0, 1, 0]", "closing")
        return self
