"""Poses as things to draw: the cell's frames and waypoints, and entries that hold a pose."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from grasptree.config.frames import FramedPose
from grasptree.errors import TaskError
from grasptree.robot import Robot
from grasptree.viewer.recording import foxglove
from grasptree.viewer.recording.foxglove import LINE_LIST, WORLD
from grasptree.viewer.recording.messages import Publish

_LENGTH = 0.06
"""Metres, of each axis."""
_COLOURS = (0.9, 0.22, 0.25), (0.15, 0.7, 0.3), (0.2, 0.42, 0.95)
"""Red, green and blue for x, y and z."""
_NAME_COLOUR = 0.45, 0.55, 0.68
_MOST_ENTRIES = 100


def axes(time: float, name: str, pose_in_world: np.ndarray) -> dict[str, Any]:
    """An entity of three axes, with its name just above them."""
    origin = pose_in_world[:3, 3]
    lines = [
        foxglove.line(LINE_LIST, np.array([origin, origin + _LENGTH * axis]), 2.5, colour)
        for axis, colour in zip(pose_in_world[:3, :3].T, _COLOURS, strict=True)
    ]
    label = foxglove.label(np.add(origin, [0, 0, 1.4 * _LENGTH]), name, _NAME_COLOUR)
    return foxglove.entity(time, name, WORLD, [*lines, label])


def named_poses(robot: Robot) -> dict[str, np.ndarray]:
    """Each frame, and the tool point at each waypoint, in the world."""
    poses = {name: robot.pose(name) for name in robot.config.frames}
    for name, given in robot.config.waypoints.items():
        pose = robot.tool_in_world(given) if isinstance(given, list) else robot.pose(given)
        poses[f"{name} (waypoint)" if name in poses else name] = pose
    return poses


class PoseEntries:
    """Publishes the blackboard entries that hold a pose, where it was when it was written."""

    def __init__(self, robot: Robot, publish: Publish) -> None:
        self._robot, self._publish = robot, publish
        self._poses: dict[str, np.ndarray] = {}
        self._has_changed = False

    def consider(self, key: str, value: Any) -> None:
        pose, before = self._pose_of(value), self._poses.pop(key, None)
        if pose is not None and len(self._poses) < _MOST_ENTRIES:
            self._poses[key] = pose
        self._has_changed |= not np.array_equal(pose, before)  # type: ignore[arg-type]

    def look(self, time: float) -> None:
        if self._has_changed:
            self._has_changed = False
            # A subtree's input is often a copy of its caller's entry, and is drawn once.
            distinct = {pose.tobytes(): (key, pose) for key, pose in reversed(self._poses.items())}
            drawn = [axes(time, f"${k.rpartition('/')[2]}", pose) for k, pose in distinct.values()]
            self._publish("/scene/poses", foxglove.scene(time, drawn))

    def _pose_of(self, value: Any) -> np.ndarray | None:
        is_written = isinstance(value, Mapping) and 0 < len(value) <= len(FramedPose.model_fields)
        is_matrix = isinstance(value, np.ndarray) and value.shape == (4, 4)
        if not (is_written or isinstance(value, FramedPose) or (is_matrix and _is_rigid(value))):
            return None
        try:
            return np.array(self._robot.pose(value), float)
        except (TaskError, RecursionError):
            return None


def _is_rigid(matrix: np.ndarray) -> bool:
    if matrix.dtype.kind not in "fiu" or not np.isfinite(matrix).all():
        return False
    rotation = matrix[:3, :3]
    return np.allclose(matrix[3], [0, 0, 0, 1]) and np.allclose(
        rotation @ rotation.T, np.eye(3), atol=1e-3
    )
