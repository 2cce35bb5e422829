"""`grasptree calibrate`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from grasptree.cli.common import (
    CellOption,
    JsonOption,
    SeedOption,
    console,
    print_json,
)
from grasptree.cli.outputs import check_outputs, save
from grasptree.copies import note_inputs
from grasptree.errors import InputError, TaskError
from grasptree.files import suggest

if TYPE_CHECKING:
    from grasptree.config.cell import CellConfig

_T = TypeVar("_T")
_Out = Annotated[Path, typer.Argument(metavar="OUT.json", help="The file to write.")]
_From = Annotated[
    list[Path] | None,
    typer.Option("--from", metavar="FILE.csv", help="Train on your recordings. It may repeat."),
]
_Conditions = Annotated[
    str, typer.Option(metavar="A,B,...", help="Those of the made-up objects, by turns.")
]
_Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]


def stiffness(
    out: _Out,
    cell: CellOption = "sim",
    recordings: _From = None,
    objects: Annotated[int, typer.Option(min=10, max=10_000, help="How many to squeeze.")] = 150,
    conditions: _Conditions = "ideal",
    seed: SeedOption = 1000,
    force: _Force = False,
    as_json: JsonOption = False,
) -> int:
    """Learn the stiffness classes, from made-up objects in a simulated cell or from recordings."""
    from grasptree.calibration.csv_recordings import read_squeezes
    from grasptree.calibration.stiffness import collect_squeezes, leave_one_out_accuracy
    from grasptree.config.calibration import StiffnessCalibration

    config = _prepare(cell, recordings, out, force)
    if recordings:
        squeezes = [squeeze for path in recordings for squeeze in read_squeezes(path)]
        if len(squeezes) < 5:
            raise InputError(f"{recordings[0]}: at least 5 squeezes are needed.")
        effort = min(max(squeeze.steady_force or 0 for squeeze in squeezes), 20)
    else:
        attempts = collect_squeezes(config, objects, seed, conditions.split(","))
        squeezes = _enough(attempts, objects, "Squeezing")
        effort = config.stiffness.effort
    calibration = StiffnessCalibration(effort=effort, squeezes=squeezes)
    status = _save(out, calibration.to_json())
    accuracy = leave_one_out_accuracy(calibration, config.stiffness_classes)
    _report(
        {"squeezes": len(squeezes), "accuracy": round(accuracy, 4)},
        "{squeezes} squeezes. Leaving one out, {accuracy:.1%} are classified right.",
        as_json,
    )
    return status


def fusion(
    out: _Out,
    cell: CellOption = "sim",
    recordings: _From = None,
    finger: Annotated[str | None, typer.Option(help="By default, the cell's first.")] = None,
    seed: SeedOption = 1000,
    force: _Force = False,
    as_json: JsonOption = False,
) -> int:
    """Fit one normal force to a fingertip's two sensors, from known weights."""
    import numpy as np

    from grasptree.calibration.csv_recordings import read_weighings
    from grasptree.calibration.fusion import MASSES, Weighings, fit, weigh

    config = _prepare(cell, recordings, out, force)
    finger = finger or next(iter(config.fingertips), "")
    if not recordings and finger not in config.fingertips:
        hint = suggest(finger, config.fingertips)
        raise InputError(f"{cell}: the cell has no fingertip {finger!r}. {hint}")
    if not (recordings or (config.fingertips[finger].tactile and config.fingertips[finger].force)):
        raise InputError(f"{cell}: fusion needs `tactile` and `force` on the {finger} fingertip.")
    if recordings:
        weighings = Weighings(*np.hstack([read_weighings(path) for path in recordings]))
    else:
        weighings = weigh(config, finger, _tracked(MASSES, len(MASSES), "Weighing"), seed)
    calibration, scores = fit(weighings)
    status = _save(out, calibration.to_json())
    _report(
        scores,
        "{readings} readings. Leaving one weight out, the error is {fused_error} N; it is "
        "{force_sensor_error} N for the force sensor alone, and {array_error} N for the array.",
        as_json,
    )
    return status


def slip(
    out: _Out,
    cell: CellOption = "sim",
    recordings: _From = None,
    rate: Annotated[
        float | None, typer.Option(min=1, max=1e5, help="Rows a second, if they have no time.")
    ] = None,
    window: Annotated[
        float | None, typer.Option(min=0.01, max=2, help="The detector's window in seconds.")
    ] = None,
    arrays_only: Annotated[
        bool, typer.Option("--arrays-only", help="For fingertips that have no force sensor.")
    ] = False,
    objects: Annotated[int, typer.Option(min=3, max=1000, help="How many to let slip.")] = 40,
    conditions: _Conditions = "ideal",
    seed: SeedOption = 1000,
    force: _Force = False,
    as_json: JsonOption = False,
) -> int:
    """Train the slip detector, on made-up objects in a simulated cell or on recordings."""
    from grasptree.calibration.csv_recordings import read_slips
    from grasptree.calibration.slip_training import train
    from grasptree.calibration.slip_trials import collect_holds, collect_slips
    from grasptree.calibration.slip_windows import arrays_alone, with_layout

    config = _prepare(cell, recordings, out, force)
    if recordings:
        felt = with_layout([each for p in recordings for each in read_slips(p, rate)], config)
        felt = [each._replace(normals=None) for each in felt] if arrays_only else felt
        check_outputs(out, force=force)  # An index file names more recordings.
    else:
        attempts = collect_slips(config, objects, seed, conditions.split(","))
        trials = _enough(attempts, objects, "Letting slip")
        holds = collect_holds(config, objects // 2, seed, conditions.split(","))
        trials += _tracked(holds, objects // 2, "Holding")
        felt = [stage for trial in trials for stage in trial.values()]
        if arrays_only or not config.has("fingertips.force"):
            felt = [*map(arrays_alone, felt)]
    calibration, scores = train(felt, window, seed)
    status = _save(out, calibration.to_json())
    _report(
        scores,
        "{windows} windows of {window:g} s, of {objects} objects. On objects left out, the "
        "balanced accuracy is {balanced_accuracy:.1%}: it finds {sensitivity:.1%} of slip and "
        "{specificity:.1%} of rest.",
        as_json,
    )
    return status


def _prepare(cell: str, recordings: list[Path] | None, out: Path, force: bool) -> "CellConfig":
    from grasptree.config.cell import load_cell

    config = load_cell(cell)
    if not recordings and not config.simulated:
        raise InputError(
            f"{cell}: the objects are made up, so the cell must be simulated. "
            "For another cell, give recordings with --from."
        )
    note_inputs(*recordings or (), *(config.folder / name for name in config.drivers))
    check_outputs(out, force=force)
    return config


def _save(out: Path, text: str) -> int:
    return save((out, lambda file: file.write(text.encode())))


def _tracked(items: Iterable[_T], count: int, doing: str) -> Iterable[_T]:
    from rich.progress import track

    return track(items, doing, count, console=console(stderr=True))


def _enough(attempts: Iterable[_T | None], count: int, doing: str) -> list[_T]:
    results = [result for result in _tracked(attempts, count, doing) if result]
    if len(results) < 0.6 * count:
        raise TaskError(f"only {len(results)} of {count} objects could be grasped")
    return results


def _report(scores: dict[str, Any], sentence: str, as_json: bool) -> None:
    if as_json:
        print_json(scores)
    else:
        print(sentence.format(**scores))
