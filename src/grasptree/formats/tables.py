"""CSV files with a header row, as programs and spreadsheets write them."""

import csv
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from grasptree.files import MEGABYTE, Place, decode, read_bytes, suggest

_LIMIT = 64 * MEGABYTE
_FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


class Table:
    """A CSV table, with case-insensitive column names and commas, semicolons or tabs between."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = decode(read_bytes(path, _LIMIT), str(path))
        # A spreadsheet may announce its separator, and a logger may comment. #REF! is no comment.
        text = re.sub(r"(?mi)^(sep=.|#(?![A-Z/0]+[!?]|N/A).*)$", "", text)
        first = text.lstrip().partition("\n")[0]
        self._separator = max(",;\t", key=first.count)
        reader = csv.reader(io.StringIO(text), delimiter=self._separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise self._at(reader.line_num).error(f"this is not CSV: {error}.") from None
        rows = [(line, cells) for line, cells in rows if any(cells)]
        if len(rows) < 2:
            raise self._at(1).error("expected a row of names and then rows of values.")
        (self._header_line, header), *self._rows = rows
        self._indices = {name.lower(): index for index, name in enumerate(header) if name}
        if len(self._indices) < sum(map(bool, header)):
            raise self._at(self._header_line).error("two columns have the same name.")
        for line, cells in self._rows:
            if any(cells[len(header) :]):
                raise self._at(line).error(f"{len(cells)} values under {len(header)} names.")
            cells += [""] * (len(header) - len(cells))

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, name: str) -> bool:
        return name in self._indices

    @property
    def names(self) -> list[str]:
        return list(self._indices)

    def place(self, row: int) -> Place:
        return self._at(self._rows[row][0])

    def texts(self, name: str) -> list[str]:
        if name not in self:
            cause = f"there is no column {name!r}. {suggest(name, self.names)}"
            raise self._at(self._header_line).error(cause)
        column = [cells[self._indices[name]] for _, cells in self._rows]
        if "" in column:
            raise self.place(column.index("")).error(f"{name} has no value.")
        return column

    def numbers(self, names: Sequence[str]) -> np.ndarray:
        """The named columns as finite numbers, shape (rows, len(names))."""
        columns = [[_number(text) for text in self.texts(name)] for name in names]
        numbers = np.array(columns).T
        for row, column in np.argwhere(~np.isfinite(numbers))[:1]:
            name = names[column]
            cause = f"{name} should be a finite number, not {self.texts(name)[row][:40]!r}."
            raise self.place(row).error(cause)
        return numbers

    def flags(self, name: str) -> np.ndarray:
        texts = self.texts(name)
        flags = [_FLAGS.get(re.sub(r"[.,]0*$", "", text.lower())) for text in texts]
        if None in flags:
            row = flags.index(None)
            raise self.place(row).error(f"{name} should be 1 or 0, not {texts[row][:40]!r}.")
        return np.array(flags)

    def _at(self, line: int) -> Place:
        return Place(str(self.path), line)


def _number(text: str) -> float:
    try:
        number = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan
    return number if abs(number) < 1e15 else math.nan
