"""What `run` and `replay` share: the viewer's port, and pictures of a run."""

import contextlib
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from grasptree.cli.common import complain
from grasptree.cli.outputs import save

if TYPE_CHECKING:
    from grasptree.devices.cell import Cell
    from grasptree.viewer.recording.history import History
    from grasptree.viewer.server.live import Live

PortOption = Annotated[
    int | None,
    typer.Option(min=0, max=65535, metavar="N", help="The viewer's port. By default, any."),
]
GifOption = Annotated[
    Path | None, typer.Option(metavar="OUT.gif", help="Draw the whole run as an animation.")
]


def serve_live(
    cell: "Cell", paused: bool, port: int | None, closing: contextlib.ExitStack
) -> "tuple[Live, str]":
    """A run's page and its address. It is served until the stack is closed."""
    from grasptree.viewer.server.live import Live, LiveFeed
    from grasptree.viewer.server.server import Server

    live = Live(cell, paused)
    server = Server(lambda: LiveFeed(live), port or 0)
    closing.callback(server.close)
    return live, server.url


def stay_up(url: str) -> None:
    """Wait for Ctrl-C, if a person is at a terminal and no program is waiting for the output."""
    if all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        with contextlib.suppress(KeyboardInterrupt):
            complain(f"The page stays at {url}\nCtrl-C ends it.")
            while True:
                time.sleep(60)


def save_pictures(history: "History", snapshot: Path | None, gif: Path | None, at: float) -> int:
    """Write the snapshot at `at` seconds and the GIF, and return the exit status of `save`."""
    from grasptree.viewer.render.pictures import Painter

    return save(
        (snapshot, lambda file: Painter(history).still(at).save(file, "PNG", optimize=True)),
        (gif, lambda file: Painter(history, width=800).save_animation(file)),
    )
