"""The commands, put together."""

import gc
import importlib
import io
import os
import pkgutil
import sys
import warnings
from typing import Annotated

import typer

import grasptree
from grasptree.cli import _calibrate, _calibrate_camera, _init, _run, _segment, _trees
from grasptree.cli._common import complain, reporting

app = typer.Typer(
    help="Robot grasping and sorting tasks as behaviour trees.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    _run.run,
    _trees.check,
    _trees.show,
    _trees.nodes,
    _trees.schema,
    _trees.convert,
    _init.init,
    _segment.segment,
):
    app.command()(reporting(command))
for found in pkgutil.iter_modules(sys.modules["grasptree.cli"].__path__):
    if found.name in ("_figures", "_progress", "_summary"):
        continue  # They hold no command, and import much.
    for command in getattr(importlib.import_module(f"grasptree.cli.{found.name}"), "COMMANDS", ()):
        app.command()(reporting(command))

calibrate = typer.Typer(
    help="Rebuild a cell's models.", no_args_is_help=True, rich_markup_mode=None
)
for command in (_calibrate.stiffness, _calibrate.slip, _calibrate.fusion, _calibrate_camera.camera):
    calibrate.command()(reporting(command))
app.add_typer(calibrate, name="calibrate")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"grasptree {grasptree.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the `grasptree` command with the process's arguments."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal can draw a tree.
    warnings.showwarning = lambda message, *_place, **_file: complain(f"warning: {message}")
    gc.set_threshold(50_000)  # By default, a tenth of the start-up goes on looking for garbage.
    # The matrices here are small, and further threads would only spin while they wait for work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app(prog_name="grasptree")
