"""The sections of a cell file that describe one device each."""

import dataclasses
import functools
import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from grasptree.config.fingertips import FINGERTIP_MODELS, FingertipModel
from grasptree.config.pose import Pose
from grasptree.config.schema import (
    AnyCase,
    KeyProblem,
    NotNegative,
    Number,
    Point,
    Positive,
    Section,
    Vector,
    metres,
)
from grasptree.files import suggest
from grasptree.geometry import look_at, pose, rotation_about
from grasptree.values import Intrinsics

MAX_CAMERA_ERROR = 0.2


class DeviceConfig(Section):
    driver: Annotated[str, AnyCase]
    """`sim`, `mock`, a driver of hardware, or a plug-in."""
    options: dict[str, Any] = {}
    """Keyword options for the driver."""


class CameraConfig(Pose, DeviceConfig):
    """A depth camera. Its frame has z forward and y down. `look_at` may stand for its rotation."""

    parent: str = "world"
    """The frame that its pose is given in: `world`, `flange`, `palm` or a link of the arm."""
    position: Point
    look_at: Point | None = None
    roll: Number = 0.0
    """With `look_at`: radians from level, clockwise as seen from behind."""
    housing: list[Annotated[Number, Field(ge=0.005, le=0.3), metres(0.3)]] | None = Field(
        default=None, min_length=3, max_length=3
    )
    """On the flange or the hand: the box behind its lens that paths keep clear, in its frame."""
    width: int = Field(512, ge=16, le=2048)
    height: int = Field(384, ge=16, le=2048)
    field_of_view: Number = Field(1.1, ge=0.1, le=2.5)
    """Horizontal, in radians."""
    noise: Annotated[NotNegative, metres(0.1)] = 0.0015
    """Simulated standard deviation of depth at one metre. It grows with the square of depth."""
    calibration_error: Annotated[
        NotNegative, Field(le=MAX_CAMERA_ERROR), metres(MAX_CAMERA_ERROR)
    ] = 0.0
    """Metres between a simulated camera and its `position`. The seed draws the direction."""

    @property
    def camera_in_world(self) -> np.ndarray:
        """The camera's pose, shape (4, 4).

        What a driver puts in its images. The cell replaces it if `parent` is not the world.
        """
        return self.in_parent

    @property
    def in_parent(self) -> np.ndarray:
        if self.look_at is None:
            return super().in_parent
        level = look_at(self.position, self.look_at)
        return level @ pose(rotation=rotation_about([0, 0, 1], self.roll)) if self.roll else level

    @property
    def intrinsics(self) -> Intrinsics:
        focal = self.width / 2 / math.tan(self.field_of_view / 2)
        centre = (self.width - 1) / 2, (self.height - 1) / 2
        return Intrinsics(self.width, self.height, focal, focal, *centre)

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        rotations = [key for key in ("rpy", "quaternion") if getattr(self, key) is not None]
        if self.look_at is None and not rotations:
            raise KeyProblem("say which way it faces, with look_at, rpy or quaternion")
        if self.look_at is not None and rotations:
            raise KeyProblem(f"give look_at or {rotations[0]}, not both", rotations[0])
        if self.roll and rotations:
            raise KeyProblem(f"this goes with look_at, and not with {rotations[0]}", "roll")
        if self.position == self.look_at:
            raise KeyProblem("a camera cannot look at its own position", "look_at")
        return self


class TactileConfig(DeviceConfig):
    model: Annotated[Literal["wts-ft", "biotac-sp"], AnyCase] = "wts-ft"
    """It gives the defaults of the keys below, which are in newtons on one taxel."""
    noise: NotNegative | None = None
    """Simulated standard deviation."""
    range: Positive | None = None
    contact_threshold: Positive | None = None
    contact_count: int | None = Field(None, ge=1)
    """How many taxels must pass the threshold for a contact."""

    @functools.cached_property
    def fingertip(self) -> FingertipModel:
        keys = {"noise", "range", "contact_threshold", "contact_count"}
        given = self.model_dump(include=keys, exclude_none=True)
        if self.driver not in ("sim", "mock") and "model" not in self.model_fields_set:
            given.setdefault("range", math.inf)  # Nothing is known of a plug-in's sensor.
        return dataclasses.replace(FINGERTIP_MODELS[self.model], **given)


class ForceConfig(DeviceConfig):
    noise: NotNegative = 0.02
    """Simulated standard deviation of one axis, in newtons."""
    range: Positive = 50.0
    """Newtons on one axis at which it saturates."""


class FingertipConfig(Section):
    """A tactile array, a force sensor, or both."""

    tactile: TactileConfig | None = None
    force: ForceConfig | None = None
    fusion_calibration: str | None = None
    """Without one, only simulated sensors are fused, and others' force is the force sensor's."""

    @property
    def pad(self) -> FingertipModel:
        """The array's model. A simulated fingertip without one has the default's skin."""
        return self.tactile.fingertip if self.tactile else FINGERTIP_MODELS["wts-ft"]

    @model_validator(mode="after")
    def _check_sensors(self) -> Self:
        if not (self.tactile or self.force):
            raise KeyProblem("a fingertip needs `tactile`, `force` or both")
        if self.fusion_calibration and not (self.tactile and self.force):
            raise KeyProblem("this needs both `tactile` and `force`", "fusion_calibration")
        return self


class ProximityConfig(DeviceConfig):
    sensors: dict[str, Vector] = Field(min_length=1)
    """By finger: the sensor's direction in the fingertip's frame, and from the tip's centre."""
    noise: NotNegative = 4.0
    """Simulated standard deviation of one sample, in counts."""

    @model_validator(mode="after")
    def _check_directions(self) -> Self:
        for finger, direction in self.sensors.items():
            if math.hypot(*direction) < 1e-6:
                raise KeyProblem("a direction cannot be zero", "sensors", finger)
        return self


Channel = Annotated[int, Field(ge=0, strict=True)]


class IOConfig(DeviceConfig):
    inputs: dict[str, Channel] = {}
    """The driver's channel for each named line. Inputs and outputs are numbered separately."""
    outputs: dict[str, Channel] = {}
    simulated_on: list[str] = []
    """The inputs that are on from the start, with the `sim` or `mock` driver."""
    simulated_refill: str | None = None
    """With the `sim` driver, the output that puts the scene's objects back when it comes on."""

    @model_validator(mode="after")
    def _check_lines(self) -> Self:
        if (line := self.simulated_refill) is not None and line not in self.outputs:
            cause = f"there is no output {line!r}. {suggest(line, self.outputs)}"
            raise KeyProblem(cause, "simulated_refill")
        if not (self.inputs or self.outputs):
            raise KeyProblem("it needs `inputs`, `outputs` or both")
        for key, lines in (("inputs", self.inputs), ("outputs", self.outputs)):
            names: dict[int, str] = {}
            for name, channel in lines.items():
                if (first := names.setdefault(channel, name)) != name:
                    raise KeyProblem(f"channel {channel} is already {first!r}", key, name)
        for index, name in enumerate(self.simulated_on):
            if name not in self.inputs:
                cause = f"there is no input {name!r}. {suggest(name, self.inputs)}"
                raise KeyProblem(cause, "simulated_on", index)
        return self
