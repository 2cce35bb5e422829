"""`grasptree run`."""

import contextlib
import functools
import importlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from grasptree.cli.common import (
    FAILED,
    CellOption,
    ConditionsOption,
    JsonOption,
    MeshesOption,
    NodesOption,
    SeedOption,
    SetOption,
    SkillsOption,
    TreeArgument,
    YesOption,
    complain,
    parse_inputs,
    print_json,
    prints_to_stderr,
    status_of,
)
from grasptree.cli.outputs import check_outputs
from grasptree.cli.watching import GifOption, PortOption, save_pictures, serve_live, stay_up
from grasptree.errors import GrasptreeError, InputError
from grasptree.libraries import importing
from grasptree.signals import Signals, clean_up


def run(
    tree: TreeArgument,
    cell: CellOption = "sim",
    scene: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="What lies on a simulated table: a file, or as in pile:7."
        ),
    ] = None,
    meshes: MeshesOption = None,
    seed: SeedOption = 0,
    noise: Annotated[
        float, typer.Option(metavar="FACTOR", help="Multiply the simulated sensors' noise.")
    ] = 1.0,
    camera_error: Annotated[
        float, typer.Option(metavar="METRES", help="The error in the cameras' calibration.")
    ] = 0.0,
    conditions: ConditionsOption = "ideal",
    time_limit: Annotated[
        float | None,
        typer.Option(min=0, metavar="SECONDS", help="Cell time after which the run fails."),
    ] = None,
    settings: SetOption = None,
    skills: SkillsOption = None,
    nodes: NodesOption = None,
    view: Annotated[
        bool, typer.Option("--view", help="Watch in the browser, paced to real time.")
    ] = False,
    port: PortOption = None,
    paused: Annotated[
        bool, typer.Option("--paused", help="With --view: wait for the browser to start the run.")
    ] = False,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE.mcap", help="Record the run, for replay.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Let --record replace a file that exists.")
    ] = False,
    snapshot: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Draw the cell and the tree at the end.")
    ] = None,
    gif: GifOption = None,
    yes: YesOption = False,
    as_json: JsonOption = False,
) -> int:
    """Run a tree on a cell.

    Exit status: 0 success, 1 the tree failed or a picture could not be saved, 2 bad input,
    3 device fault, 130 interrupted.
    """
    started = time.perf_counter()
    with importing():
        from grasptree.cli.handover import hand_over
        from grasptree.cli.progress import Progress
        from grasptree.cli.summary import print_summary
        from grasptree.config.cell import load_cell
        from grasptree.config.conditions import under_conditions
        from grasptree.config.scene import default_scene
        from grasptree.devices.open import assemble, scene_for
        from grasptree.devices.terminal import TerminalDesk
        from grasptree.plugins import seed_global_generators
        from grasptree.trees.loader import Loader
        from grasptree.trees.overtime import check_time
        from grasptree.trees.result import EXIT_STATUSES
        from grasptree.trees.spec import Problems
        from grasptree.trees.tree import Tree, checked

    if not view and (paused or port is not None):
        raise InputError(f"{'--paused' if paused else '--port'} needs --view.")
    history, url, late_statuses = None, None, list[int]()
    seed_global_generators(seed)
    with prints_to_stderr():
        problems, inputs, config = Problems(), parse_inputs(settings), load_cell(cell)
        config = under_conditions(config, noise, camera_error)
        spec = Loader(problems, nodes or (), skills or ()).load(tree)
        loaded = Tree(spec, checked(spec, problems, config, inputs), inputs)
        table = scene_for(config, scene, default_scene(tree), meshes)
        check_outputs(snapshot, gif, in_place=record)
        check_outputs(force=force, in_place=record)
        if config.simulated:
            with importing():
                importlib.import_module("grasptree.devices.sim.devices")
        opened = assemble(config, table, seed, confirm=not yes, conditions=conditions)
        opened.operator.desks.append(TerminalDesk())
    # From here signals are deferred, so that none can skip the closing or lose the result.
    with contextlib.ExitStack() as serving:
        with Signals() as signals:
            with prints_to_stderr(), contextlib.ExitStack() as closing:
                closing.callback(_close, opened.close, late_statuses)
                check_outputs(snapshot, gif, in_place=record)  # The drivers have read files too.
                if view or record or snapshot or gif:
                    from grasptree.viewer.recording.history import History
                    from grasptree.viewer.viewer import Viewer

                    history = History() if snapshot or gif else None
                    live, url = serve_live(opened, paused, port, serving) if view else (None, None)
                    viewer = Viewer(
                        loaded, opened, live, record, force, [history] if history else []
                    )
                    close_viewer = functools.partial(clean_up, "closing the viewer", viewer.close)
                    closing.callback(_close, close_viewer, late_statuses)
                    if url:
                        complain(f"{'Paused. Start it' if paused else 'Watch'} at {url}")
                with Progress(loaded.root, opened) as progress:

                    def on_tick() -> None:
                        progress.update()
                        if time_limit is not None:
                            check_time(opened, time_limit)

                    result = loaded.run_since(started, opened, on_tick)
                if opened.is_real_time and not (yes or signals.must_exit):
                    hand_over(opened, result.reason)
            with signals.cleaning_up("printing the result"):
                if as_json:
                    print_json(result.to_json())
                    if result.reason:
                        complain(result.reason)
                else:
                    print_summary(result)
                print(end="", flush=True)
        if history:
            late_statuses.append(save_pictures(history, snapshot, gif, history.end))
        if url and not signals.received:
            stay_up(url)
    status = EXIT_STATUSES[result.ending]
    return status if result.error else max([status, *late_statuses])


def _close(close: Callable[[], None], statuses: list[int]) -> None:
    """Call `close`, reporting an error and appending its exit status, which is never 2 by now."""
    try:
        close()
    except (GrasptreeError, KeyboardInterrupt) as error:
        complain(str(error) or "interrupted")
        statuses.append(FAILED if isinstance(error, InputError) else status_of(error))
