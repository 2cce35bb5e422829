"""Finding the packages and files that a robot's file names, without ROS."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from grasptree.copies import is_folder, matching, stand_in

_NAME = re.compile(r"<name>\s*([^<\s]+)\s*</name>")
_DEPTH = 3
"""How far below one of the cell's `packages` a package may lie, as in a workspace's src."""


class Finder:
    """Finds the packages and files that one robot file names.

    It notes each file that it finds, so that commands copy it and do not write over it.
    """

    def __init__(self, path: Path, packages: Sequence[Path] = ()) -> None:
        self.path, self.files = path, {path}
        folder = Path(os.path.abspath(path)).parent  # noqa: PTH100 Copies have no links.
        real = path.resolve().parent
        self._above = list(dict.fromkeys([folder, *folder.parents, real, *real.parents]))
        self._packages = [Path(os.path.abspath(each)) for each in packages]  # noqa: PTH100
        self._found: dict[str, Path | None] = {}

    def exists(self, file: Path) -> bool:
        try:
            if found := stand_in(file).is_file():
                self.files.add(file)
        except (OSError, ValueError):
            return False  # Not a name that a file could have.
        return found

    def package(self, name: str) -> Path | None:
        """The folder that has this name, or whose package.xml gives it."""
        if name not in self._found:
            self._found[name] = next(self._folders_of(name), None)
        return self._found[name]

    def file(self, address: str, beside: Path) -> Path:
        """The file at a path or `package://` address in the file `beside`. It may not exist."""
        address = address.replace("\\", "/").removeprefix("file://")
        candidates = [self.path.parent / address, beside.parent / address]
        if address.startswith(("package://", "model://")):
            whole = address.partition("://")[2]
            name, _, inside = whole.partition("/")
            candidates = [top / tail for top in self._above for tail in (whole, inside)]
            candidates += [top / whole for top in self._packages]
            if package := self.package(name):
                candidates.insert(0, package / inside)
        if not (found := next(filter(self.exists, candidates), None)):
            self.files.add(candidates[0])
        return found or candidates[0]

    def _folders_of(self, name: str) -> Iterator[Path]:
        for top in (*self._above, *self._packages):
            if self._name_of(top) == name:
                yield top
            if top.name != name and is_folder(top / name):
                yield top / name
        for top in self._packages:
            for depth in range(1, _DEPTH + 1):
                manifests = matching(top, "*/" * depth + "package.xml")
                yield from (file.parent for file in manifests if self._name_of(file.parent) == name)
        yield from (top for top in (*self._above, *self._packages) if top.name == name)
        for variable, below in (("AMENT_PREFIX_PATH", "share"), ("ROS_PACKAGE_PATH", "")):
            tops = filter(None, os.environ.get(variable, "").split(os.pathsep))
            yield from filter(is_folder, (Path(top, below, name) for top in tops))

    def _name_of(self, folder: Path) -> str | None:
        if not self.exists(manifest := folder / "package.xml"):
            return None
        try:
            name = _NAME.search(stand_in(manifest).read_text("utf-8", "replace"))
        except OSError:
            return None
        return name[1] if name else None
