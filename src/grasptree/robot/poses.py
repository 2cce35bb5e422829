"""Poses as a tree gives them, and the checks of ports that take one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from grasptree.config.cell import CellConfig
from grasptree.config.frames import WORLD, FramedPose, angles_problem, frame_in_world
from grasptree.config.pose import Pose
from grasptree.config.schema import KeyProblem, explain_problem
from grasptree.errors import TaskError
from grasptree.files import suggest
from grasptree.formats.yaml import describe
from grasptree.geometry import UP, inverse, shifted
from grasptree.robot.effectors.end_effector import TOOL_IN_PINCH
from grasptree.skills.grasping.goals import Goal
from grasptree.skills.grasping.kinematics import kinematics_of
from grasptree.skills.motion.arm import ArmKinematics
from grasptree.skills.rotation.measuring import measure_box
from grasptree.skills.world.objects import TrackedObject

_LEVEL = np.cos(0.02)
_SPARE_REACH = 0.3
"""Metres by which a hand and what it holds may outreach the arm's links."""


def pose_in_world(value: Any, cell: CellConfig) -> np.ndarray:
    """The 4x4 pose of a frame's name, a mapping, an object or an array. Raises `TaskError`."""
    try:
        if isinstance(value, str):
            return frame_in_world(value, cell.frames)
        if isinstance(value, FramedPose):
            return pose_in_world(value.frame, cell) @ value.in_parent
        if isinstance(value, Mapping):
            own = {key: _plain(each) for key, each in value.items() if key != "frame"}
            in_frame = Pose.model_validate(own).in_parent
            return pose_in_world(value.get("frame", WORLD), cell) @ in_frame
    except KeyProblem as problem:
        raise TaskError(str(problem)) from None
    except ValidationError as error:
        keys, cause = explain_problem(error.errors()[0], FramedPose)
        raise TaskError(f"{'.'.join(map(str, keys))}: {cause}") from None
    if isinstance(value, TrackedObject):
        try:
            box = measure_box(value.points, value.floor)
        except TaskError:
            box = value.box
        return shifted(box.pose, -UP * box.size[2] / 2)
    if isinstance(value, np.ndarray) and value.shape == (4, 4) and np.isfinite(value).all():
        return value
    raise TaskError(f"a pose has a position, and perhaps rpy and a frame, unlike {describe(value)}")


def upright_in_world(value: Any, cell: CellConfig) -> np.ndarray:
    """A pose at which an object can stand. Raises `TaskError`."""
    found = pose_in_world(value, cell)
    if found[2, 2] < _LEVEL:
        raise TaskError("an object is put down upright, so the pose's z axis should point up")
    if found[2, 3] < -0.001:
        raise TaskError("it is under the table")
    return found


def destination_problem(to: Any, cell: CellConfig) -> str | None:
    """A port's check for what `Robot.plan` takes."""
    if isinstance(to, str):
        if to not in (names := ["home", *cell.waypoints]):
            return f"cannot be {to!r}: the cell has no such waypoint. {suggest(to, names)}"
        to = cell.waypoints.get(to, cell.arm.home)
    if isinstance(to, Mapping | FramedPose | np.ndarray):
        return _tool_problem(to, cell)
    if isinstance(to, Goal) or (to and all(isinstance(each, Goal) for each in to)):
        return None
    links = cell.arm.robot.links
    if len(to) != len(links) or not all(type(angle) in (int, float) for angle in to):
        kinds = f"'home', {len(links)} joint angles or goals"
        return f"should be {kinds}, or else a waypoint or a pose, not {describe(to)}."
    return angles_problem(to, links)


def place_problem(place: Any, cell: CellConfig, more: tuple[str, ...] = ()) -> str | None:
    """A port's check for where an object can be put. It also accepts the names in `more`."""
    names = [*cell.places, *more]
    if isinstance(place, TrackedObject) or (isinstance(place, str) and place in names):
        return None
    if isinstance(place, str) and place not in cell.frames:
        hint = suggest(place, [*names, *cell.frames])
        kinds = "bin or frame" if cell.frames else "bin"
        return f"cannot be {place!r}: the cell has no such {kinds}. {hint}"
    try:
        position = upright_in_world(place, cell)[:3, 3]
    except TaskError as problem:
        return f"is no place to put an object: {str(problem).rstrip('.')}."
    base, *links = cell.arm.robot.links
    reach = sum(np.linalg.norm(each.position) for each in (*links, cell.arm.robot.flange))
    if np.linalg.norm(position - base.position) > reach + _SPARE_REACH:
        return f"is at {position.round(3).tolist()}, which is out of the arm's reach."
    return None


def _tool_problem(value: Any, cell: CellConfig) -> str | None:
    try:
        tool = pose_in_world(value, cell)
    except TaskError as problem:
        return f"is no pose: {str(problem).rstrip('.')}."
    hand = cell.hand.robot
    kinematics = kinematics_of(hand)
    in_palm = kinematics.pinches[next(iter(kinematics.pinches))].in_palm @ TOOL_IN_PINCH
    arm = ArmKinematics(cell.arm.robot, hand.mount.in_parent)
    if tool[2, 3] >= 0 and len(arm.solutions(tool @ inverse(in_palm), np.array(cell.arm.home))):
        return None
    cause = "is under the table" if tool[2, 3] < 0 else "is out of the arm's reach"
    hint = " Its tool points up: rpy [3.1416, 0, 0] points it down." * bool(tool[2, 2] > _LEVEL)
    return f"is at {tool[:3, 3].round(3).tolist()}, which {cause}.{hint}"


def _plain(value: Any) -> Any:
    """An expression may give an array, or NumPy's numbers."""
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
