"""Plain text with a point on each line, as scanners, scripts and spreadsheets write it."""

import io
import re
from typing import Any

import numpy as np

from grasptree.files import Place, decode
from grasptree.formats.records import MAX_POINTS, Field, Scan, as_scan, row_problem, wanted

_MOST_TITLE_LINES = 100
_COMMENT = re.compile(r"(#|//).*")
_NO_NUMBER = re.compile(r"#(N/A|DIV/0!|VALUE!|NUM!|REF!|NAME\?)|-?1\.#(QNAN|IND|INF)0*")
"""How spreadsheets and Microsoft's C library write a missing value. This `#` is not a comment."""
_NUMBER = re.compile(r"[-+]?(\d|[.,]\d|nan$|inf$)", re.IGNORECASE)
_EMPTY_ROW = re.compile(r"^[,;]+$", re.MULTILINE)
_UNIT = re.compile(r"\s*[(\[]\w*[)\]]")


def read_xyz(contents: bytes, source: str) -> Scan:
    """Read a text cloud. Without a heading, the columns are x, y, z and perhaps a colour."""
    text = decode(contents, source).translate(str.maketrans("\xa0\u2212", " -", '"\0'))
    if text.count("\n") > MAX_POINTS + _MOST_TITLE_LINES:
        raise Place(source).error(f"the file has more than the limit of {MAX_POINTS} points.")
    *titles, body = _split_titles(_NO_NUMBER.sub("nan", text) if "#" in text else text, source)
    first = _COMMENT.sub("", body.partition("\n")[0])
    width = len(_spaced(first, first).split())
    if not width:
        return Scan(np.zeros((0, 3)))
    heading = next((line for line in reversed(titles) if line.strip(" \t,;")), "").strip()
    columns = _named_columns(heading, width, Place(source, len(titles)))
    # A row of empty cells among the points is a missing point.
    body = _EMPTY_ROW.sub(" nan" * width, _COMMENT.sub("", body).rstrip(" \t\n,;"))
    remarks = [i for i in range(width) if columns and i not in columns]
    table = _table(_spaced(body, first), width, remarks, source, len(titles) + 1)
    # A PTS file starts with its count.
    if heading.isdecimal() and len(heading) < 12 and int(heading) > len(table):
        cause = f"the file is cut short: it has {len(table)} of {heading} points."
        raise Place(source, len(titles)).error(cause)
    return as_scan([table[:, index] for index in columns]) if columns else from_columns(table)


def from_columns(table: np.ndarray) -> Scan:
    """Build a scan from unnamed columns. Of six or seven, the last three are RGB unless normals."""
    last = table[:, -3:]
    is_colour = table.shape[1] in (6, 7) and len(table) and 0 <= last.min() <= last.max() <= 255
    is_colour = is_colour and not np.allclose(np.linalg.norm(last[:1000], axis=1), 1, atol=0.01)
    return as_scan([*table.T[:3], *(last.T if is_colour else ())])


def _named_columns(heading: str, width: int, place: Place) -> list[int]:
    """The column indices of x, y, z and any colour; empty if the heading does not name them."""
    names = _UNIT.sub("", heading).lower().lstrip("#/").replace(";", " ").replace(",", " ").split()
    if not {"x", "y", "z"} <= set(names):
        return []
    if len(names) not in (width, width - 1):
        raise place.error(f"{len(names)} names for {width} columns.")
    names = [""] * (width - len(names)) + names
    return list(wanted([Field(name, np.dtype(float)) for name in names], place))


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


def _spaced(text: str, like: str) -> str:
    """Normalise text to space separators and decimal points, judging by the sample line `like`."""
    words = like.split()
    if ";" in like or (len(words) >= 3 and not any("," in (w[0], w[-1]) for w in words)):
        return text.replace(",", ".").replace(";", " ")
    return text.replace(",", " ")
