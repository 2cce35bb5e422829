"""Writing what a command has measured into the cell's own file."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grasptree.cli.outputs import check_outputs, save
from grasptree.errors import InputError
from grasptree.files import Place, read_bytes

if TYPE_CHECKING:
    import numpy as np

    from grasptree.config.cell import CellConfig


def own_file(config: "CellConfig", name: str) -> Path:
    """The file of a cell, if it may be changed. Call it before the work. Raises `InputError`."""
    from grasptree.config.schema import SHIPPED

    path = Path(config.place_of().source)
    if path.resolve().is_relative_to(SHIPPED.resolve()):
        raise Place(name).error(f"a shipped cell is not changed. Make your own copy of {path}.")
    check_outputs(path, edits_an_input=True)
    return path


def pose_keys(in_parent: "np.ndarray", as_quaternion: bool = False) -> dict[str, list[float]]:
    """A 4x4 pose as a cell file writes it, to 0.01 mm."""
    from grasptree.config.robot import Frame
    from grasptree.geometry import rpy_of, unit

    keys = {"position": in_parent[:3, 3]}
    if as_quaternion:
        keys["quaternion"] = unit(Frame.of(in_parent).quaternion)
    else:
        keys["rpy"] = rpy_of(in_parent[:3, :3])
    return {key: (numbers.round(5) + 0.0).tolist() for key, numbers in keys.items()}


def write_into(path: Path, changes: Mapping[tuple[str, ...], Any]) -> int:
    """Set values in a cell file atomically, and return an exit status.

    Raises `InputError`, and leaves the file as it is, if the cell would then be wrong.
    """
    from grasptree.config.cell import CellConfig
    from grasptree.config.schema import load
    from grasptree.formats.yaml import MAX_BYTES
    from grasptree.formats.yaml_edit import edited

    contents = edited(read_bytes(path, MAX_BYTES), changes, str(path))
    try:
        with warnings.catch_warnings(action="ignore"):  # Loading the cell has shown them.
            load(path, CellConfig, "cell", contents)
    except InputError as error:
        raise Place(str(path)).error(f"not changed, as it would then be wrong:\n{error}") from None
    return save((path, lambda file: file.write(contents)))
