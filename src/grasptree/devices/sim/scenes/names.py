"""What generated scenes are called: `pile:7` is one, and `pile:0-199` is two hundred.

`pile@tote:7` lies in the cell's bin, or on its surface, called `tote`.
"""

import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from grasptree.copies import note_inputs
from grasptree.files import Place, suggest

MESHES_IN = {"spaced": 0, "stacked": 0, "packed": 2, "pile": 2, "meshes": 5, "parts": 0, "small": 0}
"""The kinds, and how many objects of each scene come from the user's meshes, given any."""
DEFAULT_SEEDS = range(20)
_SEEDS = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?")


class Recipe(NamedTuple):
    kind: str
    seed: int
    area: str = ""
    """The bin or surface of the cell that it is laid out in, if any."""

    @property
    def suite(self) -> str:
        return f"{self.kind}@{self.area}" if self.area else self.kind

    def __str__(self) -> str:
        return f"{self.suite}:{self.seed}"

    def random(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *f"{self.kind} {purpose}".encode()])

    def choose(self, meshes: list[Path]) -> list[Path]:
        """The files that this scene uses. One repeats only if there are too few."""
        if not meshes and self.kind == "meshes":
            raise Place(str(self)).error("give the folder of your meshes with --meshes.")
        count = MESHES_IN[self.kind] if meshes else 0
        order = self.random("meshes").permutation(len(meshes))
        return [meshes[index] for index in np.resize(order, count)]


def first_and_seeds(name: str) -> tuple[Recipe, range] | None:
    """The first scene of a name, and all its seeds. None if the name is meant as a file's."""
    if os.path.exists(name):  # noqa: PTH110 (`Path` raises for a name that is too long.)
        return None
    suite, colon, seeds = (part.strip() for part in name.partition(":"))
    kind, _, area = (part.strip() for part in suite.partition("@"))
    kind, found = kind.lower(), _SEEDS.fullmatch(seeds)
    if kind not in MESHES_IN:
        if found:
            raise Place(name).error(f"no such kind of scene. {suggest(kind, MESHES_IN)}")
        return None
    if not colon:
        return Recipe(kind, DEFAULT_SEEDS[0], area), DEFAULT_SEEDS
    if not found or int(found[2] or found[1]) < int(found[1]):
        raise Place(name).error(f"expected a seed or a range, as in {kind}:7 or {kind}:0-199.")
    return Recipe(kind, int(found[1]), area), range(int(found[1]), int(found[2] or found[1]) + 1)


def files_in(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """In the order of their names, and without the hidden ones."""
    try:
        files = [file for file in folder.iterdir() if file.suffix.lower() in suffixes]
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise Place(str(folder)).error(f"cannot be read as a folder: {cause}.") from error
    return sorted(file for file in files if not file.name.startswith(".") and file.is_file())


def meshes_in(folder: Path | None) -> list[Path]:
    files = files_in(folder, (".ply", ".obj", ".stl")) if folder else []
    if folder and not files:
        raise Place(str(folder)).error("this folder has no PLY, OBJ or STL file.")
    note_inputs(*files)  # Each is one, whether or not a scene draws it.
    return files
