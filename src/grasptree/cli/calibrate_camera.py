"""`grasptree calibrate camera`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from grasptree.cli.common import (
    FAILED,
    CellOption,
    JsonOption,
    SeedOption,
    YesOption,
    complain,
    print_json,
    prints_to_stderr,
)
from grasptree.errors import TaskError
from grasptree.files import Place, printable, suggest

if TYPE_CHECKING:
    from grasptree.calibration.camera_pose import CameraFit
    from grasptree.config.devices import CameraConfig


def camera(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="By default, every camera.")
    ] = None,
    cell: CellOption = "sim",
    postures: Annotated[int, typer.Option(min=6, max=100, help="How many to show.")] = 14,
    seed: SeedOption = 0,
    yes: YesOption = False,
    as_json: JsonOption = False,
) -> int:
    """Find where cameras stand, by showing them the hand. The arm moves: clear the table first.

    It prints the keys to put in the cell's file, and changes no file itself.
    """
    import numpy as np

    from grasptree.calibration.camera import show_the_hand
    from grasptree.calibration.camera_pose import locate_camera
    from grasptree.config.cell import load_cell
    from grasptree.config.scene import Scene
    from grasptree.devices.open import assemble

    config = load_cell(cell)
    if not (names := list(dict.fromkeys(names or config.cameras))):
        raise Place(cell).error("this cell has no camera.")
    for name in names:
        if name not in config.cameras:
            raise Place(cell).error(f"there is no camera {name!r}. {suggest(name, config.cameras)}")
    with prints_to_stderr(), assemble(config, Scene(objects=[]), seed, not yes) as opened:
        sightings = show_the_hand(opened, names, postures)

    found: dict[str, dict[str, Any]] = {}
    for name in names:
        try:
            fit = locate_camera(
                sightings[name], np.random.default_rng(seed), config.settings.camera_pose
            )
        except TaskError as error:
            found[name] = {"error": str(error)}
            complain(f"cameras.{name}: {error}.")
            continue
        found[name] = figures = _describe(fit, config.cameras[name])
        if not as_json:
            print(printable(_AS_YAML[0].format(name=name, **figures)))
            print("\n".join(_AS_YAML[1:]).format(**figures, **_in_millimetres(figures)))
    if as_json:
        print_json({"cameras": found})
    return FAILED if any("error" in figures for figures in found.values()) else 0


_AS_YAML = (
    "{name}:",
    "  # {moved_mm:.1f} mm and {turned:.4f} rad from where the cell has it.",
    "  # The hand was seen {views} times, and fits its model to {residual_mm:.1f} mm.",
    "  position: {position}",
    "  look_at: {look_at}",
    "  roll: {roll}",
)


def _in_millimetres(figures: dict[str, Any]) -> dict[str, float]:
    return {f"{key}_mm": 1000 * figures[key] for key in ("moved", "residual")}


def _describe(fit: "CameraFit", before: "CameraConfig") -> dict[str, Any]:
    from grasptree.geometry import look_at, rotation_angle

    rotation, position = fit.camera_in_world[:3, :3], fit.camera_in_world[:3, 3]
    # Compute the roll from the rounded values: looking straight down, it is sensitive to them.
    shown, target = position.round(5).tolist(), (position + rotation[:, 2]).round(5).tolist()
    right, down, _ = rotation[:, 0] @ look_at(shown, target)[:3, :3]
    return {
        "position": shown,
        "look_at": target,
        "roll": round(math.atan2(down, right), 5),
        "pose": fit.camera_in_world.round(6).tolist(),
        "residual": round(fit.residual, 5),
        "views": fit.views,
        "moved": round(math.dist(position, before.position), 5),
        "turned": round(rotation_angle(before.camera_in_world[:3, :3].T @ rotation), 5),
    }
