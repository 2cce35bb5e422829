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
from grasptree.geometry import UP, shifted
from grasptree.robot.reach import Reach
from grasptree.skills.grasping.goals import Goal
from grasptree.skills.rotation.measuring import measure_box
from grasptree.skills.world.objects import TrackedObject

_LEVEL = np.cos(0.02)
_FARTHEST, _MOST_POSES = 2.0, 1000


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
        at = upright_in_world(place, cell)
    except TaskError as problem:
        return f"is no place to put an object: {str(problem).rstrip('.')}."
    return None if Reach(cell).in_any_way(at) else f"{_is_at(at)}, which is out of the arm's reach."


def place_doubt(place: Any, cell: CellConfig) -> str | None:
    """Why a place that `place_problem` accepts suits only some objects."""
    if isinstance(place, TrackedObject) or place in cell.places or place_problem(place, cell):
        return None
    if Reach(cell).from_above(at := pose_in_world(place, cell)):
        return None
    cause = "it suits only an object that can be held at a slant or from the side"
    return f"{_is_at(at)}, which is out of the arm's reach from above, so {cause}."


def hole_problem(mouth: Any, cell: CellConfig) -> str | None:
    """A port's check for the mouth of a hole, with z out of it."""
    if problem := frame_problem(mouth, cell):
        return problem
    if (at := pose_in_world(mouth, cell))[2, 3] < 0:
        return f"{_is_at(at)}, which is under the table."
    if Reach(cell).down_a_hole(at):
        return None
    return f"{_is_at(at)}, which is out of the arm's reach along its z axis."


def frame_problem(frame: Any, cell: CellConfig) -> str | None:
    """A port's check for what `Robot.pose` takes."""
    try:
        pose_in_world(frame, cell)
    except TaskError as problem:
        return f"is no pose: {str(problem).rstrip('.')}."
    return None


def poses_problem(poses: Any, cell: CellConfig) -> str | None:
    """A port's check for what `Robot.move_through` takes."""
    if not 0 < len(poses) <= _MOST_POSES:
        return f"should have from 1 to {_MOST_POSES} poses, not {len(poses)}."
    for number, each in enumerate(poses, 1):
        if not isinstance(each, str | Mapping | list | np.ndarray | Goal):
            return f"should be a list of poses, and has {describe(each)}."
        if problem := destination_problem(each, cell):
            return f"has as its pose {number} one that {problem}"
    return None


def offset_problem(by: Any, _cell: CellConfig) -> str | None:
    """A port's check for a move by x, y and z."""
    if len(by) == 3 and all(type(n) in (int, float) and abs(n) <= _FARTHEST for n in by):
        return None
    return f"should be x, y and z, each within {_FARTHEST:g} m, not {describe(by)}."


def _tool_problem(value: Any, cell: CellConfig) -> str | None:
    if problem := frame_problem(value, cell):
        return problem
    if (tool := pose_in_world(value, cell))[2, 3] >= 0 and Reach(cell).has(tool):
        return None
    cause = "is under the table" if tool[2, 3] < 0 else "is out of the arm's reach"
    hint = " Its tool points up: rpy [3.1416, 0, 0] points it down." * bool(tool[2, 2] > _LEVEL)
    return f"{_is_at(tool)}, which {cause}.{hint}"


def _is_at(pose: np.ndarray) -> str:
    return f"is at {pose[:3, 3].round(3).tolist()}"


def _plain(value: Any) -> Any:
    """An expression may give an array, or NumPy's numbers."""
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
