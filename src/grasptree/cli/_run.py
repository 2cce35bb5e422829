"""`grasptree run`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from grasptree.cli._common import (
    CellOption,
    JsonOption,
    NodesOption,
    SeedOption,
    SetOption,
    SkillsOption,
    TreeArgument,
    complain,
    parse_inputs,
    print_json,
    prints_to_stderr,
)


def run(
    tree: TreeArgument,
    cell: CellOption = "sim",
    scene: Annotated[
        Path | None, typer.Option(metavar="FILE", help="What lies on a simulated table.")
    ] = None,
    seed: SeedOption = 0,
    settings: SetOption = None,
    skills: SkillsOption = None,
    nodes: NodesOption = None,
    as_json: JsonOption = False,
) -> int:
    """Run a tree on a cell.

    Exit status: 0 success, 1 the tree failed, 2 bad input, 3 device fault, 130 interrupted.
    """
    started = time.perf_counter()
    from grasptree.cli._progress import Progress
    from grasptree.cli._summary import print_summary
    from grasptree.config._cell import load_cell
    from grasptree.config._scene import default_scene
    from grasptree.devices._open import assemble, scene_for
    from grasptree.errors import DeviceError
    from grasptree.trees._loader import Loader
    from grasptree.trees._result import EXIT_STATUSES
    from grasptree.trees._spec import Problems
    from grasptree.trees._tree import Tree, checked

    with prints_to_stderr():
        problems, inputs, config = Problems(), parse_inputs(settings), load_cell(cell)
        spec = Loader(problems, nodes or (), skills or ()).load(tree)
        loaded = Tree(spec, checked(spec, problems, config, inputs), inputs)
        opened = assemble(config, scene_for(config, scene, default_scene(tree)), seed)
        try:
            with Progress(loaded.root, opened) as progress:
                result = loaded._run(opened, progress.update, started)
        finally:
            try:
                opened.close()
                closed = True
            except DeviceError as error:
                complain(str(error))
                closed = False
    if as_json:
        print_json(result.to_json())
        if result.reason:
            complain(result.reason)
    else:
        print_summary(result)
    return EXIT_STATUSES[result.ending if closed or result.error else "fault"]
