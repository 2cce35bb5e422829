"""Reading users' files, and saying where in them something is wrong."""

import codecs
import contextlib
import difflib
import os
import re
import stat
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from grasptree.copies import stand_in
from grasptree.errors import InputError

MEGABYTE = 1024 * 1024

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARATION = re.compile(rb"""\s*(?:#|<\?xml).*?coding[:=]\s*["']?([-\w.]+)""")
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_allowed: ContextVar[list[Path] | None] = ContextVar("allowed", default=None)


@dataclass(frozen=True)
class Place:
    """A file or an argument, and the line in it where one is known."""

    source: str
    line: int | None = None

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}:{self.line}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}")


def suggest(unknown: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them all."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(unknown[:100].lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    if not by_lower_case:
        return "There are none."
    return f"Choose from: {', '.join(sorted(by_lower_case.values()))}."


@contextlib.contextmanager
def only_within(paths: Iterable[Path] | None) -> Iterator[None]:
    """`read_bytes` refuses all but these files and folders, after links. None lifts that."""
    token = _allowed.set(None if paths is None else [Path(os.path.realpath(p)) for p in paths])
    try:
        yield
    finally:
        _allowed.reset(token)


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of an ordinary file of at most `limit` bytes."""
    place = Place(str(path))
    try:
        path, allowed = stand_in(path), _allowed.get()
        if allowed is not None and not any(
            map(Path(os.path.realpath(path)).is_relative_to, allowed)
        ):
            raise place.error("this file is outside the served folder.")
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise place.error("this is a folder, not a file.")
        if status.st_size <= limit:
            with path.open("rb") as file:
                contents = file.read(limit + 1)  # A pipe reports no size.
            if len(contents) <= limit:
                return contents
    except FileNotFoundError:
        raise place.error("no such file.") from None
    except (OSError, ValueError) as error:
        raise place.error(f"cannot be read: {getattr(error, 'strerror', error)}.") from error
    raise place.error(f"the file is larger than the limit of {limit // MEGABYTE} MB.")


def wide_encoding(contents: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that of UTF-16 saved without one."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if contents.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in contents[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    if zeros == [True, False, True, False]:
        return "utf-16-be"
    return None


def declared_encoding(contents: bytes) -> str | None:
    """The encoding that a byte-order mark, or the first line, declares."""
    if not (encoding := wide_encoding(contents)) and (line := _DECLARATION.match(contents[:300])):
        is_wide = line[1].lower().startswith(b"utf")  # Then it would not have matched.
        return None if is_wide else line[1].decode()
    return encoding


def decode(contents: bytes, source: str, *, warn: bool = True) -> str:
    """Text with plain line ends, in the encoding that the file declares, or else in UTF-8.

    Bytes that are not UTF-8 are taken for the western Windows code page, with a warning: it
    cannot be told from the other code pages.
    """
    encoding = declared_encoding(contents)
    try:
        text = contents.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        place = Place(source, contents.count(b"\n", 0, getattr(error, "start", 0)) + 1)
        if encoding:
            raise place.error(f"this cannot be read as {encoding}. Save it as UTF-8.") from None
        advice = (
            "If that is wrong, save it as UTF-8, or start it with '# coding: cp1251' or the like."
        )
        if warn:
            warnings.warn(f"{place}: not UTF-8, so read as Windows-1252. {advice}", stacklevel=2)
        text = contents.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def find_file(name: str | Path, shipped_folder: Path, kind: str, beside: Path = Path()) -> Path:
    """The file at `name`, or else the shipped one that is called so."""
    path = beside / name
    shipped = {file.stem: file for file in shipped_folder.iterdir()}
    try:
        if stand_in(path).exists() and not path.is_dir():
            return path
    except (OSError, ValueError):
        pass  # Not a name that a file could have.
    if str(name).lower() in shipped:
        return shipped[str(name).lower()]
    hint = suggest(Path(name).stem, shipped)
    raise Place(str(path)).error(f"no such file, and no shipped {kind} has this name. {hint}")


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that a terminal only shows them."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
