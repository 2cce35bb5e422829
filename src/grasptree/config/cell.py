"""Cells: which devices a robot has, where its cameras and bins stand, and how fast it may move."""

import contextlib
import functools
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from grasptree.config.areas import TABLE, Bin, Workspace
from grasptree.config.arms.config import ArmConfig
from grasptree.config.arms.home import Station, find_home
from grasptree.config.arms.model import FileArm
from grasptree.config.arms.mounts import Mount, mount_of
from grasptree.config.arms.postures import hand_envelope
from grasptree.config.arms.ur import CONTROLLER_BASE, controller_base, is_ur
from grasptree.config.calibration import (
    FusionCalibration,
    SlipCalibration,
    StiffnessCalibration,
    load_calibration,
    nominal_stiffness,
)
from grasptree.config.classes import DEFAULT_CLASSES, StiffnessClass
from grasptree.config.devices import (
    CameraConfig,
    DeviceConfig,
    FingertipConfig,
    IOConfig,
    ProximityConfig,
)
from grasptree.config.fixtures import Fixture, in_the_way
from grasptree.config.frames import WORLD, FramedPose, Waypoint, check_names, frame_in_world
from grasptree.config.functions import NamedFunction
from grasptree.config.hands.config import HandConfig
from grasptree.config.hands.fingered_model import FileHand
from grasptree.config.layout import Layout, layout_of
from grasptree.config.palette import DEFAULT_PALETTE, Colour
from grasptree.config.robot import Frame
from grasptree.config.schema import (
    SHIPPED,
    AnyCase,
    Document,
    KeyProblem,
    Number,
    Point,
    Section,
    load,
)
from grasptree.config.settings import Settings
from grasptree.config.settings.changes import changed, differences
from grasptree.config.wrist import WristForceConfig
from grasptree.copies import is_folder
from grasptree.errors import InputError
from grasptree.files import find_file, suggest
from grasptree.geometry import pose, transform
from grasptree.values import Box

FIRST_BIN, ITS_SOURCE = "first_bin", "its_source"
"""Places that depend on the run: the first bin that is not the source, and where an object was."""


class Safety(Section):
    speed: Annotated[Number, Field(ge=0.01, le=1)] | None = None
    """The share of the arm's `max_speed`. By default a quarter on a real arm, and else all."""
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


class CellConfig(Document):
    packages: list[str] = Field([], max_length=64)
    """Folders, beside this file, in which `package://` and `$(find)` look. It is validated first,
    and sections find them as paths in their context's `packages`."""
    arm: ArmConfig
    hand: HandConfig
    cameras: dict[str, CameraConfig] = Field({}, max_length=8)
    fingertips: dict[str, FingertipConfig] = {}
    proximity: ProximityConfig | None = None
    wrist_force: WristForceConfig | None = None
    io: IOConfig | None = None
    """Digital inputs and outputs."""
    workspace: Workspace = Workspace()
    bins: dict[str, Bin] = Field({}, max_length=32)
    fixtures: dict[str, Fixture] = Field({}, max_length=100)
    frames: dict[str, FramedPose] = Field({}, max_length=1000)
    waypoints: dict[str, Waypoint] = Field({}, max_length=1000)
    """Joint angles, or poses of the tool point."""
    stiffness_calibration: str | None = None
    """A file beside this one, or the name of a shipped calibration. By default, the hand's."""
    slip_calibration: str | None = None
    """Likewise. By default it is the shipped one for the fingertips' model."""
    stiffness_classes: dict[str, StiffnessClass] = Field(
        default_factory=DEFAULT_CLASSES.copy, min_length=1, max_length=32
    )
    palette: dict[str, Colour] = Field(
        default_factory=DEFAULT_PALETTE.copy, min_length=1, max_length=256
    )
    """The colours that objects are named by. It replaces the default one."""
    detectors: dict[str, NamedFunction] = Field({}, max_length=32)
    """Functions from an image to masks or boxes, which Segment takes by name."""
    proposers: dict[str, NamedFunction] = Field({}, max_length=32)
    """Functions from an object's points to grasps, which PlanGrasps takes by name."""
    devices: dict[str, DeviceConfig] = {}
    """Further devices, for your own skills."""
    drivers: list[str] = []
    """Python files, beside this one, that define drivers."""
    safety: Safety = Safety()
    settings: Annotated[
        Settings,
        PlainValidator(lambda changes: changed(Settings(), changes)),
        PlainSerializer(differences),
        WithJsonSchema({}),
    ] = Field(default_factory=Settings)
    ros: bool = False
    """Whether trees may talk to ROS 2. The `ros` driver works without this."""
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
            kinds = {"tactile": tip.tactile, "force": tip.force}
            found |= {("fingertips", name, kind): it for kind, it in kinds.items() if it}
        if self.proximity:
            found["proximity",] = self.proximity
        if self.io:
            found["io",] = self.io
        if self.wrist_force:
            found["wrist_force",] = self.wrist_force
        return found | {("devices", name): device for name, device in self.devices.items()}

    def with_settings(self, changes: Mapping[str, Any]) -> Self:
        """A copy with these changes to its settings. Raises `InputError`."""
        try:
            return self.model_copy(update={"settings": changed(self.settings, changes)})
        except KeyProblem as problem:
            raise InputError(
                f"{'.'.join(['settings', *map(str, problem.keys)])}: {problem}"
            ) from None

    def has(self, device: str) -> bool:
        """Whether it has `arm`, `hand`, `cameras`, `fingertips`, `proximity` or such a device.

        `fingertips.force` and `fingertips.tactile` ask for one kind of sensor.
        """
        if any(device == f"fingertips.{k[2]}" for k in self.all_devices if k[0] == "fingertips"):
            return True
        if device == "ros" and self.ros:
            return True
        return device in self.devices or any(keys[0] == device for keys in self.all_devices)

    def mount(self, camera: str) -> Mount:
        """Where a camera is: `in_world(angles)`, `in_flange`, and whether it `moves`."""
        return mount_of(self.cameras[camera], self.arm.robot, self.hand.robot.mount.in_parent)

    @property
    def places(self) -> list[str]:
        """The names of where an object can be put."""
        surfaces = [name for name, fixture in self.fixtures.items() if fixture.surface]
        return [*self.bins, TABLE, *surfaces, *[FIRST_BIN] * bool(self.bins), ITS_SOURCE]

    @property
    def simulated(self) -> bool:
        return self.emulate or any(device.driver == "sim" for device in self.all_devices.values())

    @property
    def walls(self) -> list[Box]:
        return [wall for container in self.bins.values() for wall in container.walls]

    @property
    def solids(self) -> list[tuple[str, Box]]:
        """All that is fixed, apart from the table: each box with its name in a sentence."""
        return [(solid.label, solid.box) for solid in self.layout.solids]

    @property
    def layout(self) -> Layout:
        return layout_of(self.workspace, self.bins, self.fixtures)

    @functools.cached_property
    def stiffness(self) -> StiffnessCalibration:
        is_plain = self.hand.gripper or self.hand.is_cup
        own = None if is_plain else self.hand.fingered.stiffness_calibration
        if name := self.stiffness_calibration or own:
            return load_calibration(StiffnessCalibration, name, self.folder)
        return nominal_stiffness()

    @functools.cached_property
    def slip(self) -> SlipCalibration:
        models = [tip.tactile.model for tip in self.fingertips.values() if tip.tactile] + ["wts-ft"]
        return load_calibration(SlipCalibration, self.slip_calibration or models[0], self.folder)

    def fusion(self, finger: str) -> FusionCalibration | None:
        tip = self.fingertips[finger]
        if not (tip.tactile and tip.force):
            return None
        is_simulated = self.emulate or tip.tactile.driver == tip.force.driver == "sim"
        name = tip.fusion_calibration or (is_simulated and tip.tactile.model)
        return load_calibration(FusionCalibration, name, self.folder) if name else None

    @field_validator("packages")
    @classmethod
    def _share_packages(cls, names: list[str], info: ValidationInfo) -> list[str]:
        context = info.context or {"folder": Path()}
        context["packages"] = [(context["folder"] / name).absolute() for name in names]
        for index, folder in enumerate(context["packages"]):
            if not is_folder(folder):
                raise KeyProblem(f"there is no folder {str(folder)!r}", index)
        return names

    @field_validator("fingertips")
    @classmethod
    def _spread_over_fingers(
        cls, given: dict[str, FingertipConfig], info: ValidationInfo
    ) -> dict[str, FingertipConfig]:
        """`all` stands for every finger that is not named."""
        if "all" not in given or "hand" not in info.data:
            return given
        named = {finger: tip for finger, tip in given.items() if finger != "all"}
        return dict.fromkeys(info.data["hand"].robot.fingers, given["all"]) | named

    @field_validator("hand")
    @classmethod
    def _take_hand_from_arm(cls, hand: HandConfig, info: ValidationInfo) -> HandConfig:
        if hand.model == "from_arm" and "arm" in info.data:
            hand.read_model([], info.data["arm"].robot)
        return hand

    @property
    def safe_box_frame(self) -> np.ndarray:
        """The pose in the world, shape (4, 4), of the frame of `safety.min` and `safety.max`."""
        return frame_in_world(self.safety.frame, self.frames)

    @model_validator(mode="after")
    def _add_controller_base(self) -> Self:
        """A cell has this frame if it drives a UR, or has a UR's model and refers to it."""
        posed = [self.safety, *self.frames.values(), *self.waypoints.values()]
        is_named = any(getattr(each, "frame", "") == CONTROLLER_BASE for each in posed)
        if (is_named or self.arm.driver == "ur") and is_ur(self.arm.robot):
            base = Frame.of(controller_base(self.arm.robot, self.arm.base.in_parent))
            vars(self)["frames"] = {CONTROLLER_BASE: FramedPose(**dict(base))} | self.frames
        try:
            _ = self.safe_box_frame
        except KeyProblem as problem:
            raise KeyProblem(str(problem), "safety", "frame") from None
        return self

    @model_validator(mode="after")
    def _wire_cup(self) -> Self:
        if self.hand.is_cup:
            vars(self)["io"] = self.hand.cup.wired(self.hand.driver, self.io)
        return self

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
        for name in self.cameras:
            try:
                self.mount(name)
            except KeyProblem as problem:
                raise KeyProblem(str(problem), "cameras", name, *problem.keys) from None
        if self.emulate and self.clock == "wall":
            raise KeyProblem("an emulated cell runs in lockstep with its physics", "clock")
        if TABLE in self.bins:
            raise KeyProblem("this name is kept for the table itself", "bins", TABLE)
        for name in (name for name, fixture in self.fixtures.items() if fixture.surface):
            if name in (*self.bins, TABLE):
                raise KeyProblem("a bin or the table has this name too", "fixtures", name)
        taken = [*self.places, FIRST_BIN, "any_bin", "anywhere"]
        check_names(self.frames, self.waypoints, taken, self.arm.robot.links)
        return self

    def _check_fixtures(self) -> str | None:
        """The name of one that the arm meets at home. Raises for one that no posture escapes."""
        if not self.fixtures:
            return None
        arm, hand = self.arm.robot, hand_envelope(self.hand.robot)
        hand[:, :3] = transform(arm.flange.in_parent @ self.hand.robot.mount.in_parent, hand[:, :3])
        angles, base = self.arm.home or [0.0] * len(arm.links), self.arm.base.position[2]
        met = in_the_way(self.fixtures, arm, angles, hand, base)
        if name := met.get(0) or met.get(1):
            raise KeyProblem("it goes through the robot's base", "fixtures", name)
        return next(iter(met.values()), None)

    @model_validator(mode="after")
    def _settle_arm(self) -> Self:
        arm, path = self.arm.robot, self.arm.model
        if isinstance(arm, FileArm) and arm.tool and self.hand.model != "from_arm":
            cause = f"what it has past the flange ({arm.tool.body.name}) is replaced by the hand"
            cure = "To use the file's own gripper, give the hand `model: from_arm`."
            warnings.warn(f"{path}: {cause} {Path(self.hand.model).name}. {cure}", stacklevel=1)
        is_given = "home" in self.arm.model_fields_set and bool(self.arm.home)
        if (name := self._check_fixtures()) and is_given:
            raise KeyProblem("it goes through the robot at its home", "fixtures", name)
        # The shipped arm's own home is too low for some of the hands that come from files.
        cameras = [(self.mount(key), camera.intrinsics) for key, camera in self.cameras.items()]
        carries = any(mount.moves for mount, _ in cameras)
        is_unsure = not is_given and (name or carries or isinstance(self.hand.robot, FileHand))
        if self.arm.home and not is_unsure:
            return self
        bins, safe = [b.inside for b in self.bins.values()], self.safety.bounds(self.safe_box_frame)
        solids = [box for _, box in self.solids]
        station = Station(self.workspace.box, cameras, bins, solids, safe)
        if not (home := find_home(arm, self.hand.robot, station)):
            cause = "no posture was found in which the robot touches nothing, so give the angles"
            raise KeyProblem(f"{cause} of {', '.join(k.name for k in arm.links)}", "arm", "home")
        if isinstance(arm, FileArm) and arm.home not in (None, home):
            cause = "its home hides the workspace or is in collision, so another is used"
            warnings.warn(f"{path}: {cause}. Give `home` to choose one.", stacklevel=1)
        vars(self)["arm"] = self.arm.model_copy(update={"home": home})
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
