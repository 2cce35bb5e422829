"""`grasptree ros`."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from grasptree.cli.common import (
    INTERRUPTED,
    CellOption,
    SeedOption,
    SetOption,
    SkillsOption,
    TreeArgument,
    YesOption,
    complain,
    parse_inputs,
)


def ros(
    tree: TreeArgument,
    cell: CellOption = "sim",
    scene: Annotated[
        Path | None, typer.Option(metavar="FILE", help="What lies on a simulated table.")
    ] = None,
    seed: SeedOption = 0,
    settings: SetOption = None,
    skills: SkillsOption = None,
    name: Annotated[str, typer.Option(help="The ROS node's name.")] = "grasptree",
    start: Annotated[bool, typer.Option("--start", help="Start the first run at once.")] = False,
    yes: YesOption = False,
) -> int:
    """Keep a cell open as a ROS 2 node that runs a tree on request.

    The node has the services start and stop, and the topic status. Ctrl-C ends it.
    """
    from grasptree.cli.handover import hand_over
    from grasptree.config.cell import load_cell
    from grasptree.config.scene import default_scene
    from grasptree.devices.open import assemble, scene_for
    from grasptree.devices.ros.link import connect
    from grasptree.devices.terminal import TerminalDesk
    from grasptree.trees.loader import Loader
    from grasptree.trees.ros_control import RosControl
    from grasptree.trees.spec import Problems
    from grasptree.trees.tree import Tree, checked

    problems, inputs, config = Problems(), parse_inputs(settings), load_cell(cell)
    spec = Loader(problems, (), skills or ()).load(tree)
    loaded = Tree(spec, checked(spec, problems, config, inputs), inputs)
    table = scene_for(config, scene, default_scene(tree))
    with (
        contextlib.closing(connect(name)) as link,
        assemble(config, table, seed, confirm=not yes) as opened,
    ):
        opened.operator.desks.append(TerminalDesk())
        control = RosControl(loaded, opened, link, start)
        complain(f"Ready: /{name}/start, /{name}/stop and /{name}/status")
        with contextlib.suppress(KeyboardInterrupt):
            while (result := control.next_run()).ending != "interrupted" or control.was_stopped:
                complain(f"{result.status} {result.reason}".strip())
        if opened.is_real_time and not yes:
            hand_over(opened, "interrupted")
    return INTERRUPTED
