"""A command's output files: checked before the work, and written atomically after it."""

import contextlib
import errno
import os
import stat
import sys
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from grasptree.cli.common import FAILED, INTERRUPTED, complain
from grasptree.copies import inputs_so_far
from grasptree.errors import InputError
from grasptree.files import Place

Write = Callable[[IO[bytes]], object]
"""A function that writes one output to an open file."""


def check_outputs(
    *paths: Path | None,
    force: bool = True,
    in_place: Path | None = None,
    edits_an_input: bool = False,
) -> None:
    """Raise `InputError` for an output that cannot be written, or would overwrite an input.

    Call this once the inputs are loaded: they are whatever the command has read so far. `in_place`
    is an extra output that is written during the work, not by `save`. Without `force`, no output
    may exist already.
    """
    if not any((in_place, *paths)):
        return
    taken: set[object] = {*filter(None, map(_identity, () if edits_an_input else _inputs()))}
    for path in filter(None, (in_place, *paths)):
        place = Place(str(path))
        try:
            status = _status(path)
            if status and stat.S_ISDIR(status.st_mode):
                raise place.error("this is a folder, not a file.")
            if not status or stat.S_ISREG(status.st_mode):
                name = _identity(path) or os.path.realpath(path)
                if name in taken:
                    raise place.error("this command already reads or writes this file.")
                if status and not force:
                    raise place.error("this file exists. Give --force to replace it.")
                taken.add(name)
            if status and not os.access(path, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            if not (status and (path is in_place or _is_stream(status))):
                with _beside(path) as trial:
                    trial.write_bytes(b"\0")  # An empty file would fit on a full disk.
        except (OSError, ValueError) as error:
            raise _unwritable(path, error) from error


def save(*outputs: tuple[Path | None, Write]) -> int:
    """Write each output that has a path, and return an exit status: 0 if all were written.

    A failure is reported and not raised, because the work is done and its result must be printed.
    """
    status = 0
    for path, write in ((path, write) for path, write in outputs if path):
        try:
            _write_whole(path, write)
        except OSError as error:
            complain(str(_unwritable(path, error)))
            status = FAILED
        except KeyboardInterrupt:
            complain(f"{path}: interrupted before it was written.")
            return INTERRUPTED
    return status


def _write_whole(path: Path, write: Write) -> None:
    """Replace a file atomically. A symbolic link to it stays a link."""
    status = _status(path)
    if status and _is_stream(status):
        with path.open("ab") as file:
            write(file)
        return
    with _beside(path) as temporary:
        with temporary.open("xb") as file:
            write(file)
        if status:
            with contextlib.suppress(OSError):  # Not every file system has modes.
                temporary.chmod(stat.S_IMODE(status.st_mode))
        temporary.replace(os.path.realpath(path))


@contextlib.contextmanager
def _beside(path: Path) -> Iterator[Path]:
    """Yield a temporary path in the folder of `path`, and remove that file on exit."""
    temporary = Path(os.path.realpath(path)).with_name(f".grasptree-{uuid.uuid4().hex}")
    try:
        yield temporary
    finally:
        temporary.unlink(missing_ok=True)


def _inputs() -> Iterator[Path]:
    """The files read so far, and every imported module, as a skills file may import others."""
    yield from inputs_so_far()
    for module in list(sys.modules.values()):
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str):
            yield Path(file)


def _identity(path: Path) -> tuple[int, int] | None:
    """A file's device and inode, which all its paths and links share. None if it is absent."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def _is_stream(status: os.stat_result) -> bool:
    """Whether a file is a device, a pipe or the command's own output, and so is not replaced."""
    for descriptor in (1, 2):
        with contextlib.suppress(OSError):
            if os.path.samestat(status, os.fstat(descriptor)):
                return True
    return not stat.S_ISREG(status.st_mode)


def _unwritable(path: Path, error: Exception) -> InputError:
    is_missing = isinstance(error, FileNotFoundError) and not os.access(path.parent, os.F_OK)
    cause = "its folder does not exist" if is_missing else getattr(error, "strerror", None) or error
    return Place(str(path)).error(f"cannot be written: {cause}.")
