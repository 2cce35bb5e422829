"""Changing values in a YAML file, and no other byte of it.

The new values are spliced into the text. A library's round trip, such as ruamel.yaml's, would also
change the indentation, the spacing and the line ends.
"""

import re
from collections.abc import Mapping
from typing import Any

from yaml import YAMLError

from grasptree.errors import InputError
from grasptree.files import Place, decode
from grasptree.formats.resave import codec_of
from grasptree.formats.yaml import parse_yaml
from grasptree.formats.yaml_spans import Span, flow_text, spans_of

_LINE_END = re.compile(r"\r\n|\r|\n")
_SAME_LENGTH = {0xFEFF: " ", 0x1A: " "} | dict.fromkeys(range(0xDC80, 0xDD00), "?")


def edited(contents: bytes, changes: Mapping[tuple[str, ...], Any], source: str) -> bytes:
    """A file's bytes with a value set at each path of keys. Missing mappings on a path are added.

    Values are plain numbers, text, lists and dicts. Comments, order, encoding and line ends stay.
    Raises `InputError` if the file is not YAML, or if anything else in it would change its meaning.
    """
    wanted = parse_yaml(decode(contents, source, warn=False), source)
    encoding = codec_of(contents)
    text = contents.decode(encoding, "surrogateescape")
    for keys, value in changes.items():
        wanted = _with(wanted, keys, value)
        try:
            text = _Editor(text, is_ascii=not _is_unicode(text, encoding)).set(keys, value)
        except YAMLError:
            text = ""
        changed = text.encode(encoding, "surrogateescape")
        if not _means(changed, wanted):
            cause = f"{'.'.join(keys)} cannot be changed alone. Write it out, without an anchor."
            raise Place(source).error(cause)
        contents = changed
    return contents


def _with(data: Any, keys: tuple[str, ...], value: Any) -> Any:
    data = data if isinstance(data, dict) else {}
    return {**data, keys[0]: _with(data.get(keys[0]), keys[1:], value)} if keys else value


def _is_unicode(text: str, encoding: str) -> bool:
    return encoding.startswith("utf") and not re.search("[\udc80-\udcff]", text)


def _means(contents: bytes, wanted: Any) -> bool:
    try:
        return bool(parse_yaml(decode(contents, "", warn=False), "") == wanted)
    except InputError:
        return False


class _Editor:
    def __init__(self, text: str, is_ascii: bool) -> None:
        self._text, self._is_ascii = text, is_ascii
        self._newline = found[0] if (found := _LINE_END.search(text)) else "\n"
        self._splices: list[tuple[int, int, str]] = []

    def set(self, keys: tuple[str, ...], value: Any) -> str:
        node, key = self._parse(), None
        while keys and node.is_mapping:
            if keys[0] not in node.pairs:
                self._add(node, keys, value)
                break
            parent, (key, node), keys = node, node.pairs[keys[0]], keys[1:]
        else:
            if key is None:
                return ""
            if keys and node.is_alias:
                own = self._flow(_with({}, keys, value))[1:]
                self._splices.append((node.start, node.end, f"{{<<: *{node.event.anchor}, {own}"))
            elif keys and node.start == node.end and not parent.is_flow:
                self._add_lines(key.end, self._column(key) + 2, keys, value)
            else:
                self._replace(key, node, _with({}, keys, value))
        text = self._text
        for start, end, new in sorted(self._splices, reverse=True):
            text = text[:start] + new + text[end:]
        return text

    def _parse(self) -> Span:
        return spans_of(self._text.translate(_SAME_LENGTH), offset=self._text.startswith("\ufeff"))

    def _add(self, mapping: Span, keys: tuple[str, ...], value: Any) -> None:
        if not mapping.is_flow:
            return self._add_lines(mapping.end, self._column(mapping.children[0]), keys, value)
        pair = self._flow(_with({}, keys, value))[1:-1]
        at = mapping.children[-1].end if mapping.children else mapping.end - 1
        return self._splices.append((at, at, ", " * bool(mapping.children) + pair))

    def _add_lines(self, after: int, column: int, keys: tuple[str, ...], value: Any) -> None:
        """Block mappings for the keys, below the line that holds the position `after`."""
        end = _LINE_END.search(self._text, len(self._text[:after].rstrip()))
        at = end.start() if end else len(self._text.rstrip("\x1a"))
        lines = [" " * (column + 2 * depth) + f"{self._flow(k)}:" for depth, k in enumerate(keys)]
        self._splices.append((at, at, self._newline.join(["", *lines]) + f" {self._flow(value)}"))

    def _replace(self, key: Span, node: Span, value: Any) -> None:
        """Replace a value in the text.

        A value of the same shape keeps its layout. Otherwise its comments move ahead of it.
        """
        if parts := _paired(node, value):
            for own_key, child, part in parts:
                self._replace(own_key or key, child, part)
            return
        start, lead = node.start, ""
        if node.start == node.end or (node.children and not node.is_flow):
            start, lead = self._text.index(":", key.end) + 1, " "
        end = start if node.start == node.end else node.end
        edges = [start, *(at for leaf in node.leaves() for at in (leaf.start, leaf.end)), end]
        for gap in (self._text[a:b] for a, b in zip(edges[::2], edges[1::2], strict=True)):
            for comment in re.findall(r"#[^\r\n]*", gap) if node.children else ():
                lead += comment + self._newline + " " * (self._column(key) + 2)
        self._splices.append((start, end, lead + self._flow(value)))

    def _column(self, node: Span) -> int:
        return len(_LINE_END.split(self._text[: node.start])[-1].removeprefix("\ufeff"))

    def _flow(self, value: Any) -> str:
        return flow_text(value, allow_unicode=not self._is_ascii)


def _paired(node: Span, value: Any) -> list[tuple[Span | None, Span, Any]]:
    """Each part's key, its place and its new value; nothing if the value has another shape."""
    if node.is_list and isinstance(value, list):
        is_plain = all(not item.children and item.end > item.start for item in node.children)
        if is_plain and len(value) == len(node.children):
            return [(None, *pair) for pair in zip(node.children, value, strict=True)]
    if node.is_mapping and isinstance(value, dict) and node.pairs.keys() == value.keys():
        return [(*node.pairs[name], part) for name, part in value.items()]
    return []
