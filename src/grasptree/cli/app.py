"""The commands, put together."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

import grasptree
from grasptree.cli import calibrate as _calibrate
from grasptree.cli import calibrate_camera as _calibrate_camera
from grasptree.cli import describe as _describe
from grasptree.cli import doctor as _doctor
from grasptree.cli import evaluate as _evaluate
from grasptree.cli import init as _init
from grasptree.cli import known as _known
from grasptree.cli import replay as _replay
from grasptree.cli import ros as _ros
from grasptree.cli import run as _run
from grasptree.cli import segment as _segment
from grasptree.cli import serve as _serve
from grasptree.cli import teach as _teach
from grasptree.cli import trees as _trees
from grasptree.cli.common import FAILED, complain, reporting
from grasptree.cli.streams import SafeStream

app = typer.Typer(
    help="Robot grasping and sorting tasks as behaviour trees.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
calibrate = typer.Typer(
    help="Calibrate cameras, or the models of touch.", no_args_is_help=True, rich_markup_mode=None
)


def _add(group: typer.Typer, *commands: Callable[..., int | None]) -> None:
    for command in commands:
        group.command()(reporting(command))


_add(app, _run.run, _serve.serve, _trees.check, _evaluate.evaluate, _replay.replay, _init.init)
_add(app, _trees.show, _trees.nodes, _trees.schema, _trees.convert)
_add(app, _segment.segment, _known.model, _known.locate, _describe.describe, _doctor.doctor)
_add(app, _teach.teach)
_add(app, _ros.ros)
_add(calibrate, _calibrate.stiffness, _calibrate.slip, _calibrate.fusion, _calibrate_camera.camera)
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
    """Run the `grasptree` command with `sys.argv`, and raise `SystemExit` with its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal can draw a tree.
    warnings.showwarning = lambda message, *_place, **_file: complain(f"warning: {message}")
    gc.set_threshold(50_000)  # The default spends a tenth of start-up on garbage collection.
    # The matrices here are small, so more BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    output = SafeStream(sys.stdout)
    sys.stdout, sys.stderr = sys.stdout and output, sys.stderr and SafeStream(sys.stderr)
    try:
        app(prog_name="grasptree")
    except SystemExit as end:
        if sys.stdout:
            output.flush()
        if not output.problem:
            raise
        complain(f"standard output: cannot be written: {output.problem}.")
        sys.exit(end.code or FAILED)
