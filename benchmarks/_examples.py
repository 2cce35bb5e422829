"""The example cells of real hardware, as files that a benchmark can run."""

from pathlib import Path

import yaml
from _common import reference

CELLS = Path(__file__).resolve().parents[1] / "examples" / "cells"


def keys_of(example):
    """An example's keys, with paths that hold from any folder."""
    text = (CELLS / f"{example}.yaml").read_text()
    keys = yaml.safe_load(text.replace("../../../shared", str(reference())))
    if calibration := keys["arm"].get("options", {}).get("calibration"):
        keys["arm"]["options"]["calibration"] = str(CELLS / calibration)
    return keys


def written(keys, path):
    path.write_text(yaml.safe_dump(keys))
    return path


def emulated(example, folder):
    """A file of that cell with `emulate: true`, so that none of its addresses is used."""
    return written(keys_of(example) | {"emulate": True}, Path(folder) / f"{example}.yaml")
