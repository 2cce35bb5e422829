"""The keys of a cell file, and what follows directly from them."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)

from grasptree.config.areas import TABLE, Bin, Workspace
from grasptree.config.arms.config import ArmConfig
from grasptree.config.arms.mounts import Mount, mount_of
from grasptree.config.classes import DEFAULT_CLASSES, StiffnessClass
from grasptree.config.devices import (
    CameraConfig,
    DeviceConfig,
    FingertipConfig,
    IOConfig,
    ProximityConfig,
)
from grasptree.config.fixtures import Fixture
from grasptree.config.frames import FramedPose, Waypoint, frame_in_world
from grasptree.config.functions import NamedFunction
from grasptree.config.hands.config import HandConfig
from grasptree.config.layout import Layout, layout_of
from grasptree.config.palette import DEFAULT_PALETTE, Colour
from grasptree.config.safety import Safety
from grasptree.config.schema import (
    AnyCase,
    Document,
    KeyProblem,
)
from grasptree.config.settings import Settings
from grasptree.config.settings.changes import changed, differences
from grasptree.config.wrist import WristForceConfig
from grasptree.copies import is_folder
from grasptree.values import Box

FIRST_BIN, ITS_SOURCE = "first_bin", "its_source"
"""Places that depend on the run: the first bin that is not the source, and where an object was."""


class CellKeys(Document):
    """The sections of a cell file, each valid by itself. `CellConfig` checks them together."""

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
    """A file or a shipped name. By default, the shipped one for the fingertips' model."""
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
    """Custom devices, for your own skills."""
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
    """A cell with real devices runs on the wall clock. With plug-in drivers, set `wall`."""

    @property
    def all_devices(self) -> dict[tuple[str, ...], DeviceConfig]:
        """Every device's section, by its path of keys, such as `("cameras", "far")`."""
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
        """The names of the places where an object can be put."""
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
        """Every fixed solid except the table, as a phrase for messages and a box."""
        return [(solid.label, solid.box) for solid in self.layout.solids]

    @property
    def layout(self) -> Layout:
        return layout_of(self.workspace, self.bins, self.fixtures)

    @property
    def safe_box_frame(self) -> np.ndarray:
        """The pose in the world, shape (4, 4), of the frame of `safety.min` and `safety.max`."""
        return frame_in_world(self.safety.frame, self.frames)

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
