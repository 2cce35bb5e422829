"""CSV files with a header row, as programs and spreadsheets write them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from grasptree.files import MEGABYTE, Place, decode, read_bytes, suggest
from grasptree.formats.units import name_and_unit, symbol_of

_LIMIT = 64 * MEGABYTE
_MOST_TITLES = 100
_FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


class Table:
    """A CSV table, with case-insensitive column names and commas, semicolons or tabs between.

    The header is the row with most of the `expected` names, and titles above it are passed over.
    A unit may follow a name, as in `travel (mm)`, or stand in a row under the header.
    """

    def __init__(self, path: Path, expected: Collection[str] = ()) -> None:
        self.path = path
        text = decode(read_bytes(path, _LIMIT), str(path))
        # A spreadsheet may announce its separator, and a logger may comment. #REF! is no comment.
        text = re.sub(r"(?mi)^(sep=.|#(?![A-Z/0]+[!?]|N/A).*)$", "", text)
        titles, separator = _find_header(text, expected)
        text = "\n" * titles + text.split("\n", titles)[-1]
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise self._at(reader.line_num).error(f"this is not CSV: {error}.") from None
        rows = [(line, cells) for line, cells in rows if any(cells)]
        if len(rows) < 2:
            raise self._at(1).error("expected a row of names and then rows of values.")
        (self._header_line, header), *self._rows = rows
        named = [_name_and_unit(cell, expected) for cell in header]
        self._indices = {name: index for index, (name, _) in enumerate(named) if name}
        self._units = dict(named)
        if len(self._indices) < sum(map(bool, header)):
            raise self._at(self._header_line).error("two columns have the same name.")
        units = [cell.strip("-()[] ") for cell in self._rows[0][1]]
        are_words = all(math.isnan(_number(unit)) for unit in units)
        if len(rows) > 2 and are_words and (any(map(symbol_of, units)) or not any(units)):
            del self._rows[0]
            pairs = zip(named, units, strict=False)
            self._units |= {name: symbol_of(unit) or unit for (name, _), unit in pairs if unit}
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

    def measures(self, name: str, units: Mapping[str, float]) -> np.ndarray:
        """A column in SI units, shape (rows,). `units` has those that it may state."""
        numbers = self.numbers([name])[:, 0]
        if (unit := self._units[name]) and unit not in units:
            cause = f"{name} cannot be in {unit!r}. Use one of: {', '.join(units)}."
            raise self._at(self._header_line).error(cause)
        return numbers * units.get(unit, 1)

    def has_numbers(self, name: str) -> bool:
        return any(math.isfinite(_number(cells[self._indices[name]])) for _, cells in self._rows)

    def states_unit(self, name: str) -> bool:
        return bool(self._units.get(name))

    def flags(self, name: str) -> np.ndarray:
        texts = self.texts(name)
        flags = [_FLAGS.get(re.sub(r"[.,]0*$", "", text.lower())) for text in texts]
        if None in flags:
            row = flags.index(None)
            raise self.place(row).error(f"{name} should be 1 or 0, not {texts[row][:40]!r}.")
        return np.array(flags)

    def _at(self, line: int) -> Place:
        return Place(str(self.path), line)


def _find_header(text: str, expected: Collection[str]) -> tuple[int, str]:
    """The number of lines above the header, and its separator."""
    best = (-1, 0, ",")
    for index, line in enumerate(text.split("\n", _MOST_TITLES)[:_MOST_TITLES]):
        separator = max(",;\t", key=line.count)
        names = {_name_and_unit(cell.strip('" '), expected)[0] for cell in line.split(separator)}
        if names != {""} and (found := len(names & {*expected})) > best[0]:
            best = found, index, separator
    return best[1:]


def _name_and_unit(heading: str, expected: Collection[str]) -> tuple[str, str]:
    name, unit = name_and_unit(unicodedata.normalize("NFKC", heading).lower())
    return (name, unit) if name in expected else (heading.lower(), "")


def _number(text: str) -> float:
    try:
        number = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan
    return number if abs(number) < 1e15 else math.nan
