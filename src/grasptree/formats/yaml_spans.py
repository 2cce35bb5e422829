"""Where each value and comment stands in YAML text, and new values as text to put there."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from grasptree.formats.yaml import LOADER, scalar

_COMMENT = re.compile(r"(?<![^\s\[\]{},])#[^\r\n]*")


@dataclass
class Span:
    """A value's place in the text, in characters."""

    event: Any
    start: int
    end: int
    children: list["Span"] = field(default_factory=list)
    """A list's items, or a mapping's keys and values by turns."""

    @property
    def is_flow(self) -> bool:
        """Whether it is a list or a mapping that is written in brackets, or within them."""
        return bool(getattr(self.event, "flow_style", False))

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.event, yaml.MappingStartEvent)

    @property
    def is_list(self) -> bool:
        return isinstance(self.event, yaml.SequenceStartEvent)

    @property
    def is_alias(self) -> bool:
        return isinstance(self.event, yaml.AliasEvent)

    @property
    def is_block(self) -> bool:
        return (self.is_mapping or self.is_list) and not self.is_flow

    @property
    def pairs(self) -> dict[Any, tuple["Span", "Span"]]:
        """A mapping's keys and values, by name."""
        pairs = zip(self.children[::2], self.children[1::2], strict=True) if self.is_mapping else ()
        return {getattr(key.event, "value", None): (key, value) for key, value in pairs}

    def leaves(self) -> Iterator["Span"]:
        if isinstance(self.event, yaml.ScalarEvent):
            yield self
        for child in self.children:
            yield from child.leaves()


def spans_of(text: str, offset: int = 0) -> Span:
    """The top value of the text from `offset` on. Raises `yaml.YAMLError`."""
    stack = [Span(None, len(text), len(text))]
    events: Iterator[Any] = yaml.parse(text[offset:], Loader=LOADER)
    for event in events:
        span = Span(event, event.start_mark.index + offset, event.end_mark.index + offset)
        if isinstance(event, yaml.CollectionEndEvent):
            done = stack.pop()
            done.end = span.end if span.end > span.start else done.children[-1].end
        elif isinstance(event, yaml.NodeEvent):
            if getattr(event, "style", None) in ("|", ">"):  # It would take the blank lines too.
                span.end = span.start + len(text[span.start : span.end].rstrip())
            stack[-1].children.append(span)
            stack += [span] * isinstance(event, yaml.CollectionStartEvent)
    return (stack[0].children or stack)[0]


def comments_of(text: str, top: Span) -> dict[int, str]:
    """Each comment, from its `#`, by its position."""
    found, at = dict[int, str](), 0
    for leaf in (*top.leaves(), Span(None, len(text), len(text))):
        start = leaf.start
        if getattr(leaf.event, "style", None) in ("|", ">"):  # Its first line may have one.
            start = min(leaf.end, (text + "\n").index("\n", start))
        found |= {each.start(): each[0].rstrip() for each in _COMMENT.finditer(text, at, start)}
        at = max(at, leaf.end)
    return found


def flow_text(value: Any, allow_unicode: bool = True) -> str:
    """Plain data on one line, quoted so that it can stand anywhere."""
    options: dict[str, Any] = {"default_flow_style": True, "sort_keys": False, "width": 10**9}
    text = yaml.dump({"_": value}, Dumper=Dumper, allow_unicode=allow_unicode, **options)
    return text.strip().removeprefix("{_: ")[:-1]


class Dumper(yaml.SafeDumper):
    """Writes what `parse_yaml` reads back as the same, with no anchors."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_data(self, data: Any) -> Any:
        if isinstance(data, dict):
            return self.represent_mapping("tag:yaml.org,2002:map", data.items())
        if isinstance(data, list):
            return self.represent_sequence("tag:yaml.org,2002:seq", data)
        if isinstance(data, str) and "\n" in data:
            return self.represent_scalar("tag:yaml.org,2002:str", data, style='"')
        if isinstance(data, str) and scalar(data) != data:  # Such as 1e-3, which PyYAML calls text.
            return self.represent_scalar("tag:yaml.org,2002:str", data, style="'")
        return super().represent_data(data)
