"""What the `hand` of a cell names: a shipped model, a file, or a part of the arm's file."""

import dataclasses
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grasptree.config.hands.gripper import GripperModel
from grasptree.config.hands.keys import GripperKeys
from grasptree.config.hands.parallel import parallel_gripper
from grasptree.config.pose import Pose
from grasptree.config.robot import Frame, HandModel, hand_model
from grasptree.config.schema import KeyProblem, load

_SHIPPED = ("allegro", "softhand", "gripper", "ar10")
_PARALLEL, FROM_ARM = "parallel", "from_arm"
NAMES = (*_SHIPPED, _PARALLEL, FROM_ARM)

AnyHandModel = HandModel | GripperModel


class HandChoice(NamedTuple):
    model: str
    """One of `NAMES`, or a whole path."""
    xacro: dict[str, Any]
    packages: list[Path]
    mount: Pose | None
    keys: GripperKeys


def chosen_hand(choice: HandChoice, arm: Any = None) -> AnyHandModel:
    """The mounted model. Raises `InputError` for a bad file, and `KeyProblem` for a bad key."""
    path = Path(choice.model)
    is_yaml = path.suffix.lower() in (".yaml", ".yml")
    if choice.xacro and (is_yaml or choice.model in NAMES):
        raise KeyProblem("this is only for a hand in a xacro file of its own", "xacro")
    mount = choice.mount.in_parent if choice.mount else np.eye(4)
    hand: AnyHandModel
    if is_yaml or choice.model in _SHIPPED:
        hand = load(path, HandModel, "hand model") if is_yaml else hand_model(choice.model)
        hand = _mounted(hand, mount) if choice.mount else hand
    else:
        is_parallel = choice.model == _PARALLEL
        hand = parallel_gripper(choice.keys) if is_parallel else _from_file(choice, arm)
        hand = _mounted(hand, mount @ hand.mount.in_parent) if choice.mount else hand
    if isinstance(hand, HandModel):
        own = set() if is_yaml or choice.model in _SHIPPED else {"tool_point", "finger_pads"}
        for key in choice.keys.model_dump(exclude_none=True, exclude=own):
            raise KeyProblem("this does not apply to this hand with fingertips", key)
    elif choice.keys.finger_pads:
        raise KeyProblem("a plain gripper takes pads instead", "finger_pads")
    return hand


def _from_file(choice: HandChoice, arm: Any) -> AnyHandModel:
    from grasptree.config.hands.file import HandFile
    from grasptree.config.hands.fingered import read_fingered_hand
    from grasptree.formats.robots.read import read_robot

    robot = read_robot(Path(choice.model), choice.xacro, choice.packages)
    return read_fingered_hand(HandFile(robot.path, robot, robot.base), choice.keys, choice.mount)


def _mounted(hand: AnyHandModel, palm_in_flange: np.ndarray) -> AnyHandModel:
    if isinstance(hand, GripperModel):
        return dataclasses.replace(hand, mount=Frame.of(palm_in_flange))
    return hand.model_copy(update={"mount": Frame.of(palm_in_flange)})
