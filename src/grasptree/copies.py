"""Noting which files a piece of work reads, and reading copies of them in their place.

An evaluation copies its files as it starts, so that they can be edited meanwhile, and can be sent
to workers that have no such files. A command notes its inputs, so that it writes over none.
"""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

_read: ContextVar[set[Path] | None] = ContextVar("read", default=None)
_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)
_root: ContextVar[Path | None] = ContextVar("root", default=None)


@contextlib.contextmanager
def noting_files() -> Iterator[set[Path]]:
    """A set that gains each file that is read or looked up."""
    files: set[Path] = set()
    token = _read.set(files)
    try:
        yield files
    finally:
        _read.reset(token)


@contextlib.contextmanager
def noting_inputs() -> Iterator[None]:
    """Keep a whole command's inputs, for `inputs_so_far`."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_inputs(*paths: Path) -> None:
    """For files that a library opens by itself. Those of `read_bytes` are noted already."""
    if (inputs := _inputs.get()) is not None:
        inputs.update(paths)


def inputs_so_far() -> list[Path]:
    return list(_inputs.get() or ())


@contextlib.contextmanager
def reading_copies(root: Path) -> Iterator[None]:
    token = _root.set(root)
    try:
        yield
    finally:
        _root.reset(token)


def copy_of(path: str | Path, root: Path) -> Path:
    """Where its copy belongs. Links are not followed, as the copies have none."""
    return root.joinpath(*Path(os.path.abspath(path)).parts[1:])  # noqa: PTH100


def stand_in(path: Path) -> Path:
    """The file to open for `path`: its copy, if copies are being read and it has one."""
    note_inputs(path)
    if (files := _read.get()) is not None:
        files.add(path)
    root = _root.get()
    return copy if root and (copy := copy_of(path, root)).is_file() else path


def is_folder(path: Path) -> bool:
    """Whether it is one here, or was where the copies were made."""
    root = _root.get()
    return path.is_dir() or bool(root and copy_of(path, root).is_dir())


def matching(folder: Path, pattern: str) -> list[Path]:
    """As `Path.glob`, sorted, with the files that are here only as copies."""
    found = set(folder.glob(pattern))
    if root := _root.get():
        copies = copy_of(folder, root)
        found |= {folder / file.relative_to(copies) for file in copies.glob(pattern)}
    return sorted(found)
