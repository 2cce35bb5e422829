"""The `arm` section of a cell file."""

import functools
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationInfo, model_validator

from grasptree.config.arms.choice import chosen_arm, with_file_defaults
from grasptree.config.devices import DeviceConfig
from grasptree.config.robot import ArmModel
from grasptree.config.schema import KeyProblem, Number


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
