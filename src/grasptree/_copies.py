"""Noting which files a piece of work reads, and reading copies of them in their place.

An evaluation copies its files as it starts, so that they can be edited meanwhile, and can be sent
to workers that have no such files.
"""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

_read: ContextVar[set[Path] | None] = ContextVar("read", default=None)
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
    if (files := _read.get()) is not None:
        files.add(path)
    root = _root.get()
    return copy if root and (copy := copy_of(path, root)).is_file() else path
