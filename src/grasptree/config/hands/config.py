"""The `hand` of a cell: a shipped model, or the user's own file."""

import math
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from grasptree.config.devices import DeviceConfig
from grasptree.config.pose import Pose
from grasptree.config.robot import Frame, HandModel, hand_model, weakened_hand
from grasptree.config.schema import KeyProblem, Positive, load
from grasptree.errors import InputError
from grasptree.files import suggest

SHIPPED_HANDS = ("allegro", "softhand", "gripper")
_YAML = (".yaml", ".yml")


class HandConfig(DeviceConfig):
    model: str = "allegro"
    """A shipped name, or a YAML, URDF, xacro or MJCF file beside this one."""
    xacro: dict[str, Any] = {}
    """The arguments of a xacro file."""
    mount: Pose | None = None
    """The hand's pose on the flange. A shipped or YAML hand has one of its own as the default."""
    max_torque: list[Positive] | None = None
    """N m for each motor. It can only lower the model's own."""

    _model: Any = PrivateAttr(None)
    _weakened: dict[tuple[float, ...], HandModel] = PrivateAttr(default_factory=dict)

    @property
    def torques(self) -> list[float]:
        own = [motor.torque for motor in self._model.motors]
        return np.minimum(own, self.max_torque or math.inf).tolist()

    @property
    def robot(self) -> HandModel:
        if self.max_torque is None:
            return self._model
        if (torques := tuple(self.torques)) not in self._weakened:
            self._weakened[torques] = weakened_hand(self._model, torques)
        return self._weakened[torques]

    @model_validator(mode="before")
    @classmethod
    def _find_model(cls, keys: Any, info: ValidationInfo) -> Any:
        if not isinstance(keys, dict) or "model" not in keys:
            return keys
        if not isinstance(model := keys["model"], str):
            raise KeyProblem("should be a name", "model")
        if (name := model.strip().lower()) in SHIPPED_HANDS:
            return keys | {"model": name}
        if not Path(model).suffix:
            cause = f"{model!r} is neither a file nor a shipped hand"
            raise KeyProblem(f"{cause}. {suggest(model, SHIPPED_HANDS)}", "model")
        folder = info.context["folder"] if info.context else Path()
        return keys | {"model": str((folder / model).absolute())}

    @model_validator(mode="after")
    def _read_model(self, info: ValidationInfo) -> Self:
        try:
            self._model = self._read(info.context["packages"] if info.context else [])
        except InputError as error:
            raise KeyProblem(str(error), "model") from error
        count = len(self._model.motors)
        if self.max_torque is not None and len(self.max_torque) != count:
            raise KeyProblem(f"the {Path(self.model).stem} has {count} motors", "max_torque")
        return self

    def _read(self, packages: list[Path]) -> HandModel:
        path = Path(self.model)
        if self.model in SHIPPED_HANDS:
            hand = hand_model(self.model)
        elif path.suffix.lower() in _YAML:
            hand = load(path, HandModel, "hand model")
        else:
            from grasptree.config.hands.file import HandFile
            from grasptree.config.hands.fingered import read_fingered_hand
            from grasptree.formats.robots.read import read_robot

            robot = read_robot(path, self.xacro, packages)
            hand = read_fingered_hand(HandFile(path, robot, robot.base))
            return _mounted(
                hand, (self.mount.in_parent if self.mount else np.eye(4)) @ hand.mount.in_parent
            )
        return _mounted(hand, self.mount.in_parent) if self.mount else hand


def _mounted(hand: HandModel, palm_in_flange: np.ndarray) -> HandModel:
    return hand.model_copy(update={"mount": Frame.of(palm_in_flange)})
