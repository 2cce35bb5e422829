"""What a served folder's trees are read and checked with."""

import contextlib
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from grasptree.config.cell import CellConfig
from grasptree.errors import InputError
from grasptree.files import Place, only_within
from grasptree.trees.btcpp.model import read_models
from grasptree.trees.catalogue import Catalogue
from grasptree.trees.loader import LIBRARY, Loader
from grasptree.trees.spec import Problems
from grasptree.trees.tree import Tree, as_given, checked


class Workbench:
    """Loads and checks trees for a served cell.

    Loading through it reads only the folder, the shipped trees, and the files given here.
    """

    def __init__(
        self,
        folder: Path,
        config: CellConfig,
        skills: Sequence[Path] = (),
        models: Sequence[Path] = (),
    ) -> None:
        self.folder, self.config, self._skills, self._models = folder, config, skills, models
        self._lock = threading.RLock()
        """Skills' files are run as they are loaded, which is not for two threads at once."""
        self._catalogue: tuple[object, Catalogue] | None = None

    @contextlib.contextmanager
    def loading(self, problems: Problems) -> Iterator[Loader]:
        with self._confined():
            yield Loader(problems, self._models, self._skills)

    def load(self, path: Path, inputs: Mapping[str, Any], cell: CellConfig) -> Tree:
        """A tree that is ready to run on this cell. Raises `InputError`."""
        problems, given = Problems(), as_given(inputs)
        with self.loading(problems) as loader:
            spec = loader.load(path)
        return Tree(spec, checked(spec, problems, cell, given), given)

    def catalogue(self, path: Path, skills: Any) -> Catalogue:
        """The node types of the tree file at `path`, which has this under `skills`."""
        names = (
            [name for name in skills if isinstance(name, str)] if isinstance(skills, list) else []
        )
        files = [*self._skills, *(path.parent / name.replace("\\", "/") for name in names)]
        stamp = [(file, _changed_at(file)) for file in files]
        with self._confined():
            if self._catalogue is None or self._catalogue[0] != stamp:
                catalogue = Catalogue(read_models(self._models))
                for file in files:
                    with contextlib.suppress(InputError):  # The check reports it.
                        catalogue.add_file(file, Place(str(path)))
                self._catalogue = stamp, catalogue
            return self._catalogue[1]

    @contextlib.contextmanager
    def _confined(self) -> Iterator[None]:
        with self._lock, only_within([self.folder, LIBRARY, *self._skills, *self._models]):
            yield


def type_of(catalogue: Catalogue, kind: str) -> Any:
    """A node's class, or None if it is unknown."""
    try:
        return catalogue.find(kind, Place(kind))
    except InputError:
        return None


def most_children(catalogue: Catalogue, kind: str) -> float:
    return found.CHILD_COUNT[1] if (found := type_of(catalogue, kind)) else math.inf


def _changed_at(file: Path) -> int | None:
    try:
        return file.stat().st_mtime_ns
    except (OSError, ValueError):
        return None
