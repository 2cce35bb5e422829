"""What PCD and PLY share: a text header, and then one record for each point."""

import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from grasptree.files import MEGABYTE, Place, decode, wide_encoding
from grasptree.formats.yaml import describe

MAX_BYTES = 512 * MEGABYTE
MAX_POINTS = 20_000_000
_MAX_HEADER_LINES = 1000
_COLOUR_FIELDS = (
    ("red", "green", "blue"),
    ("r", "g", "b"),
    ("diffuse_red", "diffuse_green", "diffuse_blue"),
    ("rgb",),
    ("rgba",),
)


class Scan(NamedTuple):
    """A point cloud as read from a file, in the file's order."""

    points: np.ndarray
    """Points, shape (n, 3). Missing points keep their rows, as NaN or zero."""
    colours: np.ndarray | None = None
    """RGB colours as uint8, shape (n, 3), or None if there are none."""


@dataclass(frozen=True, eq=False)
class Capture:
    """A file's points or depths, with all else that it states of them."""

    held: Scan | np.ndarray
    """Points, or a depth image of shape (height, width)."""
    unit: float | None = None
    """Metres in one unit."""
    viewpoint: np.ndarray | None = None
    """The camera's position, shape (3,), in the same unit."""
    forward: np.ndarray | None = None
    """The direction in which it looked, shape (3,)."""
    camera: dict[str, Any] | None = None
    """For a depth image: `fx`, `fy`, `cx` and `cy` in pixels, and perhaps `width` and `height`."""


@dataclass(frozen=True)
class Field:
    name: str
    dtype: np.dtype
    count: int = 1

    @property
    def size(self) -> int:
        return self.dtype.itemsize * self.count


class RecordFile:
    def __init__(self, contents: bytes, source: str) -> None:
        self._contents = decode(contents, source).encode() if wide_encoding(contents) else contents
        if b"\n" not in self._contents[:4096]:
            self._contents = self._contents.replace(b"\r", b"\n")
        self._source, self._offset, self._line = source, 0, 0

    @property
    def place(self) -> Place:
        """The line that was read last."""
        return Place(self._source, max(self._line, 1))

    @property
    def body(self) -> memoryview:
        return memoryview(self._contents)[self._offset :]

    def header(self) -> Iterator[list[str]]:
        """Yield each non-blank line's lower-case words. The caller stops at the header's end."""
        while self._offset < len(self._contents) and self._line < _MAX_HEADER_LINES:
            end = self._contents.find(b"\n", self._offset) + 1 or len(self._contents)
            text = self._contents[self._offset : min(end, self._offset + 10_000)]
            self._offset, self._line = end, self._line + 1
            if words := text.decode("latin-1").lower().split():
                yield words
        raise self.place.error("the header does not end. Is the file cut short, or not a cloud?")

    def count(self, word: str) -> int:
        if not (word.isascii() and word.isdigit()):
            raise self.place.error(f"expected a whole number, not {describe(word)}.")
        if len(word) > 12 or int(word) > MAX_POINTS:
            raise self.place.error(f"{word[:20]} is more than the limit of {MAX_POINTS} points.")
        return int(word)

    def binary(self, fields: Sequence[Field], count: int, skip: int = 0) -> Scan:
        starts = np.cumsum([0, *(field.size for field in fields)]).tolist()
        indices, body = wanted(fields, self.place), self.body[skip:]
        if len(body) < count * starts[-1]:
            raise self.cut_short(len(body) // starts[-1], count)
        if not count:
            return Scan(np.zeros((0, 3)))
        return as_scan(
            [np.ndarray(count, fields[i].dtype, body, starts[i], starts[-1]) for i in indices]
        )

    def text(self, fields: Sequence[Field], count: int, skip: int = 0, more: bool = False) -> Scan:
        """Read `count` ASCII points after `skip` rows. `more` allows other rows to follow."""
        starts = np.cumsum([0, *(field.count for field in fields)]).tolist()
        indices = wanted(fields, self.place)
        columns = [starts[index] for index in indices]
        lines = bytes(self.body).rstrip(b"\x1a\0").decode("latin-1").split("\n")
        numbered = [number for number, line in enumerate(lines) if line.strip()][skip:]
        if len(numbered) < count:
            raise self.cut_short(len(numbered), count)
        if len(numbered) > count and not more:
            place = Place(self._source, self._line + 1 + numbered[count])
            raise place.error(f"the header announces {count} points, but more follow.")
        rows = [lines[number] for number in numbered[:count]]
        try:
            with warnings.catch_warnings(action="ignore"):  # NumPy warns of empty input.
                text = io.StringIO("\n".join(rows))
                table = np.loadtxt(text, usecols=[*columns, starts[-1] - 1], ndmin=2, comments=None)
        except ValueError as error:
            for number, row in zip(numbered, rows, strict=False):
                if cause := row_problem(row.split(), starts[-1]):
                    raise Place(self._source, self._line + 1 + number).error(cause) from None
            raise self.place.error(f"the points cannot be read: {error}") from None
        values = list(table.T[:-1])
        if len(values) == 4:  # A packed colour is the bit pattern of its declared type.
            with np.errstate(invalid="ignore", over="ignore"):
                values[3] = values[3].astype(fields[indices[3]].dtype)
        return as_scan(values)

    def cut_short(self, found: int, announced: int) -> Exception:
        return self.place.error(f"the file is cut short: it has {found} of {announced} points.")


def wanted(fields: Sequence[Field], place: Place) -> list[int]:
    """The indices of the x, y and z fields, and then of those of the colour."""
    names = [field.name if field.count else "" for field in fields]
    for axis in "xyz":
        if axis not in names:
            raise place.error(f"the points have no {axis}, only: {' '.join(names)[:200]}.")
    colour = next((each for each in _COLOUR_FIELDS if set(each) <= set(names)), ())
    if len(colour) == 1 and fields[names.index(colour[0])].dtype.itemsize != 4:
        colour = ()
    return [names.index(name) for name in ("x", "y", "z", *colour)]


def as_scan(columns: Sequence[np.ndarray]) -> Scan:
    """Build a scan from x, y, z and any colour: packed, or RGB scaled to 1, 255 or 65535."""
    with np.errstate(invalid="ignore"):  # Some writers mark missing points with a signalling NaN.
        points = np.column_stack(columns[:3]).astype(float, copy=False)
        if len(columns) == 3:
            return Scan(points)
        if len(columns) == 4:
            packed = columns[3].astype(columns[3].dtype.newbyteorder("<"))
            return Scan(points, packed.view(np.uint8).reshape(-1, 4)[:, 2::-1])
        channels = np.nan_to_num(np.column_stack(columns[3:]).astype(float)).clip(0, 65535)
    full = next(limit for limit in (1, 255, 65535) if channels.max(initial=0) <= limit)
    return Scan(points, np.rint(channels * (255 / full)).astype(np.uint8))


def row_problem(words: list[str], expected: int) -> str | None:
    for word in words:
        try:
            float(word.replace("_", "?"))
        except ValueError:
            return f"expected a number, not {describe(word)}."
    return f"expected {expected} numbers, not {len(words)}." if len(words) < expected else None
