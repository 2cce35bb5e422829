"""Loading users' Python: files beside a tree or a cell, and entry points."""

import hashlib
import importlib.machinery
import random
import sys
import traceback
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from grasptree.errors import InputError
from grasptree.files import MEGABYTE, Place, decode, only_within, read_bytes


class _Loader(importlib.machinery.SourceFileLoader):
    """Imports text that is already decoded, and keeps no bytecode that could go stale."""

    def __init__(self, source: str, path: str) -> None:
        super().__init__("", path)
        self._source = source

    def get_code(self, fullname: str) -> types.CodeType:
        return self.source_to_code(self._source, self.path)


def load_file(path: Path, named_at: Place) -> list[Any]:
    """Run a Python file afresh, so that no two trees share its state. Returns what it defines."""
    defined = vars(load_module(path, named_at))
    return [value for name, value in defined.items() if not name.startswith("_")]


def load_module(path: Path, named_at: Place) -> types.ModuleType:
    """Run a Python file afresh, as a module."""
    try:
        source = decode(read_bytes(path, 4 * MEGABYTE), str(path))
    except InputError as error:
        raise named_at.error(str(error)) from error
    digest = hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]
    module = types.ModuleType(f"_grasptree_plugin_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses look their module up by name.
    folder = str(path.resolve().parent)
    sys.path.append(folder)  # So that it can import the files beside it.
    try:
        with only_within(None):  # It is trusted, so it may read what it likes.
            _Loader(source, str(path)).exec_module(module)
    except (Exception, SystemExit) as error:
        raise place_of(error, str(path)).error(summarise(error)) from error
    finally:
        sys.path.remove(folder)
    return module


def seed_global_generators(seed: int) -> None:
    """So that a seed repeats a run even if a skill draws from Python's or numpy's own."""
    import numpy as np

    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002


def entry_points(group: str) -> dict[str, Callable[[], Any]]:
    """For each entry point's name, a function that loads it."""
    import importlib.metadata

    def loader(point: importlib.metadata.EntryPoint) -> Callable[[], Any]:
        def load() -> Any:
            try:
                return point.load()
            except Exception as error:
                place = Place(f"the entry point {point.name} = {point.value}")
                raise place.error(summarise(error)) from error

        return load

    return {point.name: loader(point) for point in importlib.metadata.entry_points(group=group)}


def place_of(error: BaseException, file: str | None = None) -> Place:
    """The innermost line of a file, or of any file, that an exception passed through."""
    if isinstance(error, SyntaxError) and error.filename:
        return Place(error.filename, error.lineno)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if file in (None, f.filename)]
    return Place(frames[-1].filename, frames[-1].lineno) if frames else Place(file or "Python")


def summarise(error: BaseException) -> str:
    message = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__}: {message}" if message else type(error).__name__
