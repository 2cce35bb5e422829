"""Changing values in a YAML file, and no other byte of it.

ruamel.yaml finds where each value stands and writes the new ones, which are spliced into the text.
Its own round trip would also change the indentation, the spacing and the line ends.
"""

import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, YAMLError, events

from grasptree.errors import InputError
from grasptree.files import Place, declared_encoding, decode
from grasptree.formats.yaml import parse_yaml

_LINE_END = re.compile(r"\r\n|\r|\n")
_SAME_LENGTH = {0xFEFF: " ", 0x1A: " "} | dict.fromkeys(range(0xDC80, 0xDD00), "?")


@dataclass
class _Node:
    """A value's span in the text."""

    event: Any
    start: int
    end: int
    children: list["_Node"] = field(default_factory=list)
    """A list's items, or a mapping's keys and values by turns."""

    @property
    def is_flow(self) -> bool:
        return bool(getattr(self.event, "flow_style", False))

    def leaves(self) -> Iterator["_Node"]:
        if isinstance(self.event, events.ScalarEvent):
            yield self
        for child in self.children:
            yield from child.leaves()


def edited(contents: bytes, changes: Mapping[tuple[str, ...], Any], source: str) -> bytes:
    """A file's bytes with a value set at each path of keys. Missing mappings on a path are added.

    Values are plain numbers, text, lists and dicts. Comments, order, encoding and line ends stay.
    Raises `InputError` if the file is not YAML, or if anything else in it would change its meaning.
    """
    wanted = parse_yaml(decode(contents, source, warn=False), source)
    encoding = declared_encoding(contents) or "utf-8"
    if encoding in ("utf-16", "utf-32"):  # By a name that keeps the mark, and so the byte order.
        encoding += "-le" if contents.startswith(b"\xff") else "-be"
    encoding = encoding.removesuffix("-sig")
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
        while keys and isinstance(node.event, events.MappingStartEvent):
            names = [getattr(each.event, "value", None) for each in node.children[::2]]
            if keys[0] not in names:
                self._add(node, keys, value)
                break
            index, parent, keys = 2 * names.index(keys[0]), node, keys[1:]
            key, node = node.children[index : index + 2]
        else:
            if key is None:
                return ""
            if keys and isinstance(node.event, events.AliasEvent):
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

    def _parse(self) -> _Node:
        offset = len(self._text) - len(self._text.removeprefix("\ufeff"))
        stack = [_Node(None, 0, 0)]
        for event in YAML(pure=True).parse(self._text[offset:].translate(_SAME_LENGTH)):
            node = _Node(event, event.start_mark.index + offset, event.end_mark.index + offset)
            if isinstance(event, events.CollectionEndEvent):
                done = stack.pop()
                last = next((it for it in reversed(done.children) if it.end > it.start), done)
                done.end = node.end if done.is_flow else last.end
            elif isinstance(event, events.NodeEvent):
                stack[-1].children.append(node)
                stack += [node] * isinstance(event, events.CollectionStartEvent)
        return (stack[0].children or stack)[0]

    def _add(self, mapping: _Node, keys: tuple[str, ...], value: Any) -> None:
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

    def _replace(self, key: _Node, node: _Node, value: Any) -> None:
        """A value of the same shape keeps its layout. Otherwise its comments move ahead of it."""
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

    def _column(self, node: _Node) -> int:
        return len(_LINE_END.split(self._text[: node.start])[-1].removeprefix("\ufeff"))

    def _flow(self, value: Any) -> str:
        writer, text = YAML(pure=True), io.StringIO()
        writer.default_flow_style, writer.width = True, 10**9
        writer.allow_unicode = not self._is_ascii
        writer.representer.sort_base_mapping_type_on_output = False
        writer.dump({"_": value}, text)  # Inside braces, so that a scalar is quoted to suit them.
        return text.getvalue().strip().removeprefix("{_: ")[:-1]


def _paired(node: _Node, value: Any) -> list[tuple[_Node | None, _Node, Any]]:
    """Each part's key, its place and its new value; nothing if the value has another shape."""
    if isinstance(node.event, events.SequenceStartEvent) and isinstance(value, list):
        is_plain = all(not item.children and item.end > item.start for item in node.children)
        if is_plain and len(value) == len(node.children):
            return [(None, *pair) for pair in zip(node.children, value, strict=True)]
    if isinstance(node.event, events.MappingStartEvent) and isinstance(value, dict):
        pairs = zip(node.children[::2], node.children[1::2], strict=True)
        places = {getattr(key.event, "value", None): (key, child) for key, child in pairs}
        if places.keys() == value.keys():
            return [(*places[name], part) for name, part in value.items()]
    return []
