"""Finding the robot files that a cell names."""

from pathlib import Path
from typing import Any

from grasptree.formats.robots.finder import Finder

_SCHEME = "package://"


def robot_path(name: str, context: dict[str, Any] | None) -> str:
    """The absolute path of a file beside the cell's, or of a `package://` address.

    `context` is the validators'. Raises `ValueError` if the package is not found.
    """
    context = context or {"folder": Path()}
    if not name.startswith(_SCHEME):
        return str((context["folder"] / name).absolute())
    package, _, inside = name.removeprefix(_SCHEME).partition("/")
    beside = context["folder"] / "cell.yaml"
    if not (folder := Finder(beside, context.get("packages", ())).package(package)):
        cure = "Add the folder that holds it to `packages`"
        raise ValueError(f"the package {package!r} was not found. {cure}")
    return str(folder / inside)
