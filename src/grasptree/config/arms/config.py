"""The `arm` section of a cell file."""

import functools
import warnings
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from grasptree.config.arms.choice import SHIPPED_ARMS, file_arm, shipped_arm
from grasptree.config.arms.model import FileArm
from grasptree.config.arms.ur import calibrated
from grasptree.config.devices import DeviceConfig
from grasptree.config.pose import Pose
from grasptree.config.robot import ArmModel
from grasptree.config.robot_paths import robot_path
from grasptree.config.schema import KeyProblem, Number
from grasptree.errors import InputError


class ArmConfig(DeviceConfig):
    model: str = "ur5e"
    """Or the URDF, xacro or MJCF file of an arm with 5 to 7 joints: a path, or `package://`."""
    xacro: dict[str, Any] = {}
    """The arguments of a xacro file."""
    srdf: str | None = None
    flange: str | None = None
    """The link or site of that file on which the hand is mounted, if it is not the one found."""
    calibration: str | None = None
    """A UR's factory calibration: a file from `doctor`, or from ROS's ur_calibration."""
    base: Pose = Pose()
    """Where its base is in the world."""
    home: list[Number] = [1.2, -1.75, 1.6, -1.42, -1.5708, 0.0]
    """Joint angles at which the arm hides nothing of the workspace. The default is for the shipped
    arm at the origin. For any other the cell finds one, and until then this is empty."""
    max_speed: Number = Field(2.5, ge=0.01)
    max_acceleration: Number = Field(6.0, ge=0.01, le=40)

    _packages: list[Path] = PrivateAttr(default_factory=list)

    @functools.cached_property
    def robot(self) -> ArmModel:
        """The arm's model, with its base's shapes and its first link in the world's frame."""
        base = self.base.in_parent
        if self.model in SHIPPED_ARMS:
            arm = shipped_arm(self.model, base)
        else:
            arm = file_arm(self.model, self.srdf, self.flange, self.xacro, self._packages, base)
        return calibrated(arm, base, Path(self.calibration)) if self.calibration else arm

    @field_validator("model", "srdf", "calibration", mode="before")
    @classmethod
    def _find_file(cls, name: Any, info: ValidationInfo) -> Any:
        if name is None and info.field_name != "model":
            return None
        if not isinstance(name, str):
            raise ValueError("should be a name")
        if info.field_name == "model" and name.strip().lower() in SHIPPED_ARMS:
            return name.strip().lower()
        if info.field_name == "model" and not Path(name).suffix:
            raise ValueError(f"should be a URDF or MJCF file, or {', '.join(SHIPPED_ARMS)}")
        return robot_path(name, info.context)

    @field_validator("xacro")
    @classmethod
    def _check_arguments(cls, arguments: dict[str, Any]) -> dict[str, Any]:
        for name, value in arguments.items():
            if value is None or isinstance(value, dict):
                raise KeyProblem("should be text, a number, true or false", name)
        return arguments

    @model_validator(mode="after")
    def _read_model(self, info: ValidationInfo) -> Self:
        self._packages = info.context.get("packages", []) if info.context else self._packages
        for key in ("xacro", "srdf", "flange") if self.model in SHIPPED_ARMS else ():
            if getattr(self, key):
                raise KeyProblem("this is only for an arm from a file", key)
        try:
            arm = self.robot
        except InputError as error:
            keys = ("srdf", "calibration")
            blamed = (k for k in keys if str(error).startswith(f"{getattr(self, k)}:"))
            raise KeyProblem(str(error), next(blamed, "model")) from error
        for line in arm.left_out if isinstance(arm, FileArm) else ():
            warnings.warn(line, stacklevel=1)
        # The section is frozen, but these defaults depend on the model.
        if "max_speed" not in self.model_fields_set:
            vars(self)["max_speed"] = min(self.max_speed, arm.max_speed)
        if "home" in self.model_fields_set:
            self._check_home()
        elif isinstance(arm, FileArm) or self.base != Pose():
            vars(self)["home"] = []
        if self.max_speed > arm.max_speed:
            cause = f"the {Path(self.model).stem} allows {arm.max_speed} rad/s"
            raise KeyProblem(cause, "max_speed")
        return self

    def _check_home(self) -> None:
        links = self.robot.links
        if len(self.home) != len(links):
            raise KeyProblem(f"the {Path(self.model).stem} has {len(links)} joints", "home")
        for index, (angle, link) in enumerate(zip(self.home, links, strict=True)):
            if not link.limits[0] <= angle <= link.limits[1]:
                raise KeyProblem(f"{link.name} turns within {link.limits} radians", "home", index)
