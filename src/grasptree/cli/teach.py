"""`grasptree teach`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from grasptree.cli.cell_edits import own_file, pose_keys, write_into
from grasptree.cli.common import JsonOption, print_json, prints_to_stderr
from grasptree.files import Place, printable

if TYPE_CHECKING:
    import numpy as np

    from grasptree.config.cell import CellConfig


def teach(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Of the waypoint or frame.")],
    cell: Annotated[str, typer.Option("--cell", metavar="CELL", help="The file to change.")],
    pose: Annotated[
        bool, typer.Option("--pose", help="Save the tool's pose, and not the joint angles.")
    ] = False,
    frame: Annotated[
        bool, typer.Option("--frame", help="Save a level frame on the surface under the tool.")
    ] = False,
    ahead: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="With --frame: put it this far along the tool."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace one of this name.")] = False,
    as_json: JsonOption = False,
) -> int:
    """Save the arm's present pose as a waypoint or a frame. Nothing moves.

    Put the arm there first, by hand or with its pendant. The rest of the file stays as it is.
    """
    from grasptree.config.cell import load_cell
    from grasptree.devices.passive import resting_angles

    if pose and frame:
        raise Place("--pose").error("give --pose or --frame, not both.")
    if ahead is not None and not (frame and abs(ahead) <= 1):
        raise Place(f"--ahead {ahead:g}").error("this goes with --frame, and is at most 1 m.")
    if not name.strip() or not name.isprintable() or name.startswith("$"):
        raise Place(repr(name)).error("a name is printable text that does not start with $.")
    config, section = load_cell(cell), "frames" if frame else "waypoints"
    path, before = own_file(config, cell), getattr(config, section).get(name)
    if before is not None and not force:
        raise config.place_of(section, name).error(f"{name!r} exists. Give --force to replace it.")
    with prints_to_stderr():
        angles = resting_angles(config)

    value: Any = (angles.round(5) + 0.0).tolist()
    if pose or frame:
        tool = _tool_in_world(config, angles)
        value = _keys(_frame_at(tool, config, ahead) if frame else tool, before, config)
    if status := write_into(path, {(section, name): value}):
        return status
    if as_json:
        print_json({section: {name: value}})
    else:
        print(printable(f"{path}: {section}.{name} is now {value}"))
    return 0


def _tool_in_world(config: "CellConfig", angles: "np.ndarray") -> "np.ndarray":
    from grasptree.config.arms.postures import pinch_in_palm
    from grasptree.robot.effectors.hand_state import TOOL_IN_PINCH
    from grasptree.skills.motion.arm import ArmKinematics

    hand = config.hand.robot
    palm = ArmKinematics(config.arm.robot, hand.mount.in_parent).palm_in_world(angles)
    return palm @ pinch_in_palm(hand) @ TOOL_IN_PINCH


def _frame_at(tool: "np.ndarray", config: "CellConfig", ahead: float | None) -> "np.ndarray":
    """The frame's z points back at the tool, and its x along the pads, as a held box's does."""
    import numpy as np

    from grasptree.config.layout import ground_under
    from grasptree.geometry import UP, pose, rotation_about

    if ahead is not None:
        return tool @ pose([0, 0, ahead], np.diag([1.0, -1, -1]))
    point, closing = tool[:3, 3], tool[:3, 1]
    height = ground_under([box for _, box in config.solids], point[None]).item()
    return pose([*point[:2], height], rotation_about(UP, math.atan2(closing[0], -closing[1])))


def _keys(in_world: "np.ndarray", before: Any, config: "CellConfig") -> dict[str, Any]:
    """A pose that is taught again stays in its `frame`, and keeps the form of its rotation."""
    from grasptree.config.frames import WORLD, frame_in_world
    from grasptree.geometry import inverse

    parent = getattr(before, "frame", WORLD)
    in_parent = inverse(frame_in_world(parent, config.frames)) @ in_world
    keys = pose_keys(in_parent, as_quaternion=getattr(before, "quaternion", None) is not None)
    return keys if parent == WORLD else {"frame": parent, **keys}
