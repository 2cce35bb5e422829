"""`grasptree describe`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from grasptree.cli.common import JsonOption, print_json, prints_to_stderr
from grasptree.cli.outputs import check_outputs, save
from grasptree.files import printable

if TYPE_CHECKING:
    from grasptree.config.cell import CellConfig


def describe(
    cell: Annotated[
        str, typer.Argument(metavar="CELL", help="A file, or the name of a shipped cell.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="PICTURE.png", help="Draw the robot at home, with its tool point."),
    ] = None,
    as_json: JsonOption = False,
) -> int:
    """Show how a cell's arm and hand were read. No device is opened.

    Exit status: 0 done, 1 the picture could not be written, 2 bad input.
    """
    from grasptree.config.cell import load_cell

    with prints_to_stderr():
        config = load_cell(cell)
    arm = _arm_facts(config)
    topics = {topic: line for topic, line in config.hand.robot.describe().items() if line}
    hand, status = {"model": config.hand.model} | topics, 0
    if out:
        from grasptree.viewer.render.portrait import portrait

        check_outputs(out)
        picture = portrait(config)
        status = save((out, lambda file: picture.save(file, "PNG", optimize=True)))
    if as_json:
        hand = {topic.replace(" ", "_"): line for topic, line in hand.items()}
        print_json({"arm": arm, "hand": hand})
        return status
    for title, lines in (("Arm", _arm_lines(arm)), ("Hand", [*hand.items()])):
        print(title)
        for topic, line in lines:
            print(printable(f"  {topic:11} {line}"))
    return status


def _arm_facts(config: "CellConfig") -> dict[str, Any]:
    from grasptree.config.arms.model import FileArm
    from grasptree.geometry import rpy_of

    def plain(pose: Any) -> dict[str, list[float]]:
        parts = {"position": pose[:3, 3], "rpy": rpy_of(pose[:3, :3])}
        return {key: (values.round(4) + 0.0).tolist() for key, values in parts.items()}

    arm, robot = config.arm, config.arm.robot
    file = robot if isinstance(robot, FileArm) else None
    left_out = list(file.left_out) if file else []
    if file and file.tool and config.hand.model != "from_arm":
        left_out.append(f"{file.tool.body.name} and all on it, which the cell's hand replaces.")
    return {
        "model": arm.model,
        "base": plain(arm.base.in_parent),
        "chain": [link.model_dump(include={"name", "limits", "torque"}) for link in robot.links],
        "flange": {"link": file.flange_name if file else None} | plain(robot.flange.in_parent),
        "home": [round(angle, 4) + 0.0 for angle in arm.home],
        "max_speed": arm.max_speed,
        "assumed": file.assumed if file else [],
        "left_out": left_out,
    }


def _arm_lines(arm: dict[str, Any]) -> list[tuple[str, str]]:
    from grasptree.config.arms.model import ENDLESS_TRAVEL

    def at(pose: dict[str, Any]) -> str:
        return f"at {pose['position']} m, turned by {pose['rpy']} rad"

    width, chain = max(len(joint["name"]) for joint in arm["chain"]), []
    for joint in arm["chain"]:
        lower, upper = joint["limits"]
        travel = "endless" if upper >= ENDLESS_TRAVEL else f"{lower:5.2f} to {upper:5.2f} rad"
        chain.append(("", f"{joint['name']:{width}}  {travel:18}  {joint['torque']:g} N m"))
    name = f"{arm['flange']['link']}, " if arm["flange"]["link"] else ""
    return [
        ("model", arm["model"]),
        ("base", at(arm["base"])),
        ("chain", f"{len(chain)} joints, at up to {arm['max_speed']:g} rad/s"),
        *chain,
        ("flange", f"{name}{at(arm['flange'])} from the last joint"),
        ("home", str(arm["home"])),
        *([("assumed", ", ".join(arm["assumed"]))] if arm["assumed"] else []),
        *(("left out", line) for line in arm["left_out"] or ["nothing"]),
    ]
