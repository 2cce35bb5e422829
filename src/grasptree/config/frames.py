"""Named frames and waypoints, and poses that are given in a frame."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import TypeAdapter, WrapValidator

from grasptree.config.pose import Pose
from grasptree.config.robot import Link
from grasptree.config.schema import KeyProblem, Number
from grasptree.files import suggest

WORLD = "world"


class FramedPose(Pose):
    """A pose in the world, or in one of the cell's `frames`."""

    frame: str = WORLD


def _waypoint(value: Any, _handler: Any) -> Any:
    """Validate a waypoint as angles or as a pose, so that only one form's errors are reported."""
    if isinstance(value, list):
        return _ANGLES.validate_python(value)
    return FramedPose.model_validate(value)


_ANGLES = TypeAdapter(list[Number])
Waypoint = Annotated[list[Number] | FramedPose, WrapValidator(_waypoint)]


def frame_in_world(name: str, frames: Mapping[str, FramedPose]) -> np.ndarray:
    """A frame's pose, shape (4, 4). Raises `KeyProblem` if it is unknown or in a cycle."""
    found, passed = np.eye(4), list[str]()
    while name != WORLD:
        if name not in frames:
            raise KeyProblem(f"the cell has no frame {name!r}. {suggest(name, [*frames, WORLD])}")
        if name in passed:
            raise KeyProblem(f"the frame {name!r} is given in itself: {', '.join(passed)}")
        passed.append(name)
        found, name = frames[name].in_parent @ found, frames[name].frame
    return found


def angles_problem(angles: Sequence[float], links: Sequence[Link]) -> str | None:
    """Why an arm cannot take these joint angles, or None. Their number must be right."""
    for angle, link in zip(angles, links, strict=True):
        if not link.limits[0] <= angle <= link.limits[1]:
            return f"turns {link.name} to {angle}, outside {link.limits} radians."
    return None


def check_names(
    frames: Mapping[str, FramedPose],
    waypoints: Mapping[str, list[float] | FramedPose],
    places: Sequence[str],
    links: Sequence[Link],
) -> None:
    """Raise `KeyProblem` with the keys of the first frame or waypoint that is wrong."""
    sections = ("frames", frames, [WORLD, *places]), ("waypoints", waypoints, ["home"])
    for section, named, taken in sections:
        for name, given in named.items():
            if name in taken:
                raise KeyProblem("this name already means another place", section, name)
            if isinstance(given, FramedPose):
                try:
                    frame_in_world(given.frame, frames)
                except KeyProblem as problem:
                    raise KeyProblem(str(problem), section, name, "frame") from None
            elif len(given) != len(links):
                raise KeyProblem(f"should be a pose, or {len(links)} joint angles", section, name)
            elif cause := angles_problem(given, links):
                raise KeyProblem(f"it {cause.rstrip('.')}", section, name)
