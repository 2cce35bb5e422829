"""Keeping arrays that are slow to work out, on disk and by their inputs' content."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from grasptree.files import printable

Arrays = Mapping[str, np.ndarray]

_PATIENCE = 0.5
"""Seconds of work before `progress` speaks."""


def cache_folder() -> Path:
    """The user's cache folder, or if that cannot be written, a private one among temporary files.

    Raises `RuntimeError` if neither can be written.
    """
    with contextlib.suppress(OSError, RuntimeError):  # A user may have no home folder.
        usual = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        return _writable(Path(usual, "grasptree"))
    user = os.getuid() if hasattr(os, "getuid") else None  # Windows has a folder for each user.
    with contextlib.suppress(OSError):
        folder = _writable(Path(tempfile.gettempdir(), f"grasptree-cache-{user or 0}"))
        status = folder.lstat()  # Compiled code is loaded from it, so no one else may write there.
        if user is None or (status.st_uid == user and not status.st_mode & 0o022):
            return folder
    raise RuntimeError("no cache folder can be written. Set XDG_CACHE_HOME to one")


def _writable(folder: Path) -> Path:
    folder.mkdir(0o700, parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def cached(kind: str, inputs: Iterable[Any], compute: Callable[[], Arrays]) -> Arrays:
    """What `compute` returns, which is called only if the disk has no such result.

    `inputs` are all that the result depends on: arrays, bytes, text, numbers, and lists of those.
    The source beside `compute` counts too. A cache that is damaged or cannot be written costs time
    and nothing else.
    """
    digest = hashlib.sha256(_source_beside(getattr(compute, "func", compute).__module__))
    _feed(digest, list(inputs))
    file = None
    with contextlib.suppress(Exception):  # A damaged archive can raise almost anything.
        file = cache_folder() / kind / f"{digest.hexdigest()[:32]}.npz"
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            return dict(archive)
    arrays = compute()
    if file:
        with contextlib.suppress(OSError):
            _write(file, arrays)
    return arrays


@contextlib.contextmanager
def progress(work: str) -> Iterator[None]:
    """Say on standard error what is being done, if it takes long enough to be noticed."""

    def say() -> None:
        with contextlib.suppress(OSError, ValueError):
            print(printable(f"{work} ..."), file=sys.stderr, flush=True)

    timer = threading.Timer(_PATIENCE, say)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _write(file: Path, arrays: Any) -> None:
    """A reader finds all of it or nothing."""
    file.parent.mkdir(parents=True, exist_ok=True)
    handle, name = tempfile.mkstemp(".part", dir=file.parent)
    try:
        with os.fdopen(handle, "wb") as stream:
            np.savez(stream, **arrays)
        Path(name).replace(file)
    finally:
        Path(name).unlink(missing_ok=True)


def _feed(digest: Any, value: Any) -> None:
    if isinstance(value, np.ndarray):
        digest.update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
    elif isinstance(value, list | tuple):
        digest.update(f"[{len(value)}".encode())
        for item in value:
            _feed(digest, item)
    else:
        contents = value if isinstance(value, bytes) else repr(value).encode()
        digest.update(f"{len(contents)}:".encode() + contents)


@functools.cache
def _source_beside(module: str) -> bytes:
    """A digest of the Python files in a module's folder and the one above, which it may call."""
    folder, digest = Path(sys.modules[module].__file__ or "").parent, hashlib.sha256()
    for file in sorted([*folder.glob("*.py"), *folder.parent.glob("*.py")]):
        with contextlib.suppress(OSError):
            digest.update(file.read_bytes())
    return digest.digest()
