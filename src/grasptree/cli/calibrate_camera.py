"""`grasptree calibrate camera`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from grasptree.cli.cell_edits import own_file, pose_keys, write_into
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
from grasptree.errors import InputError, TaskError
from grasptree.files import Place, printable, suggest

if TYPE_CHECKING:
    import numpy as np

    from grasptree.config.cell import CellConfig
    from grasptree.config.devices import CameraConfig

_POSE_KEYS = "position", "look_at", "roll", "rpy", "quaternion"


def camera(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="By default, every camera.")
    ] = None,
    cell: CellOption = "sim",
    postures: Annotated[int, typer.Option(min=6, max=100, help="How many to show.")] = 14,
    write: Annotated[
        bool, typer.Option("--write", help="Put the poses into the cell's file.")
    ] = False,
    seed: SeedOption = 0,
    yes: YesOption = False,
    as_json: JsonOption = False,
) -> int:
    """Find the cameras' poses. The arm moves: clear the table first.

    A fixed camera is shown the hand. A camera on the arm is shown the table from several sides,
    and needs a rough pose in the cell to start from. It prints the keys for the cell's file.
    """
    from grasptree.calibration.camera import show_the_hand
    from grasptree.calibration.table_views import view_the_table
    from grasptree.config.cell import load_cell
    from grasptree.config.scene import Scene
    from grasptree.devices.open import assemble

    config = load_cell(cell)
    if not (names := list(dict.fromkeys(names or config.cameras))):
        raise Place(cell).error("this cell has no camera.")
    for name in names:
        if name not in config.cameras:
            raise Place(cell).error(f"there is no camera {name!r}. {suggest(name, config.cameras)}")
    path = own_file(config, cell) if write else None
    fixed = [name for name in names if not config.mount(name).moves]
    with prints_to_stderr(), assemble(config, Scene(objects=[]), seed, not yes) as opened:
        seen: dict[str, Any] = {**show_the_hand(opened, fixed, postures)} if fixed else {}
        seen |= {n: view_the_table(opened, n, postures) for n in names if n not in fixed}

    found: dict[str, dict[str, Any]] = {}
    for name in names:
        try:
            found[name] = _fit(config, name, seen[name], seed)
        except TaskError as error:
            found[name] = {"error": str(error)}
            complain(f"cameras.{name}: {error}.")
        else:
            if not as_json:
                print(_as_yaml(name, found[name]))
    status = FAILED if any("error" in figures for figures in found.values()) else 0
    changes: dict[tuple[str, ...], Any] = {
        ("cameras", n, k): v for n in found for k, v in found[n].items() if k in _POSE_KEYS
    }
    if path and changes:
        try:
            status = write_into(path, changes) or status
        except InputError as error:  # The result is still worth printing.
            complain(str(error))
            status = FAILED
    if as_json:
        print_json({"cameras": found})
    return status


def _fit(config: "CellConfig", name: str, seen: Any, seed: int) -> dict[str, Any]:
    import numpy as np

    from grasptree.calibration.camera_pose import locate_camera
    from grasptree.calibration.hand_eye import calibrate_hand_eye
    from grasptree.geometry import inverse, rotation_angle

    mount, random, settings = config.mount(name), np.random.default_rng(seed), config.settings
    before, more = mount.in_parent, dict[str, Any]()
    if mount.moves:
        fit = calibrate_hand_eye(seen, before, config.workspace.box, random, settings.hand_eye)
        found, residual, views = fit.in_parent, fit.residual, fit.views
        keys = "uncertainty", "depth_scale", "table_height", "table_tilt"
        more = {key: np.round(getattr(fit, key), 5).tolist() for key in keys}
    else:
        in_world, residual, views = locate_camera(seen, random, settings.camera_pose)
        found = inverse(mount.parent_in_link) @ in_world
    return _keys_like(config.cameras[name], found) | {
        "pose": found.round(6).tolist(),
        "residual": round(residual, 5),
        "views": views,
        "moved": round(math.dist(found[:3, 3], before[:3, 3]), 5),
        "turned": round(rotation_angle(before[:3, :3].T @ found[:3, :3]), 5),
        **more,
    }


def _keys_like(before: "CameraConfig", found: "np.ndarray") -> dict[str, Any]:
    """A pose in the form in which the cell gives this camera's."""
    from grasptree.geometry import look_at

    if before.look_at is None:
        return pose_keys(found, as_quaternion=before.quaternion is not None)
    rotation, position = found[:3, :3], found[:3, 3]
    # Compute the roll from the rounded values: looking straight down, it is sensitive to them.
    shown, target = position.round(5).tolist(), (position + rotation[:, 2]).round(5).tolist()
    right, down, _ = rotation[:, 0] @ look_at(shown, target)[:3, :3]
    return {"position": shown, "look_at": target, "roll": round(math.atan2(down, right), 5)}


def _as_yaml(name: str, found: dict[str, Any]) -> str:
    views, residual = found["views"], f"{1000 * found['residual']:.1f} mm"
    notes = [
        f"{1000 * found['moved']:.1f} mm and {found['turned']:.4f} rad from where the cell has it.",
        f"The hand was seen {views} times, and fits its model to {residual}.",
    ]
    if "uncertainty" in found:
        shift, turn = found["uncertainty"]
        notes[1:] = (
            f"{views} views of the table agree to {residual}.",
            f"The standard deviation is {1000 * shift:.1f} mm and {turn:.4f} rad.",
            f"Its depth is {found['depth_scale']:.4f} times the true one.",
            f"The table is at z = {found['table_height']:.4f}, and {found['table_tilt']:.4f} rad"
            " off level.",
        )
    keys = [f"{key}: {found[key]}" for key in _POSE_KEYS if key in found]
    return "\n  ".join([f"{printable(name)}:", *(f"# {note}" for note in notes), *keys])
