"""The users' files that a campaign reads, copied as it starts."""

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path

import grasptree
from grasptree.copies import copy_of, noting_files
from grasptree.files import MEGABYTE, Place, read_bytes

_PACKAGE = Path(grasptree.__file__).parent
_LARGEST = 500 * MEGABYTE


class Files:
    def __init__(self) -> None:
        self.root = Path(tempfile.mkdtemp(prefix="grasptree-"))
        self.discard = weakref.finalize(self, shutil.rmtree, self.root, ignore_errors=True)
        self._digests: dict[str, str] = {}

    @contextlib.contextmanager
    def gathering(self) -> Iterator[set[str]]:
        """Copy each file that is read in the block. On exit, the set gains their absolute paths."""
        names: set[str] = set()
        with noting_files() as read:
            yield names
        names |= self.add(read)

    def add(self, paths: Iterable[Path]) -> set[str]:
        names = set()
        for path in paths:
            name = os.path.abspath(path)  # noqa: PTH100 (Links are not followed.)
            if name not in self._digests:
                if not os.path.isfile(path) or Path(name).is_relative_to(_PACKAGE):  # noqa: PTH113
                    continue
                contents, copy = read_bytes(path, _LARGEST), copy_of(name, self.root)
                try:
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    copy.write_bytes(contents)
                except OSError as error:
                    cause = f"cannot be copied to {self.root.parent}: {error.strerror}."
                    raise Place(str(path)).error(cause) from error
                self._digests[name] = hashlib.sha256(contents).hexdigest()
            names.add(name)
        return names

    def __contains__(self, path: Path) -> bool:
        return os.path.abspath(path) in self._digests  # noqa: PTH100

    def __iter__(self) -> Iterator[str]:
        return iter(self._digests)

    def contents(self, name: str) -> bytes:
        return copy_of(name, self.root).read_bytes()

    def digests(self, names: Iterable[str]) -> list[str]:
        """Digests of the files' contents only, so that results stay valid when a project moves."""
        return sorted(self._digests[name] for name in names)


def modules_beside(names: Iterable[str]) -> list[Path]:
    """The imported modules that share a folder with any of the named Python files."""
    folders = {Path(name).resolve().parent for name in names if name.lower().endswith(".py")}
    found = []
    for name, module in list(sys.modules.items()) if folders else ():
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and file.endswith(".py") and not name.startswith("__"):
            depth = name.count(".") + (Path(file).name == "__init__.py")
            is_beside = Path(file).parents[depth:][:1] in [(folder,) for folder in folders]
            is_ours = name.partition(".")[0] == "grasptree" or name.startswith("_grasptree")
            found += [Path(file)] * (is_beside and not is_ours)
    return sorted(found)


@functools.cache
def code_digest() -> str:
    """A hash of grasptree's own code and data, to keep apart the results of different versions."""
    digest = hashlib.sha256()
    for file in sorted(_PACKAGE.rglob("*")):
        if file.suffix in (".py", ".yaml", ".json", ".npz") and "__pycache__" not in file.parts:
            digest.update(file.read_bytes())
    return digest.hexdigest()
