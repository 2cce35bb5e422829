"""What the `arm` of a cell names: a shipped model, or the user's own file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from grasptree.config.arms.model import FileArm
from grasptree.config.robot import ArmModel, Frame, arm_model
from grasptree.copies import stand_in
from grasptree.geometry import transform

SHIPPED_ARMS = ("ur5e",)

_REMEMBERED = 4
_arms: dict[str, tuple[FileArm, list[object]]] = {}
"""The arms that were read last, each with the versions of its files."""


def shipped_arm(name: str, base_in_world: np.ndarray) -> ArmModel:
    """A shipped arm's model, with its base's shapes and first link in the world's frame."""
    arm = arm_model(name)
    if np.array_equal(base_in_world, np.eye(4)):
        return arm
    base = []
    for capsule in arm.base:
        start, end = transform(base_in_world, np.array([capsule.start, capsule.end])).tolist()
        base.append(capsule.model_copy(update={"start": start, "end": end}))
    first, *others = arm.links
    first = first.model_copy(update=dict(Frame.of(base_in_world @ first.in_parent)))
    return arm.model_copy(update={"base": base, "links": [first, *others]})


def file_arm(
    model: str,
    srdf: str | None,
    flange: str | None,
    xacro: Mapping[str, Any],
    packages: Sequence[Path],
    base_in_world: np.ndarray,
) -> FileArm:
    """As `read_arm`, but it is read again only if one of its files has changed."""
    from grasptree.config.arms.read import read_arm

    key = repr((model, srdf, flange, xacro, packages, base_in_world.tolist()))
    arm, versions = _arms.pop(key, (None, []))
    if arm is None or versions != versions_of(arm.files):
        files = Path(model), Path(srdf) if srdf else None
        arm = read_arm(*files, flange, xacro=xacro, packages=packages, base_in_world=base_in_world)
    _arms[key] = arm, versions_of(arm.files)
    if len(_arms) > _REMEMBERED:
        del _arms[next(iter(_arms))]
    return arm


def versions_of(files: set[Path]) -> list[object]:
    """The modification time and size of each file. Each is also noted as an input."""
    versions: list[object] = []
    for path in sorted(files):
        try:
            status = stand_in(path).stat()
            versions.append((status.st_mtime_ns, status.st_size))
        except (OSError, ValueError):
            versions.append(None)
    return versions
