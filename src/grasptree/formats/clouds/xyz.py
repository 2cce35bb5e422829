"""Plain text with a point on each line, as scanners, scripts and spreadsheets write it."""

import io
import re
from typing import Any

import numpy as np

from grasptree.files import Place, decode
from grasptree.formats.records import MAX_POINTS, Capture, Field, Scan, as_scan, row_problem, wanted
from grasptree.formats.units import LENGTHS, name_and_unit, symbol_of

MOST_COLUMNS = 15
"""A table with more columns than this is taken for a depth image."""
_MOST_TITLE_LINES = 100
_COMMENT = re.compile(r"(#|//).*")
_NO_NUMBER = re.compile(
    r"#(N/A|DIV/0!|VALUE!|NUM!|REF!|NAME\?)|-?1\.#(QNAN|IND|INF)0*|\b(n/a|N/A)\b"
)
"""How spreadsheets and Microsoft's C library write a missing value. This `#` is not a comment."""
_NUMBER = re.compile(r"[-+]?(\d|[.,]\d|nan$|inf$)", re.IGNORECASE)
_EMPTY_ROW = re.compile(r"^[,;]+$", re.MULTILINE)
_NAME = re.compile(r"\S+(?:\s+[(\[]\w*[)\]])?")
_INNER_SPACE = re.compile(r"(?<=[^\s,;]) +(?=[^\s,;#/])")
_EMPTY_CELL = r"(?m)(?:^|(?<={0}))[ ]*(?={0})|(?<={0})[ ]*$"


def read_xyz(contents: bytes, source: str) -> Capture:
    """Read a text cloud. Without a heading, the columns are x, y, z and perhaps a colour.

    A wide table with no negative number is a depth image.
    """
    text = decode(contents, source).translate(str.maketrans("\xa0\u2212", " -", '"\0'))
    if text.count("\n") > MAX_POINTS + _MOST_TITLE_LINES:
        raise Place(source).error(f"the file has more than the limit of {MAX_POINTS} points.")
    *titles, body = _split_titles(
        _NO_NUMBER.sub("nan", text) if "#" in text or "/" in text else text, source
    )
    body = _joined_words(_filled(body), titles[-1] if titles else "")
    first = _COMMENT.sub("", body.partition("\n")[0])
    width = len(_spaced(first, first).split())
    if not width:
        return Capture(Scan(np.zeros((0, 3))))
    *above, heading = ["", *(line.strip() for line in titles if line.strip(" \t,;"))]
    under = [symbol_of(word) for word in re.split(r"[\s,;]+", heading) if word]
    has_row_of_units = len(under) >= 3 and under[:3].count(under[0]) == 3 and under[0] in LENGTHS
    heading = above[-1] if has_row_of_units else heading
    columns, unit = _named_columns(heading, width, Place(source, len(titles)))
    unit = LENGTHS[under[0] or "m"] if has_row_of_units else unit
    if not columns and (depth := _depths(body, first, source, len(titles) + 1)) is not None:
        return Capture(depth)
    # A row of empty cells among the points is a missing point.
    body = _EMPTY_ROW.sub(" nan" * width, _COMMENT.sub("", body).rstrip(" \t\n,;"))
    remarks = [i for i in range(width) if columns and i not in columns]
    table = _table(_spaced(body, first), width, remarks, source, len(titles) + 1)
    # A PTS file starts with its count.
    if heading.isdecimal() and len(heading) < 12 and int(heading) > len(table):
        cause = f"the file is cut short: it has {len(table)} of {heading} points."
        raise Place(source, len(titles)).error(cause)
    scan = as_scan([table[:, index] for index in columns]) if columns else from_columns(table)
    return Capture(scan, unit)


def _depths(body: str, first: str, source: str, first_line: int) -> np.ndarray | None:
    """The table as a depth image, if it is one. Whole numbers give an array of integers."""
    body = _COMMENT.sub("", body).rstrip(" \t\n,;") if len(first) > MOST_COLUMNS else ""
    mark = next((mark for mark in ";\t," if first.count(mark) >= MOST_COLUMNS), None)
    if not mark and len(first.split()) <= MOST_COLUMNS:
        return None
    if mark:  # An empty cell is a missing pixel, and the last row may have lost its own.
        body += mark * (first.count(mark) - body.rpartition("\n")[2].count(mark))
        body = re.sub(_EMPTY_CELL.format(mark), "nan", body)
    body = body.replace(",", " " if mark == "," else ".").replace(";", " ")
    table = _table(body, len(body.partition("\n")[0].split()), [], source, first_line)
    if first.rstrip(" ").endswith(mark or "\n") and np.isnan(table[:, -1]).all():
        table = table[:, :-1]
    # pandas numbers the columns and the rows.
    if any(np.array_equal(table[0, n:], np.arange(table.shape[1] - n)) for n in (0, 1)):
        table = table[1:]
    if np.array_equal(table[:, 0], np.arange(len(table))):
        table = table[:, 1:]
    if min(table.shape) <= MOST_COLUMNS or ((table < 0) & (table != -1)).any():
        return None
    table = np.where(np.isfinite(table) & (table > 0) & (table < 2**31), table, 0)
    is_whole = (table == table.round()).all() and table.max() > 30
    return table.astype(np.int32) if is_whole else table


def from_columns(table: np.ndarray) -> Scan:
    """Build a scan from unnamed columns. Of six or seven, the last three are RGB unless normals."""
    last = table[:, -3:]
    is_colour = table.shape[1] in (6, 7) and len(table) and 0 <= last.min() <= last.max() <= 255
    is_colour = is_colour and not np.allclose(np.linalg.norm(last[:1000], axis=1), 1, atol=0.01)
    return as_scan([*table.T[:3], *(last.T if is_colour else ())])


def _named_columns(heading: str, width: int, place: Place) -> tuple[list[int], float | None]:
    """The column indices of x, y, z and any colour, and the metres in their unit, where named."""
    heading = heading.lower().lstrip("#/ ")
    mark = next((mark for mark in ";\t," if heading.count(mark) >= 2), None)
    cells = [cell.strip() for cell in heading.split(mark)] if mark else _NAME.findall(heading)
    names, units = zip(*map(name_and_unit, [*filter(None, cells)] or [""]), strict=True)
    if not {*"xyz"} <= {*names}:
        names = tuple(map(_axis_in, names))
    if not {*"xyz"} <= {*names}:
        return [], None
    stated = {units[names.index(axis)] for axis in "xyz"} - {""}
    if len(stated) > 1 or stated - LENGTHS.keys():
        cause = (
            f"x, y and z need one unit of {', '.join(LENGTHS)}, not {', '.join(sorted(stated))}."
        )
        raise place.error(cause)
    if not mark and len(names) > width and {*names[:3]} == {*"xyz"}:
        names = names[:width]  # A later name has a space in it.
    if len(names) not in (width, width - 1):
        raise place.error(f"{len(names)} names for {width} columns.")
    fields = [Field(name, np.dtype(float)) for name in ("",) * (width - len(names)) + names]
    return wanted(fields, place), LENGTHS[stated.pop()] if stated else None


def _axis_in(name: str) -> str:
    """The axis in a name such as `point x` or `x coordinate`, or else the name."""
    words = set(re.split(r"[\W_]+", name)) - {
        "point",
        "points",
        "position",
        "pos",
        "coordinate",
        "coord",
    }
    return words.pop() if len(words) == 1 else name


def _table(body: str, width: int, remarks: list[int], source: str, first_line: int) -> np.ndarray:
    """Parse rows of numbers. The columns listed in `remarks` may hold any word, and read as 0."""
    blanks: dict[Any, Any] = dict.fromkeys(remarks, lambda _: 0.0)
    try:
        return np.loadtxt(io.StringIO(body), ndmin=2, comments=None, converters=blanks)
    except ValueError as error:
        for number, line in enumerate(io.StringIO(body), first_line):
            words = ["0" if index in blanks else word for index, word in enumerate(line.split())]
            cause = row_problem(words, width) if words else None
            if cause or len(words) > width:
                cause = cause or f"expected {width} numbers, not {len(words)}."
                raise Place(source, number).error(cause) from None
        raise Place(source).error(f"the points cannot be read: {error}") from None


def _split_titles(text: str, source: str) -> list[str]:
    """Each line before the first point, and then the rest of the text."""
    lines = text.split("\n", _MOST_TITLE_LINES)
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        line = _COMMENT.sub("", line)
        words = _spaced(line, line).split()
        numbers = sum(bool(_NUMBER.match(word)) for word in words)
        if numbers >= 2 and numbers > len(words) / 2:
            if len(words) < 3:
                raise Place(source, index + 1).error("expected x, y and z, not two numbers.")
            return [*lines[:index], "\n".join(lines[index:])]
    if _COMMENT.sub("", text).strip():
        raise Place(source, 1).error("expected a line of numbers, x y z, for each point.")
    return [""]


def _filled(body: str) -> str:
    """With NaN in each empty cell that has others after it, so that those keep their columns."""
    mark = ";" if ";" in body.partition("\n")[0] else ","
    if mark * 2 in body:
        between = f"(?<=[^\n{mark}]){mark}{{2,}}+(?=[^\n])"
        body = re.sub(between, lambda marks: "nan".join(marks[0]), body)
    starts = body.startswith(mark) or f"\n{mark}" in body
    if starts and re.search(f"(?m)^[^\n{mark}]", body):  # Unless the whole column is empty.
        body = re.sub(f"(?m)^{mark}++(?=[^\n])", lambda marks: f"nan{mark}" * len(marks[0]), body)
    return body


def _joined_words(body: str, heading: str) -> str:
    """Join the words within each cell, if the heading and the first row are delimited alike."""
    first = body.partition("\n")[0]
    is_alike = any(heading.count(mark) == first.count(mark) >= 2 for mark in ";\t,")
    has_names = is_alike and re.search(r"\bx\b", heading, re.IGNORECASE)
    return _INNER_SPACE.sub("_", body) if has_names and " " in body else body


def _spaced(text: str, like: str) -> str:
    """Normalise text to space separators and decimal points, judging by the sample line `like`."""
    words = like.split()
    if ";" in like or (len(words) >= 3 and not any("," in (w[0], w[-1]) for w in words)):
        return text.replace(",", ".").replace(";", " ")
    return text.replace(",", " ")
