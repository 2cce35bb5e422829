"""`grasptree init`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from grasptree.files import Place, printable

_PACKAGE = Path(__file__).parents[1]
_SAFETY = "safety:\n  after_fault: hold  # After a fault the arm stays still until ClearFaults.\n"


def init(folder: Annotated[Path, typer.Argument(help="Made if it is not there.")] = Path()) -> None:
    """Write a working project: a tree, a skill, a cell and a test. No file is replaced."""
    files = {file.name: file for file in sorted((_PACKAGE / "cli" / "project").glob("*.*"))}
    files["cell.yaml"] = _PACKAGE / "config" / "cells" / "sim.yaml"
    try:
        if taken := [name for name in files if (folder / name).exists()]:
            raise Place(str(folder)).error(
                f"it already has {', '.join(taken)}. Nothing was written."
            )
        folder.mkdir(parents=True, exist_ok=True)
        for name, source in files.items():
            shutil.copyfile(source, folder / name)
        with (folder / "cell.yaml").open("a", encoding="utf-8") as cell:
            cell.write(_SAFETY)
    except OSError as error:
        raise Place(str(folder)).error(f"cannot be written: {error.strerror}.") from error
    print(printable(f"Wrote {', '.join(files)} in {folder}. From there, try:"))
    print("  grasptree check task.yaml --cell cell.yaml")
    print("  grasptree run task.yaml --cell cell.yaml --view")
    print("  grasptree evaluate task.yaml spaced:0-9 --cell cell.yaml --report report.html")
    print("  pytest  # After pip install pytest.")
