"""`grasptree serve`."""

import contextlib
import gc
import os
import re
import tempfile
from pathlib import Path
from typing import Annotated, Any

import typer

from grasptree.cli.common import (
    CellOption,
    ConditionsOption,
    MeshesOption,
    NodesOption,
    SeedOption,
    SkillsOption,
    YesOption,
    complain,
)
from grasptree.cli.watching import PortOption
from grasptree.errors import InputError
from grasptree.signals import Signals

_TOKEN = "GRASPTREE_TOKEN"


def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Where your trees are.")
    ] = Path(),
    cell: CellOption = "sim",
    scene: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="What lies on a simulated table at first."),
    ] = None,
    port: PortOption = None,
    meshes: MeshesOption = None,
    seed: SeedOption = 0,
    conditions: ConditionsOption = "ideal",
    skills: SkillsOption = None,
    nodes: NodesOption = None,
    runs: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep past runs here, to outlast the server."),
    ] = None,
    keep: Annotated[int, typer.Option(min=2, metavar="N", help="How many runs are kept.")] = 100,
    yes: YesOption = False,
) -> int:
    """Keep a cell open, with a tree editor and an HTTP API.

    It runs until Ctrl-C. GRASPTREE_TOKEN, if it is set, is the token in the printed address.
    """
    from grasptree.cli.handover import hand_over
    from grasptree.config.cell import load_cell
    from grasptree.devices.drivers import find_drivers
    from grasptree.devices.terminal import TerminalDesk
    from grasptree.trees.loader import Loader
    from grasptree.trees.spec import Problems
    from grasptree.viewer.editor.workbench import Workbench
    from grasptree.viewer.service.api import serve_api
    from grasptree.viewer.service.folder import Folder
    from grasptree.viewer.service.runs import Runs
    from grasptree.viewer.service.served_cell import ServedCell
    from grasptree.viewer.service.service import Service

    if (token := os.environ.get(_TOKEN)) and not re.fullmatch(r"[A-Za-z0-9_-]{16,200}", token):
        raise InputError(f"{_TOKEN}: a token is at least 16 letters, digits, - or _.")
    trees, config = Folder(folder), load_cell(cell)
    Loader(Problems(), nodes or (), skills or ())  # Report a broken file now, and not at each run.
    confirm = not yes and config.safety.confirm and find_drivers(config).moves_hardware
    gc.freeze()  # What has been imported need not be searched for garbage after each run.
    with contextlib.ExitStack() as closing:
        closing.callback(gc.unfreeze)
        kept = Runs(runs or Path(closing.enter_context(tempfile.TemporaryDirectory())), keep)
        served = ServedCell(config, scene, seed, meshes, confirm, [TerminalDesk()], conditions)
        # From here signals are deferred, so that none can skip the closing.
        with Signals() as signals, contextlib.closing(served):
            bench = Workbench(folder, served.cell.config, skills or (), nodes or ())
            service = Service(served, trees, bench, kept, confirm)
            service.on_end = _tell
            with contextlib.closing(serve_api(service, port or 0, token)) as server:
                complain(f"Serving {folder} at {server.url}\nCtrl-C ends it.")
                service.serve()
            if served.cell.is_real_time and not (yes or signals.must_exit):
                hand_over(served.cell, "")
    return 0


def _tell(run: dict[str, Any]) -> None:
    ending = f"Run {run['id']}, {run['tree']}: {run['status']}"
    complain(". ".join(filter(None, [ending, run["reason"], run.get("disagreement")])))
