"""Readers of users' CSV recordings for each calibration. docs/touch.md lists the columns."""

import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from grasptree.calibration.fusion import Weighings
from grasptree.config.calibration import LabelledSqueeze
from grasptree.files import Place
from grasptree.formats.tables import Table
from grasptree.formats.units import FORCES, LENGTHS, MASSES, TIMES
from grasptree.skills.touch.recording import Recording
from grasptree.skills.touch.stiffness import features_of_curve

_FORCES = ("fx", "fy", "fz")
_NOT_TAXELS = {"time", "slip", "object", *_FORCES}
_FOR_MM = "If travel is in millimetres, name the column 'travel (mm)'."
_SOFTEST = 40.0
"""N/m. One newton would press such an object in by 25 mm."""
_STRONGEST = 300.0
"""N. No squeeze that measures is as hard."""
_SLOWEST = 0.5
"""Seconds between two readings of a tactile sensor."""
_FAR_OFF = 20.0
"""A sensor that errs by this factor is more likely to be read in another unit."""


def read_weighings(path: Path) -> Weighings:
    table = _table_of(path, "mass", "force", "array")
    masses = table.measures("mass", MASSES)
    forces, arrays = (table.measures(name, FORCES) for name in ("force", "array"))
    for row in np.flatnonzero((masses <= 0) | (masses > 10))[:1]:
        cause = "mass should be in kilograms, above 0 and at most 10."
        raise table.place(row).error(f"{cause} For grams, name the column 'mass (g)'.")
    if not 1 / _FAR_OFF < (share := np.median(np.abs(forces) / (9.81 * masses))) < _FAR_OFF:
        cause = f"the forces are {share:.3g} times the weights. Are grams or millinewtons meant?"
        _warn(table, f"{cause} A column can state its unit, as in 'mass (g)' or 'force (mN)'.")
    return Weighings(masses, forces, arrays)


def read_squeezes(path: Path) -> list[LabelledSqueeze]:
    table, rows_of = _table_of(path, "squeeze", "label", "force", "travel"), defaultdict(list)
    forces, travels = table.measures("force", FORCES), table.measures("travel", LENGTHS)
    labels = table.texts("label")
    if (most := forces.max()) > _STRONGEST:
        _warn(table, f"a force is {most:g} N. For millinewtons, name the column 'force (mN)'.")
    for row, name in enumerate(table.texts("squeeze")):
        rows_of[name].append(row)
    squeezes = []
    for name, rows in rows_of.items():
        if np.ptp(travels[rows]) > 0.2:
            raise table.place(rows[0]).error(f"squeeze {name} travels over 0.2 m. {_FOR_MM}")
        felt = features_of_curve(forces[rows], travels[rows])
        if felt is None:
            cause = f"squeeze {name} should rise from a light touch to a steady force."
            raise table.place(rows[0]).error(cause)
        squeezes.append(
            LabelledSqueeze(slope=felt.slope, steady_force=felt.steady_force, label=labels[rows[0]])
        )
    slopes = [squeeze.slope for squeeze in squeezes]
    if not table.states_unit("travel") and np.median(slopes) < _SOFTEST:
        cause = f"the squeezes give about {np.median(slopes):.3g} N/m, which is softer than foam."
        raise Place(str(path)).error(f"{cause} {_FOR_MM} If it is metres, 'travel (m)'.")
    if not table.states_unit("travel") and max(slopes) < 10 * _SOFTEST:
        _warn(table, f"the stiffest squeeze gives only {max(slopes):.3g} N/m. {_FOR_MM}")
    return squeezes


def read_slips(path: Path, rate: float | None) -> list[Recording]:
    """Read one recording, an index of many, or a folder that has an `index.csv`."""
    if path.is_dir():
        path = _in_any_case(path / "index.csv")
    table = Table(path, ("file", *_NOT_TAXELS))
    if "file" not in table:
        return [_recording(table, rate, path.stem, None)]
    files = table.texts("file")
    objects = table.texts("object") if "object" in table else files
    slips = table.flags("slip") if "slip" in table else [None] * len(files)
    recordings = []
    for row, (file, name, slip) in enumerate(zip(files, objects, slips, strict=True)):
        found = _in_any_case(path.parent / file.replace("\\", "/"))
        if not found.is_file():
            raise table.place(row).error(f"there is no file {file!r} beside this one.")
        recordings.append(_recording(Table(found, _NOT_TAXELS), rate, name, slip))
    return recordings


def _recording(table: Table, rate: float | None, name: str, slip: bool | None) -> Recording:
    if "time" in table:
        times = table.measures("time", TIMES)
        if len(times) > 1 and (step := np.median(np.diff(times))) >= _SLOWEST:
            _warn(table, f"its rows are {step:g} s apart. For milliseconds, write 'time (ms)'.")
        for row in np.flatnonzero(np.diff(times) <= 0)[:1]:
            raise table.place(row + 1).error("time should increase from row to row.")
    elif rate:
        times = np.arange(len(table)) / rate
    else:
        raise Place(str(table.path), 1).error("there is no column 'time'. Add it, or give --rate.")
    taxels = [column for column in table.names if column not in _NOT_TAXELS]
    remarks = [column for column in taxels if not table.has_numbers(column)]
    taxels = [column for column in taxels if column not in remarks]
    _warn_of_unused(table, remarks)
    if not taxels:
        raise Place(str(table.path), 1).error("there are no columns of taxels.")
    return Recording(
        (table.texts("object")[0] if "object" in table else name).lower(),
        times,
        table.numbers(taxels)[:, None],
        table.flags("slip") if slip is None or "slip" in table else np.full(len(table), slip),
        _forces(table)[:, None] if any(axis in table for axis in _FORCES) else None,
    )


def _forces(table: Table) -> np.ndarray:
    return np.column_stack([table.measures(axis, FORCES) for axis in _FORCES])


def _table_of(path: Path, *columns: str) -> Table:
    table = Table(path, columns)
    _warn_of_unused(table, [name for name in table.names if name not in columns])
    return table


def _warn_of_unused(table: Table, columns: list[str]) -> None:
    if columns:
        _warn(table, f"these columns are unused: {', '.join(columns)[:200]}.")


def _warn(table: Table, cause: str) -> None:
    warnings.warn(f"{table.path}: {cause}", stacklevel=1)


def _in_any_case(path: Path) -> Path:
    """Resolve a path case-insensitively, as the system on which it was written may have."""
    try:
        if path.exists() or path.parent == path:
            return path
        beside = _in_any_case(path.parent).iterdir()
        return next((file for file in beside if file.name.lower() == path.name.lower()), path)
    except (OSError, ValueError):
        return Path()
