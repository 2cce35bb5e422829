"""`grasptree calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from grasptree.cli._common import CellOption, SeedOption, console, refuse_existing, replacing
from grasptree.errors import InputError, TaskError


def stiffness(
    out: Annotated[
        Path, typer.Argument(metavar="OUT.json", help="For a cell's stiffness_calibration.")
    ],
    cell: CellOption = "sim",
    objects: Annotated[int, typer.Option(min=10, max=10_000, help="How many to squeeze.")] = 150,
    seed: SeedOption = 1000,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Squeeze made-up objects in a simulated cell, to learn the stiffness classes."""
    from rich.progress import track

    from grasptree.config._calibration import StiffnessCalibration
    from grasptree.config._cell import load_cell
    from grasptree.evaluation._stiffness import collect_squeezes, leave_one_out_accuracy

    config = load_cell(cell)
    if not config.simulated:
        raise InputError(f"{cell}: the objects are made up, so the cell must be simulated.")
    refuse_existing(out, force)
    with replacing(out) as file:
        collecting = collect_squeezes(config, objects, seed)
        tracked = track(collecting, "Squeezing", objects, console=console(stderr=True))
        squeezes = [squeeze for squeeze in tracked if squeeze]
        if len(squeezes) < 0.6 * objects:
            raise TaskError(f"only {len(squeezes)} of {objects} objects could be grasped")
        calibration = StiffnessCalibration(squeezes=squeezes)
        file.write(calibration.to_json().encode())
    accuracy = leave_one_out_accuracy(calibration)
    print(f"{len(squeezes)} squeezes. Leaving one out, {accuracy:.1%} are classified right.")
