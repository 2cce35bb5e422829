"""Readers of users' CSV recordings for each calibration. docs/touch.md lists the columns."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from grasptree.calibration.fusion import Weighings
from grasptree.config.calibration import LabelledSqueeze
from grasptree.files import Place
from grasptree.formats.tables import Table
from grasptree.skills.touch.recording import Recording
from grasptree.skills.touch.stiffness import features_of_curve

_FORCES = ("fx", "fy", "fz")
_NOT_TAXELS = {"time", "slip", "object", *_FORCES}


def read_weighings(path: Path) -> Weighings:
    table = Table(path)
    masses, forces, arrays = table.numbers(["mass", "force", "array"]).T
    for row in np.flatnonzero((masses <= 0) | (masses > 10))[:1]:
        raise table.place(row).error("mass should be in kilograms, above 0 and at most 10.")
    return Weighings(masses, forces, arrays)


def read_squeezes(path: Path) -> list[LabelledSqueeze]:
    table, rows_of = Table(path), defaultdict(list)
    (forces, travels), labels = table.numbers(["force", "travel"]).T, table.texts("label")
    for row, name in enumerate(table.texts("squeeze")):
        rows_of[name].append(row)
    squeezes = []
    for name, rows in rows_of.items():
        if np.ptp(travels[rows]) > 0.2:
            raise table.place(rows[0]).error(f"squeeze {name} travels over 0.2 m. Give metres.")
        felt = features_of_curve(forces[rows], travels[rows])
        if felt is None:
            cause = f"squeeze {name} should rise from a light touch to a steady force."
            raise table.place(rows[0]).error(cause)
        squeezes.append(
            LabelledSqueeze(slope=felt.slope, steady_force=felt.steady_force, label=labels[rows[0]])
        )
    return squeezes


def read_slips(path: Path, rate: float | None) -> list[Recording]:
    """Read one recording, an index of many, or a folder that has an `index.csv`."""
    if path.is_dir():
        path = _in_any_case(path / "index.csv")
    table = Table(path)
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
        recordings.append(_recording(Table(found), rate, name, slip))
    return recordings


def _recording(table: Table, rate: float | None, name: str, slip: bool | None) -> Recording:
    if "time" in table:
        times = table.numbers(["time"])[:, 0]
        for row in np.flatnonzero(np.diff(times) <= 0)[:1]:
            raise table.place(row + 1).error("time should increase from row to row.")
    elif rate:
        times = np.arange(len(table)) / rate
    else:
        raise Place(str(table.path), 1).error("there is no column 'time'. Add it, or give --rate.")
    taxels = [column for column in table.names if column not in _NOT_TAXELS]
    if not taxels:
        raise Place(str(table.path), 1).error("there are no columns of taxels.")
    return Recording(
        (table.texts("object")[0] if "object" in table else name).lower(),
        times,
        table.numbers(taxels)[:, None],
        table.flags("slip") if slip is None or "slip" in table else np.full(len(table), slip),
        table.numbers(_FORCES)[:, None] if any(axis in table for axis in _FORCES) else None,
    )


def _in_any_case(path: Path) -> Path:
    """Resolve a path case-insensitively, as the system on which it was written may have."""
    try:
        if path.exists() or path.parent == path:
            return path
        beside = _in_any_case(path.parent).iterdir()
        return next((file for file in beside if file.name.lower() == path.name.lower()), path)
    except (OSError, ValueError):
        return Path()
