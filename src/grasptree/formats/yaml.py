"""A YAML reader that keeps line numbers, and limits size, depth and alias expansion.

PyYAML parses. The values are built here from its events, without recursion, so that the limits
apply before any work is done. Scalars follow YAML 1.2: `1e-3` is a number and `on` is a word.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from grasptree.files import MEGABYTE, Place, decode, read_bytes

MAX_BYTES = 4 * MEGABYTE
MAX_DEPTH = 320
MAX_VALUES = 300_000
"""The most values in a file, counted with every alias expanded."""

_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels."
LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_WORDS = {
    "true": True,
    "false": False,
    "null": None,
    "~": None,
    "": None,
    ".inf": float("inf"),
    "-.inf": float("-inf"),
    ".nan": float("nan"),
}


class YamlMap(dict[str, Any]):
    """A mapping that knows its own line and that of each key."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.lines: dict[str, int] = {}


class YamlList(list[Any]):
    """A list that knows its own line and that of each item."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.lines: dict[int, int] = {}


Report = Callable[[Place, str], None]


def _refuse(place: Place, cause: str) -> None:
    raise place.error(cause)


def read_yaml(path: Path, report: Report = _refuse) -> Any:
    return parse_yaml(decode(read_bytes(path, MAX_BYTES), str(path)), str(path), report)


def parse_yaml(text: str, source: str, report: Report = _refuse) -> Any:
    """Parse YAML text. Recoverable problems go to `report`, which by default raises."""
    builder = _Builder(source, text, report)
    try:
        for event in yaml.parse(text, Loader=LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except yaml.reader.ReaderError as error:
        control = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f]", text)
        line = text.count("\n", 0, control.start()) + 1 if control else None
        raise Place(source, line).error(f"this is not YAML text: {error.reason}.") from None
    return builder.result


def scalar(text: str) -> Any:
    """Convert unquoted text to an int, a float, a bool or None, or return it unchanged."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def describe(value: Any) -> str:
    """Describe a wrong value briefly for an error message, with a hint for common mistakes."""
    if value is None:
        return "nothing"
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else f"a list of {len(value)}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value):
        return f"{value!r}, which has a decimal comma: write {value.replace(',', '.')}"
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> Exception:
    lines = text.split("\n")
    index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    if re.match(r"[ -]*\t", lines[index]):
        return Place(source, index + 1).error("a tab in the indentation. YAML needs spaces.")
    for number in (index, max(index - 1, 0)):
        if "\xa0" in lines[number]:
            return Place(source, number + 1).error("a no-break space. YAML needs plain ones.")
    if "nesting depth" in str(error.problem):  # The scanner looks ahead, and has its own limit.
        return Place(source, index + 1).error(_TOO_DEEP)
    cause = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    return Place(source, index + 1).error(f"{cause}.")


@dataclass
class _Open:
    """A collection whose end has not been read yet."""

    value: YamlMap | YamlList
    anchor: str | None
    values_before: int
    key: str | None = None
    height: int = 1


class _Builder:
    def __init__(self, source: str, text: str, report: Report) -> None:
        self.result: Any = None
        self._source, self._report = source, report
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._values = 0
        self._lines = text.splitlines()
        self._previous: Any = None
        """The last scalar."""

    def take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        place = Place(self._source, line)
        if getattr(event, "tag", None) not in (None, "!", "tag:yaml.org,2002:str"):
            raise place.error(f"YAML tags such as {event.tag!r} are not supported.")
        if isinstance(event, yaml.ScalarEvent):
            plain = event.implicit[0] and not self._expects_key()
            value = scalar(event.value) if plain else event.value
            self._count(place, values=1, height=0)
            self._check_comma(event, place)
            if event.anchor:
                self._anchors[event.anchor] = (value, 1, 0)
            self._add(value, place, line, height=0)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise place.error(f"*{event.anchor} refers to no finished anchor.")
            value, values, height = self._anchors[event.anchor]
            self._count(place, values, height)
            self._add(value, place, line, height)
        elif isinstance(event, yaml.CollectionStartEvent):
            kind = YamlMap if isinstance(event, yaml.MappingStartEvent) else YamlList
            self._count(place, values=1, height=1)
            self._open.append(_Open(kind(line), event.anchor, self._values - 1))
        elif isinstance(event, yaml.CollectionEndEvent):
            self._close()

    def _close(self) -> None:
        done = self._open.pop()
        place = Place(self._source, done.value.line)
        if isinstance(done.value, YamlMap) and "<<" in done.value:
            _merge(done.value, place)
        if done.anchor:
            self._anchors[done.anchor] = done.value, self._values - done.values_before, done.height
        self._add(done.value, place, done.value.line, done.height)

    def _check_comma(self, event: Any, place: Place) -> None:
        """Catch a decimal comma.

        `{seconds: 0,5}` is valid YAML for two keys, and `[0,5, 0,2]` for four numbers.
        """
        previous, self._previous = self._previous, event
        if previous is None or event.start_mark.index != previous.end_mark.index + 1:
            return
        number = f"{previous.value},{event.value}"
        if not (event.implicit[0] and _DECIMAL_COMMA.fullmatch(number) and self._open):
            return
        in_list = isinstance(self._open[-1].value, YamlList)
        line = self._lines[min(event.start_mark.line, len(self._lines) - 1)]
        if line[previous.end_mark.column :][:1] != ",":
            return
        # In a list, commas with no space are only suspect beside others that have one.
        brackets = (
            line[: event.start_mark.column].rpartition("[")[2] + line[event.start_mark.column :]
        )
        if not in_list or re.search(r"\d[,;] ", brackets.partition("]")[0]):
            raise place.error(f"{number} has a decimal comma: write {number.replace(',', '.')}.")

    def _expects_key(self) -> bool:
        top = self._open[-1] if self._open else None
        return top is not None and isinstance(top.value, YamlMap) and top.key is None

    def _count(self, place: Place, values: int, height: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise place.error(f"more than the limit of {MAX_VALUES} values, aliases included.")
        if len(self._open) + height > MAX_DEPTH:
            raise place.error(_TOO_DEEP)

    def _add(self, value: Any, place: Place, line: int, height: int) -> None:
        if not self._open:
            if value is not None and self.result is not None:
                raise place.error("a second YAML document. A file holds one.")
            self.result = self.result if value is None else value
            return
        top = self._open[-1]
        top.height = max(top.height, height + 1)
        if isinstance(top.value, YamlList):
            top.value.lines[len(top.value)] = line
            top.value.append(value)
        elif top.key is not None:
            top.value[top.key], top.key = value, None
        elif not isinstance(value, str):
            raise place.error(f"a key must be a name, not {describe(value)}.")
        else:
            if value in top.value:
                first = top.value.lines[value]
                self._report(place, f"duplicate key {value!r}, also on line {first}. Keep one.")
            top.key, top.value.lines[value] = value, line


def _merge(mapping: YamlMap, place: Place) -> None:
    merged = mapping.pop("<<")
    for other in merged if isinstance(merged, list) else [merged]:
        if not isinstance(other, YamlMap):
            raise place.error(f"'<<' merges mappings, not {describe(other)}.")
        for key in [key for key in other if key not in mapping]:
            mapping[key], mapping.lines[key] = other[key], other.lines[key]
