"""What the `hand` of a cell names: a shipped model, a file, or a part of the arm's file."""

import dataclasses
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grasptree.cache import progress
from grasptree.config.arms.choice import versions_of
from grasptree.config.arms.model import FileArm
from grasptree.config.hands.cup import SUCTION, CupKeys, suction_cup
from grasptree.config.hands.file import HandFile
from grasptree.config.hands.fingered import read_fingered_hand
from grasptree.config.hands.gripper import GripperModel
from grasptree.config.hands.keys import GripperKeys
from grasptree.config.hands.parallel import parallel_gripper
from grasptree.config.hands.read_gripper import read_gripper
from grasptree.config.pose import Pose
from grasptree.config.robot import ArmModel, Frame, HandModel, hand_model
from grasptree.config.schema import KeyProblem, load
from grasptree.formats.robots.read import read_robot

_SHIPPED = ("allegro", "softhand", "gripper", "ar10")
_PARALLEL, FROM_ARM = "parallel", "from_arm"
NAMES = (*_SHIPPED, _PARALLEL, SUCTION, FROM_ARM)

AnyHandModel = HandModel | GripperModel


class HandChoice(NamedTuple):
    model: str
    """One of `NAMES`, or an absolute path."""
    xacro: dict[str, Any]
    packages: list[Path]
    mount: Pose | None
    keys: GripperKeys
    cup: CupKeys = CupKeys()


class _Known(NamedTuple):
    hand: AnyHandModel
    files: set[Path]
    versions: list[object]
    warnings: list[Warning | str]
    arm: ArmModel | None
    """Kept so that no other arm can get its `id`."""


_REMEMBERED = 8
_hands: dict[tuple[str, int], _Known] = {}


def chosen_hand(choice: HandChoice, arm: ArmModel | None = None) -> AnyHandModel:
    """The mounted model, which is made again only if one of its files has changed.

    Raises `InputError` for a bad file, and `KeyProblem` for a bad key.
    """
    key = repr(choice), id(arm)
    known = _hands.pop(key, None)
    if known is None or known.versions != versions_of(known.files):
        with warnings.catch_warnings(record=True, action="always") as caught:
            hand, files = _made(choice, arm)
        known = _Known(hand, files, versions_of(files), [each.message for each in caught], arm)
    _hands[key] = known
    if len(_hands) > _REMEMBERED:
        del _hands[next(iter(_hands))]
    for warning in known.warnings:
        warnings.warn(warning, stacklevel=1)
    return known.hand


def _made(choice: HandChoice, arm: ArmModel | None) -> tuple[AnyHandModel, set[Path]]:
    """The model, and the files that it is read from."""
    path, files = Path(choice.model), set[Path]()
    is_yaml = path.suffix.lower() in (".yaml", ".yml")
    if choice.xacro and (is_yaml or choice.model in NAMES):
        raise KeyProblem("this is only for a hand in a xacro file of its own", "xacro")
    hand: AnyHandModel
    if is_yaml:
        hand, files = load(path, HandModel, "hand model"), {path}
    elif choice.model in _SHIPPED:
        hand = hand_model(choice.model)
    elif choice.model == _PARALLEL:
        hand = parallel_gripper(choice.keys)
    elif choice.model == SUCTION:
        hand = suction_cup(choice.cup.diameter, choice.cup.length, choice.cup.vacuum)
        for key in choice.keys.model_dump(exclude_none=True):
            raise KeyProblem("this does not apply to a suction cup, whose keys go under cup", key)
    else:
        file = _hand_file(choice, arm)
        hand, files = _read(file, choice), file.robot.files
    if isinstance(hand, HandModel):
        own = set() if is_yaml or choice.model in _SHIPPED else {"tool_point", "finger_pads"}
        for key in choice.keys.model_dump(exclude_none=True, exclude=own):
            raise KeyProblem("this does not apply to this hand with fingertips", key)
    elif choice.keys.finger_pads:
        raise KeyProblem("a plain gripper takes pads instead", "finger_pads")
    if choice.mount:
        palm_in_mount = np.eye(4) if is_yaml or choice.model in _SHIPPED else hand.mount.in_parent
        hand = _mounted(hand, choice.mount.in_parent @ palm_in_mount)
    return hand, files


def _hand_file(choice: HandChoice, arm: ArmModel | None) -> HandFile:
    if choice.model != FROM_ARM:
        robot = read_robot(Path(choice.model), choice.xacro, choice.packages)
        return HandFile(robot.path, robot, robot.base)
    if not isinstance(arm, FileArm) or arm.tool is None:
        raise KeyProblem("the arm's model has nothing past its flange", "model")
    return HandFile(arm.tool.robot.path, arm.tool.robot, arm.tool.body, arm.tool.in_flange)


def _read(file: HandFile, choice: HandChoice) -> AnyHandModel:
    with progress(f"Measuring the hand in {file.path.name}"):
        if file.is_gripper:
            return read_gripper(file, choice.keys)
        hand = read_fingered_hand(file, choice.keys, choice.mount)
    return _mounted(hand, file.base_in_mount @ hand.mount.in_parent)


def _mounted(hand: AnyHandModel, palm_in_flange: np.ndarray) -> AnyHandModel:
    if isinstance(hand, GripperModel):
        return dataclasses.replace(hand, mount=Frame.of(palm_in_flange))
    return hand.model_copy(update={"mount": Frame.of(palm_in_flange)})
