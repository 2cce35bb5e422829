"""The tree files of a served folder. No other file is read or written through it."""

import contextlib
import hashlib
import itertools
import os
import re
import stat
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from grasptree.errors import InputError
from grasptree.files import Place, decode, read_bytes
from grasptree.formats.resave import resaved
from grasptree.formats.yaml import MAX_BYTES, parse_yaml
from grasptree.trees.loader import LIBRARY
from grasptree.trees.result import as_json
from grasptree.trees.yaml_reader import FILE_KEYS
from grasptree.viewer.service.refusals import Conflict, NotFound

_YAML, _XML = (".yaml", ".yml"), ".xml"
_DEEPEST, _MOST_FILES = 3, 1000
"""Limits of a listing: levels of subfolders, and files of each kind."""


class Folder:
    """The trees that a server offers.

    A tree's name is its path in the folder, such as `kits/a.yaml`, or else a shipped tree's.
    """

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise Place(str(path)).error("there is no such folder.")
        self.path, self._real = path, path.resolve()
        self._shipped = {file.stem: file for file in sorted(LIBRARY.glob("*.yaml"))}
        self._saving = threading.Lock()

    def trees(self) -> list[dict[str, Any]]:
        """Describe the folder's trees, and then the shipped ones. No Python is run for this."""
        found = []
        for name in [*self._names((*_YAML, _XML)), *self._shipped]:
            with contextlib.suppress(InputError):
                file = self.read(name)
                about = {key: file[key] for key in ("name", "shipped", "editable")}
                found.append(about | _summary(file["text"] if file["editable"] else ""))
        return found

    def scripts(self) -> list[Path]:
        return [self.path / name for name in self._names((".py",))]

    def locate(self, name: str) -> Path:
        """Where a tree's file is, or would be. Raises `InputError` if that is outside."""
        if name in self._shipped:
            return self._shipped[name]
        parts = PurePosixPath(name).parts
        is_plain = name.isprintable() and not re.search(r"[\\:]", name) and len(name) < 200
        if not (parts and is_plain) or any(part[0] in "./" for part in parts):
            raise NotFound(f"{name[:200]!r} is not the name of a file in the served folder.")
        if not name.lower().endswith((*_YAML, _XML)):
            raise NotFound(f"{name!r} is no shipped tree, and a tree file's name ends in .yaml.")
        if not Path(os.path.realpath(self.path / name)).is_relative_to(self._real):
            raise NotFound(f"{name!r} leads out of the served folder.")
        return self.path / name

    def home_of(self, name: str) -> Path:
        """Where it is saved. For a shipped tree, that is a copy in the folder with a free name."""
        if name not in self._shipped:
            return self.locate(name)
        stems = (name + f"_{number}" * (number > 1) for number in itertools.count(1))
        return next(p for stem in stems if not os.path.lexists(p := self.path / f"{stem}.yaml"))

    def read(self, name: str) -> dict[str, Any]:
        """Its `text`, and its `revision`, which changes with any byte."""
        path = self.locate(name)
        if (contents := _contents(path)) is None:
            raise NotFound(f"there is no tree {name!r}.")
        text, is_xml = decode(contents, name, warn=False), path.suffix.lower() == _XML
        if not ("<BehaviorTree" in text if is_xml else _is_tree(text)):
            raise NotFound(f"{name!r} is not a tree file.")
        about = {"name": name, "shipped": name in self._shipped, "editable": not is_xml}
        return about | {"text": text, "revision": _revision(contents)}

    def save(self, name: str, text: str, revision: str | None) -> dict[str, Any]:
        """Replace the file that had this revision, or with None make a new one. It is atomic."""
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        with self._saving:
            path = self.home_of(name)
            if name in self._shipped:
                name, revision = path.name, None
            if path.suffix.lower() == _XML:
                raise InputError(f"{name}: XML is not edited here. `grasptree convert` makes YAML.")
            if not _is_tree(text):
                parse_yaml(text, name)
                raise InputError(f"{name}: this is not a tree, since it has no 'root'.")
            if revision is not None and os.path.lexists(path):
                self.read(name)  # It refuses a file of another kind.
            before = _unchanged(path, name, revision)
            after = resaved(before or b"", text, name)
            try:
                if after != before:
                    _write(Path(os.path.realpath(path)), after, name, revision)
            except OSError as error:
                raise Place(name).error(f"cannot be written: {error.strerror}.") from error
        return {"name": name, "revision": _revision(after)}

    def _names(self, suffixes: tuple[str, ...]) -> list[str]:
        def walk() -> Iterator[str]:
            for folder, inner, files in os.walk(self.path):
                within = Path(folder).relative_to(self.path)
                is_last = len(within.parts) == _DEEPEST or "pyvenv.cfg" in files
                inner[:] = sorted(name for name in inner if not (is_last or name[0] == "."))
                wanted = (f for f in sorted(files) if f.lower().endswith(suffixes) and f[0] != ".")
                yield from ((within / file).as_posix() for file in wanted)

        return list(itertools.islice(walk(), _MOST_FILES))


def _contents(path: Path) -> bytes | None:
    return read_bytes(path, MAX_BYTES) if os.path.isfile(path) else None  # noqa: PTH113


def _revision(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()[:20]


def _unchanged(path: Path, name: str, revision: str | None) -> bytes | None:
    if revision is None and os.path.lexists(path):
        raise Conflict(f"{name} exists already.")
    contents = _contents(path)
    if revision is not None and (contents is None or _revision(contents) != revision):
        what = "was removed" if contents is None else "has changed on disk"
        raise Conflict(f"{name} {what} since it was read, so nothing was saved.")
    return contents


def _write(path: Path, contents: bytes, name: str, revision: str | None) -> None:
    temporary = path.with_name(f".grasptree-{uuid.uuid4().hex}")
    try:
        with temporary.open("xb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        if _unchanged(path, name, revision) is not None:  # Again, as the disk may have been slow.
            if not os.access(path, os.W_OK):
                raise Place(name).error("the file is read-only.")
            with contextlib.suppress(OSError):  # Not every file system has modes.
                temporary.chmod(stat.S_IMODE(path.stat().st_mode))
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _is_tree(text: str) -> bool:
    """Whether a text is a tree file.

    An empty file is one, and so is a broken one with a `root`. A cell or a scene is not.
    """
    try:
        data = parse_yaml(text, "", lambda _place, _cause: None)
    except InputError:
        return bool(re.search(r"(?m)^root\s*:", text))
    return data is None or (isinstance(data, dict) and ("root" in data or {*data} <= {*FILE_KEYS}))


def _summary(text: str) -> dict[str, Any]:
    """The comment at its top, and its inputs with their defaults."""
    heading = re.findall(r"\A(?:#.*\n?)*", text)[0].splitlines()
    words = [line.lstrip("# ") for line in heading if not re.search(r"coding[:=]|\$schema", line)]
    try:
        inputs = (parse_yaml(text, "") or {}).get("inputs")
    except InputError:
        inputs = None
    inputs = as_json(inputs) if isinstance(inputs, dict) else {}
    return {"description": " ".join(words)[:300], "inputs": inputs}
