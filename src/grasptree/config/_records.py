"""What PCD and PLY share: a text header, and then one record for each point."""

import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from grasptree._files import Place, decode, wide_encoding
from grasptree.config._yaml import describe

MAX_POINTS = 20_000_000
_MAX_HEADER_LINES = 1000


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
        """The lower-case words of each line that has any. Stop taking them at the header's end."""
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

    def coordinates(self, fields: Sequence[Field]) -> list[int]:
        """The indices of the x, y and z fields."""
        names = [field.name for field in fields]
        for axis in "xyz":
            if axis not in names or not fields[names.index(axis)].count:
                raise self.place.error(f"the points have no {axis}, only: {' '.join(names)}.")
        return [names.index(axis) for axis in "xyz"]

    def binary(self, fields: Sequence[Field], count: int, skip: int = 0) -> np.ndarray:
        starts = np.cumsum([0, *(field.size for field in fields)]).tolist()
        indices, body = self.coordinates(fields), self.body[skip:]
        if len(body) < count * starts[-1]:
            raise self.cut_short(len(body) // starts[-1], count)
        if not count:
            return np.zeros((0, 3))
        return stack(
            [np.ndarray(count, fields[i].dtype, body, starts[i], starts[-1]) for i in indices]
        )

    def text(
        self, fields: Sequence[Field], count: int, skip: int = 0, more: bool = False
    ) -> np.ndarray:
        """`skip` rows come before the points, and `more` says whether others may follow them."""
        starts = np.cumsum([0, *(field.count for field in fields)]).tolist()
        columns = [starts[index] for index in self.coordinates(fields)]
        lines = bytes(self.body).rstrip(b"\x1a\0").decode("latin-1").split("\n")
        numbered = [number for number, line in enumerate(lines) if line.strip()][skip:]
        if len(numbered) < count:
            raise self.cut_short(len(numbered), count)
        if len(numbered) > count and not more:
            place = Place(self._source, self._line + 1 + numbered[count])
            raise place.error(f"the header announces {count} points, but more follow.")
        rows = [lines[number] for number in numbered[:count]]
        try:
            with warnings.catch_warnings(action="ignore"):  # Of an empty input.
                text = io.StringIO("\n".join(rows))
                table = np.loadtxt(text, usecols=[*columns, starts[-1] - 1], ndmin=2, comments=None)
        except ValueError as error:
            for number, row in zip(numbered, rows, strict=False):
                if cause := _row_problem(row.split(), starts[-1]):
                    raise Place(self._source, self._line + 1 + number).error(cause) from None
            raise self.place.error(f"the points cannot be read: {error}") from None
        return table[:, :3]

    def cut_short(self, found: int, announced: int) -> Exception:
        return self.place.error(f"the file is cut short: it has {found} of {announced} points.")


def stack(columns: Sequence[np.ndarray]) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # Some writers mark missing points with a signalling NaN.
        return np.column_stack(columns).astype(float)


def _row_problem(words: list[str], expected: int) -> str | None:
    for word in words:
        try:
            float(word.replace("_", "?"))
        except ValueError:
            return f"expected a number, not {describe(word)}."
    return f"expected {expected} numbers, not {len(words)}." if len(words) < expected else None
