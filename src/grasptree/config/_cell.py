"""Cells: which devices a robot has, where its cameras and bins stand, and how fast it may move."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from grasptree._files import find_file, suggest
from grasptree._geometry import look_at, pose, rotation_about
from grasptree._values import Box, Intrinsics
from grasptree.config._arms.choice import chosen_arm, with_file_defaults
from grasptree.config._calibration import (
    FusionCalibration,
    SlipCalibration,
    StiffnessCalibration,
    load_calibration,
)
from grasptree.config._classes import DEFAULT_CLASSES, StiffnessClass
from grasptree.config._fingertips import FINGERTIP_MODELS, FingertipModel
from grasptree.config._robot import ArmModel, HandModel, hand_model, weakened_hand
from grasptree.config._schema import (
    SHIPPED,
    AnyCase,
    Document,
    KeyProblem,
    NotNegative,
    Number,
    Positive,
    Section,
    Vector,
    load,
)
from grasptree.errors import InputError

TABLE = "table"
"""The name of the place that is not a bin."""
MAX_CAMERA_ERROR = 0.2


class DeviceConfig(Section):
    driver: Annotated[str, AnyCase]
    """`sim`, `mock`, a driver of hardware, or a plug-in."""
    options: dict[str, Any] = {}
    """For the driver."""


class ArmConfig(DeviceConfig):
    model: str = "ur5e"
    """Or a URDF or MJCF file, beside this one, of an arm with 6 or 7 joints."""
    srdf: str | None = None
    flange: str | None = None
    """The link or site of that file on which the hand is mounted, if it is not the one found."""
    home: list[Number] = [1.2, -1.75, 1.6, -1.42, -1.5708, 0.0]
    """Joint angles at which the arm hides nothing of the workspace."""
    max_speed: Number = Field(2.5, ge=0.01)
    max_acceleration: Number = Field(6.0, ge=0.01, le=40)

    @functools.cached_property
    def robot(self) -> ArmModel:
        return chosen_arm(self.model, self.srdf, self.flange)

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, keys: Any, info: ValidationInfo) -> Any:
        folder = info.context["folder"] if info.context else Path()
        return with_file_defaults(keys, folder, cls.model_fields["max_speed"].default)

    @model_validator(mode="after")
    def _check_against_model(self) -> Self:
        links, name = self.robot.links, Path(self.model).stem
        if len(self.home) != len(links):
            raise KeyProblem(f"the {name} has {len(links)} joints", "home")
        for index, (angle, link) in enumerate(zip(self.home, links, strict=True)):
            if not link.limits[0] <= angle <= link.limits[1]:
                raise KeyProblem(f"{link.name} turns within {link.limits} radians", "home", index)
        if self.max_speed > self.robot.max_speed:
            raise KeyProblem(f"the {name} allows {self.robot.max_speed} rad/s", "max_speed")
        return self


class HandConfig(DeviceConfig):
    model: Annotated[Literal["allegro", "softhand", "gripper"], AnyCase] = "allegro"
    max_torque: list[Positive] | None = None
    """N m for each motor. It can only lower the model's own."""

    @property
    def torques(self) -> list[float]:
        own = [motor.torque for motor in hand_model(self.model).motors]
        return np.minimum(own, self.max_torque or math.inf).tolist()

    @property
    def robot(self) -> HandModel:
        if self.max_torque is None:
            return hand_model(self.model)
        return weakened_hand(self.model, tuple(self.torques))

    @model_validator(mode="after")
    def _check_torques(self) -> Self:
        count = len(hand_model(self.model).motors)
        if self.max_torque is not None and len(self.max_torque) != count:
            raise KeyProblem(f"the {self.model} has {count} motors", "max_torque")
        return self


class CameraConfig(DeviceConfig):
    position: Vector
    look_at: Vector
    roll: Number = 0.0
    """Radians from level, clockwise as seen from behind."""
    width: int = Field(512, ge=16, le=2048)
    height: int = Field(384, ge=16, le=2048)
    field_of_view: Number = Field(1.1, ge=0.1, le=2.5)
    """Horizontal, in radians."""
    noise: NotNegative = 0.0015
    """Simulated standard deviation of depth at one metre. It grows with the square of depth."""
    calibration_error: NotNegative = Field(default=0.0, le=MAX_CAMERA_ERROR)
    """Metres by which a simulated camera stands off `position`, in a direction of the seed's."""

    @property
    def camera_in_world(self) -> np.ndarray:
        level = look_at(self.position, self.look_at)
        return level @ pose(rotation=rotation_about([0, 0, 1], self.roll)) if self.roll else level

    @property
    def intrinsics(self) -> Intrinsics:
        focal = self.width / 2 / math.tan(self.field_of_view / 2)
        centre = (self.width - 1) / 2, (self.height - 1) / 2
        return Intrinsics(self.width, self.height, focal, focal, *centre)

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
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
    tactile: TactileConfig
    force: ForceConfig
    fusion_calibration: str | None = None
    """Without one, only simulated sensors are fused, and others' force is the force sensor's."""


class ProximityConfig(DeviceConfig):
    sensors: dict[str, Vector] = Field(min_length=1)
    """By finger: where it looks, in the fingertip's frame. It sits that way from the centre."""
    noise: NotNegative = 4.0
    """Simulated standard deviation of one sample, in counts."""

    @model_validator(mode="after")
    def _check_directions(self) -> Self:
        for finger, direction in self.sensors.items():
            if math.hypot(*direction) < 1e-6:
                raise KeyProblem("a direction cannot be zero", "sensors", finger)
        return self


class Workspace(Section):
    """The part of the table in which objects are looked for."""

    min: Vector = [0.2, -0.45, -0.05]
    max: Vector = [0.85, 0.38, 0.45]

    @property
    def box(self) -> Box:
        return Box(pose(np.add(self.min, self.max) / 2), np.subtract(self.max, self.min))

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not 0 < self.box.size.min() <= self.box.size.max() <= 4:
            raise KeyProblem("each coordinate must exceed that of min, by at most 4 m", "max")
        return self


class Safety(Section):
    speed: Annotated[Number, Field(ge=0.01, le=1)] | None = None
    """The share of the arm's `max_speed`. By default a quarter on a real arm, and else all."""
    confirm: bool = True
    """Whether to ask before real hardware is switched on."""
    min: Vector = [-2.0, -2.0, 0.0]
    max: Vector = [2.0, 2.0, 2.0]
    """The box within which the palm must stay."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if np.less_equal(self.max, self.min).any():
            raise KeyProblem("each coordinate must exceed that of min", "max")
        return self


class Bin(Section):
    """Four walls on the table, along its axes."""

    position: list[Annotated[Number, Field(ge=-2, le=2)]] = Field(min_length=2, max_length=2)
    size: list[Annotated[Number, Field(ge=0.01, le=1)]] = Field(
        [0.27, 0.3, 0.07], min_length=3, max_length=3
    )
    """Inside."""
    wall: Positive = Field(0.005, le=0.1)

    @property
    def inside(self) -> Box:
        return Box(pose([*self.position, self.size[2] / 2]), np.array(self.size))

    @property
    def walls(self) -> list[Box]:
        walls = []
        for axis, sign in ((0, -1), (0, 1), (1, -1), (1, 1)):
            centre = self.inside.centre
            centre[axis] += sign * (self.size[axis] + self.wall) / 2
            size = np.add(self.size, [2 * self.wall, 2 * self.wall, 0])
            size[axis] = self.wall
            walls.append(Box(pose(centre), size))
        return walls


class CellConfig(Document):
    arm: ArmConfig
    hand: HandConfig
    cameras: dict[str, CameraConfig] = Field({}, max_length=8)
    fingertips: dict[str, FingertipConfig] = {}
    proximity: ProximityConfig | None = None
    workspace: Workspace = Workspace()
    bins: dict[str, Bin] = Field({}, max_length=32)
    stiffness_calibration: str = "allegro"
    """A file beside this one, or the name of a shipped calibration."""
    slip_calibration: str | None = None
    """Likewise. By default it is the shipped one for the fingertips' model."""
    stiffness_classes: dict[str, StiffnessClass] = Field(
        default_factory=DEFAULT_CLASSES.copy, min_length=1, max_length=32
    )
    devices: dict[str, DeviceConfig] = {}
    """Further devices, for your own skills."""
    drivers: list[str] = []
    """Python files, beside this one, that define drivers."""
    safety: Safety = Safety()
    emulate: bool = False
    """Whether the drivers of hardware talk to emulators, and ignore their addresses."""
    clock: Annotated[Literal["auto", "wall"], AnyCase] = "auto"
    """A cell keeps the wall's time if it has real devices. Plug-ins must ask for that."""

    @property
    def all_devices(self) -> dict[tuple[str, ...], DeviceConfig]:
        """Each under the keys that lead to it in the file."""
        found: dict[tuple[str, ...], DeviceConfig] = {("arm",): self.arm, ("hand",): self.hand}
        found |= {("cameras", name): camera for name, camera in self.cameras.items()}
        for name, tip in self.fingertips.items():
            found["fingertips", name, "tactile"] = tip.tactile
            found["fingertips", name, "force"] = tip.force
        if self.proximity:
            found["proximity",] = self.proximity
        return found | {("devices", name): device for name, device in self.devices.items()}

    def has(self, device: str) -> bool:
        """Whether it has `arm`, `hand`, `cameras`, `fingertips`, `proximity` or such a device."""
        return device in self.devices or any(keys[0] == device for keys in self.all_devices)

    @property
    def simulated(self) -> bool:
        return self.emulate or any(device.driver == "sim" for device in self.all_devices.values())

    @property
    def walls(self) -> list[Box]:
        return [wall for container in self.bins.values() for wall in container.walls]

    @functools.cached_property
    def stiffness(self) -> StiffnessCalibration:
        return load_calibration(StiffnessCalibration, self.stiffness_calibration, self.folder)

    @functools.cached_property
    def slip(self) -> SlipCalibration:
        models = [tip.tactile.model for tip in self.fingertips.values()] or ["wts-ft"]
        return load_calibration(SlipCalibration, self.slip_calibration or models[0], self.folder)

    def fusion(self, finger: str) -> FusionCalibration | None:
        tip = self.fingertips[finger]
        is_simulated = self.emulate or tip.tactile.driver == tip.force.driver == "sim"
        name = tip.fusion_calibration or (is_simulated and tip.tactile.model)
        return load_calibration(FusionCalibration, name, self.folder) if name else None

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        fingers = self.hand.robot.fingers
        named: list[tuple[str, ...]] = [("fingertips", name) for name in self.fingertips]
        if self.proximity:
            named += [("proximity", "sensors", name) for name in self.proximity.sensors]
        for keys in named:
            if keys[-1] not in fingers:
                cause = f"the hand has no such finger. {suggest(keys[-1], fingers)}"
                raise KeyProblem(cause, *keys)
        if self.emulate and self.clock == "wall":
            raise KeyProblem("an emulated cell runs in lockstep with its physics", "clock")
        if TABLE in self.bins:
            raise KeyProblem("this name is kept for the table itself", "bins", TABLE)
        return self

    @model_validator(mode="after")
    def _check_calibrations(self) -> Self:
        with _blaming("stiffness_calibration"):
            classes = self.stiffness_classes
            labels = {squeeze.class_among(classes) for squeeze in self.stiffness.squeezes}
            if unknown := sorted(labels - set(classes)):
                hint = suggest(unknown[0], classes)
                raise InputError(f"its label {unknown[0]!r} is not a class of this cell. {hint}")
        if self.slip_calibration:
            with _blaming("slip_calibration"):
                _ = self.slip
        for finger, tip in self.fingertips.items():
            if tip.fusion_calibration:
                with _blaming("fingertips", finger, "fusion_calibration"):
                    self.fusion(finger)
        return self


@contextlib.contextmanager
def _blaming(*keys: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise KeyProblem(str(error), *keys) from error


def load_cell(name: str | Path) -> CellConfig:
    """The cell in a file, or the shipped one of that name."""
    return load(find_file(name, SHIPPED / "cells", "cell"), CellConfig, "cell")
