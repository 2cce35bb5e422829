"""YAML text, with its values found by path, and pieces of it that can stand alone."""

import json
import re
from typing import Any

from grasptree.errors import InputError
from grasptree.files import Place
from grasptree.formats.yaml import parse_yaml
from grasptree.formats.yaml_spans import Span, comments_of, flow_text, spans_of

Keys = tuple[str | int, ...]
"""The keys and indices that lead from the top of a document to a value."""

TANGLED = "this part is written with anchors or the like, so change it in the YAML."


class YamlText:
    """Text with plain line ends. Raises `InputError` if it is not YAML."""

    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.data = parse_yaml(text, source)
        self.top = spans_of(text)
        self.comments = comments_of(text, self.top)

    def value(self, keys: Keys) -> Any:
        return value_at(self.data, keys)

    def span(self, keys: Keys) -> Span:
        """Raises `InputError` for a value that is written elsewhere, behind an alias."""
        span = self.top
        for key in keys:
            if span.is_list and isinstance(key, int):
                span = span.children[key]
            elif key in (pairs := span.pairs):
                span = pairs[key][1]
            else:
                raise self.error(span.start, TANGLED)
        return span

    def piece(self, keys: Keys, with_comments: bool = False) -> str:
        """A value's text with no indentation, and perhaps the comments above it and after it."""
        span, start = self.span(keys), ""
        end, column = span.end, self.column(span.start)
        if with_comments and keys and not (parent := self.span(keys[:-1])).is_flow:
            end = self.line_end(end)
            above = self.text[slice(*self.heading(keys))] if parent.is_list else ""
            start = re.sub(r"(?m)^ +", "", above)
        piece = start + re.sub(rf"\n {{0,{column}}}", "\n", self.text[span.start : end]).rstrip()
        if not means(f"{piece}\n", self.value(keys)):
            raise self.error(span.start, TANGLED)
        return piece

    def one_line(self, keys: Keys) -> str:
        """A value as it is written, or written anew if that is not on one line by itself."""
        try:
            piece = self.piece(keys)
            if "\n" not in piece and not self.span(keys).is_block:
                return piece
        except InputError:
            pass
        return flow_text(self.value(keys))

    def opening(self, keys: Keys) -> int:
        """Where a value's key, or its dash in a list without brackets, stands."""
        parent = self.span(keys[:-1])
        if parent.is_mapping:
            return parent.pairs[keys[-1]][0].start
        at = self.span(keys).start
        while not parent.is_flow:
            at = self.text.rindex("-", 0, at)
            if not any(start <= at < start + len(text) for start, text in self.comments.items()):
                break
        return at

    def heading(self, keys: Keys) -> tuple[int, int]:
        """The start and end of the lines of comment directly above a key or an item."""
        at = self.opening(keys)
        start = end = self.line_start(at)
        while start and (above := self.line_start(start - 1)) + self.column(at) in self.comments:
            if self.text[above : above + self.column(at)].strip():
                break
            start = above
        return start, end

    def line_start(self, at: int) -> int:
        return self.text.rfind("\n", 0, at) + 1

    def line_end(self, at: int) -> int:
        return end if (end := self.text.find("\n", at)) >= 0 else len(self.text)

    def line(self, at: int) -> int:
        return self.text.count("\n", 0, at) + 1

    def column(self, at: int) -> int:
        return at - self.line_start(at)

    def error(self, at: int, cause: str) -> InputError:
        return Place(self.source, self.line(at)).error(cause)


def value_at(data: Any, keys: Keys) -> Any:
    for key in keys:
        data = data[key]
    return data


def means(text: str, wanted: Any) -> bool:
    """Whether text is YAML for this value. An empty list or mapping counts as nothing."""
    try:
        return _canonical(parse_yaml(text, "")) == _canonical(wanted)
    except InputError:
        return False


def _canonical(data: Any) -> str:
    return re.sub(r"\[\]|\{\}", "null", json.dumps(data, sort_keys=True))
