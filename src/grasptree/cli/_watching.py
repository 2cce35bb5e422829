"""What `run` and `replay` share: the viewer's port, and pictures of a run."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from grasptree._files import Place
from grasptree.cli._common import replacing

if TYPE_CHECKING:
    from grasptree.viewer._history import History

PortOption = Annotated[
    int | None,
    typer.Option(min=0, max=65535, metavar="N", help="Of the viewer. By default, a free one."),
]
GifOption = Annotated[
    Path | None, typer.Option(metavar="OUT.gif", help="Draw the whole run as an animation.")
]


def check_outputs(*outputs: Path | None, inputs: Sequence[Path | None]) -> None:
    """Refuse before the work, and not after it, what could not be written or would spoil a file."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, outputs):
        place, real = Place(str(path)), os.path.realpath(path)
        if real in taken:
            raise place.error("this command already reads or writes this file.")
        if os.path.isdir(real):  # noqa: PTH112 (`Path` raises for a name that is too long.)
            raise place.error("this is a folder, not a file.")
        if not os.access(path.parent, os.F_OK):
            raise place.error("cannot be written: its folder does not exist.")
        taken.add(real)


def save_pictures(history: "History", snapshot: Path | None, gif: Path | None, at: float) -> None:
    from grasptree.viewer._pictures import Painter

    if snapshot:
        with replacing(snapshot) as file:
            Painter(history).still(at).save(file, "PNG", optimize=True)
    if gif:
        with replacing(gif) as file:
            Painter(history, width=800).save_animation(file)
