"""What `run` and `replay` share: the viewer's port, and pictures of a run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from grasptree.cli.outputs import save

if TYPE_CHECKING:
    from grasptree.viewer.recording.history import History

PortOption = Annotated[
    int | None,
    typer.Option(min=0, max=65535, metavar="N", help="The viewer's port. By default, any."),
]
GifOption = Annotated[
    Path | None, typer.Option(metavar="OUT.gif", help="Draw the whole run as an animation.")
]


def save_pictures(history: "History", snapshot: Path | None, gif: Path | None, at: float) -> int:
    """Write the snapshot at `at` seconds and the GIF, and return the exit status of `save`."""
    from grasptree.viewer.render.pictures import Painter

    return save(
        (snapshot, lambda file: Painter(history).still(at).save(file, "PNG", optimize=True)),
        (gif, lambda file: Painter(history, width=800).save_animation(file)),
    )
