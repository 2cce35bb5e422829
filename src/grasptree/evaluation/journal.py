"""The file in which episodes are kept as they arrive: a header, and a line of JSON for each.

Only each line's offset is held in memory, unless the file can no longer be written.
"""

import contextlib
import json
import os
import tempfile
import warnings
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from grasptree import portable
from grasptree.errors import InputError
from grasptree.files import MEGABYTE, Place, decode, wide_encoding

_HEADER = {"format": "grasptree results", "version": 1}
_FIELDS = {
    "status", "ending", "cell_time", "objects", "object_count", "felt", "causes", "seed", "inputs",
}  # fmt: skip


class InUse(InputError):
    """Another campaign is writing to the file."""


class Journal:
    def __init__(self, path: Path | None) -> None:
        """Open or create the journal. Without a path, it uses a temporary file."""
        self._place, self._starts = Place(str(path or tempfile.gettempdir())), dict[str, int]()
        self._unsaved: dict[str, str] = {}
        with self._reporting():
            self._file: IO[bytes] = path.open("a+b") if path else tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, _close, self._file)
            if not portable.lock(self._file):
                raise InUse(f"{self._place}: another evaluation is writing to it.")
            if self._file.seek(0, os.SEEK_END):
                self._check_header()
                self._index()
            else:
                self._append(_HEADER)

    @property
    def has_failed(self) -> bool:
        """Whether some episodes could not be written, and are only in memory."""
        return bool(self._unsaved)

    def __contains__(self, key: str) -> bool:
        return key in self._starts or key in self._unsaved

    def __getitem__(self, key: str) -> dict[str, Any]:
        if key in self._unsaved:
            return json.loads(self._unsaved[key])
        self._file.seek(self._starts[key])
        return json.loads(self._file.readline())["episode"]

    def add(self, key: str, record: dict[str, Any]) -> None:
        """Store an episode. If the disk is full, warn and keep it in memory instead."""
        if not self.has_failed:
            try:
                self._starts[key] = self._append({"key": key, "episode": record})
                return
            except OSError as error:
                outcome = "further episodes count, but are not kept"
                warnings.warn(f"{self._place}: {error.strerror}; {outcome}.", stacklevel=1)
        self._unsaved[key] = json.dumps(record)

    def release(self) -> None:
        """Let another campaign write to the file. This one may still read."""
        portable.unlock(self._file)

    def _append(self, entry: dict[str, Any]) -> int:
        """Write a line and return its offset. Unbuffered, so a failed write cannot break reads."""
        start, line = self._file.seek(0, os.SEEK_END), json.dumps(entry).encode() + b"\n"
        written = 0
        while written < len(line):
            written += os.write(self._file.fileno(), line[written:])
        return start

    def _check_header(self) -> None:
        self._file.seek(0)
        start, place = self._file.read(1000), Place(self._place.source, 1)
        encoding = wide_encoding(start) or "utf-8"
        header = _parsed(start.decode(encoding, "replace").strip().partition("\n")[0])
        if header.get("format") != _HEADER["format"]:
            raise place.error("this is not a file of results. It was left as it is.")
        if header.get("version") != 1:
            raise place.error(f"this release reads version 1, not {header.get('version')!r}.")
        if not encoding.startswith("utf-8"):  # An editor or a shell has re-encoded the file.
            self._file.seek(0)
            text = decode(self._file.read(), place.source)
            self._file.truncate(0)
            self._file.write(text.encode())

    def _index(self) -> None:
        start = self._file.seek(0)
        for number, line in enumerate(iter(lambda: self._file.readline(64 * MEGABYTE), b""), 1):
            entry = _parsed(line)
            episode = entry.get("episode")
            if isinstance(episode, dict) and episode.keys() >= _FIELDS:
                self._starts[str(entry.get("key"))] = start
            elif line.strip() and "format" not in entry:
                if not line.endswith(b"\n") and not self._file.read(1):
                    self._file.truncate(start)  # A partial last line, from a crash.
                    return
                place = Place(self._place.source, number)
                warnings.warn(f"{place}: this is damaged, so it will be run again.", stacklevel=1)
            start += len(line)
        if not line.endswith(b"\n"):
            self._file.write(b"\n")

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise self._place.error(f"cannot be written: {cause}.") from error


def _parsed(line: str | bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _close(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # A full disk has already been reported.
        file.close()
