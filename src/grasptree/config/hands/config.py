"""The `hand` of a cell: a shipped model, or the user's own file."""

import dataclasses
import math
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from grasptree.config.devices import DeviceConfig
from grasptree.config.hands.choice import (
    FROM_ARM,
    NAMES,
    AnyHandModel,
    HandChoice,
    chosen_hand,
)
from grasptree.config.hands.cup import SUCTION, CupKeys
from grasptree.config.hands.gripper import Drive, GripperModel
from grasptree.config.hands.keys import GripperKeys
from grasptree.config.pose import Pose
from grasptree.config.robot import ArmModel, HandModel, weakened_hand
from grasptree.config.robot_paths import robot_path
from grasptree.config.schema import KeyProblem, Positive
from grasptree.errors import InputError
from grasptree.files import suggest


class HandConfig(GripperKeys, DeviceConfig):
    model: str = "allegro"
    """One of `NAMES`, or a YAML, URDF, xacro or MJCF file: a path, or `package://`."""
    xacro: dict[str, Any] = {}
    """The arguments of a xacro file."""
    mount: Pose | None = None
    """The hand's pose on the flange. A hand with a YAML model has one of its own as the default."""
    max_torque: list[Positive] | None = None
    """N m for each motor of a hand with fingers. It can only lower the model's own."""
    cup: CupKeys = CupKeys()
    """The keys of the model `suction`."""

    _model: Any = PrivateAttr(None)
    _weakened: dict[tuple[float, ...], HandModel] = PrivateAttr(default_factory=dict)

    @property
    def torques(self) -> list[float]:
        own = [motor.torque for motor in self._model.motors]
        return np.minimum(own, self.max_torque or math.inf).tolist()

    @property
    def robot(self) -> AnyHandModel:
        if self.max_torque is None:
            return self._model
        if (torques := tuple(self.torques)) not in self._weakened:
            self._weakened[torques] = weakened_hand(self._model, torques)
        return self._weakened[torques]

    @property
    def fingered(self) -> HandModel:
        """The model, for what works only with fingertips. Raises `InputError` for a gripper."""
        if isinstance(robot := self.robot, GripperModel):
            kind = "a suction cup" if self.is_cup else "a plain gripper"
            raise InputError(f"this needs a hand with fingertips, and the cell has {kind}.")
        return robot

    @property
    def gripper(self) -> GripperModel | None:
        """The model, if it is a plain gripper's."""
        return self._model if isinstance(self._model, GripperModel) and not self.is_cup else None

    @property
    def is_cup(self) -> bool:
        return self.model == SUCTION

    def with_drive(self, drive: Drive) -> Self:
        """A copy whose plain gripper has this motor."""
        copy = self.model_copy()
        copy._model = dataclasses.replace(self._model, drive=drive)
        return copy

    def read_model(self, packages: list[Path], arm: ArmModel | None = None) -> None:
        """Part of validation. The cell calls it for `from_arm`, with its arm's model."""
        keys = GripperKeys(**{key: getattr(self, key) for key in GripperKeys.model_fields})
        try:
            self._model = chosen_hand(
                HandChoice(self.model, self.xacro, packages, self.mount, keys, self.cup), arm
            )
        except InputError as error:
            raise KeyProblem(str(error), "model") from error
        if self.cup != CupKeys() and not self.is_cup:
            raise KeyProblem("this is only for the model suction", "cup")
        if self.max_torque is not None and self.is_cup:
            raise KeyProblem("a suction cup has no motor", "max_torque")
        count = len(self._model.motors)
        if self.max_torque is not None and self.gripper:
            raise KeyProblem("a plain gripper takes max_force instead", "max_torque")
        if self.max_torque is not None and len(self.max_torque) != count:
            raise KeyProblem(f"the {Path(self.model).stem} has {count} motors", "max_torque")

    @model_validator(mode="before")
    @classmethod
    def _find_model(cls, keys: Any, info: ValidationInfo) -> Any:
        if not isinstance(keys, dict) or "model" not in keys:
            return keys
        if not isinstance(model := keys["model"], str):
            raise KeyProblem("should be a name", "model")
        if (name := model.strip().lower()) in NAMES:
            return keys | {"model": name}
        if not Path(model).suffix:
            cause = f"{model!r} is neither a file nor a shipped hand"
            raise KeyProblem(f"{cause}. {suggest(model, NAMES)}", "model")
        try:
            return keys | {"model": robot_path(model, info.context)}
        except ValueError as error:
            raise KeyProblem(str(error), "model") from None

    @model_validator(mode="after")
    def _check_model(self, info: ValidationInfo) -> Self:
        if self.model != FROM_ARM and self._model is None:
            self.read_model(info.context["packages"] if info.context else [])
        return self
