"""Adding, replacing and removing parts of YAML text, so that a diff shows only that.

A part is given as a piece: YAML that stands alone, with any comments of its own. Each change is
read back before it is accepted, and the comments of what it replaces or removes stay in place.
"""

import re
from collections import Counter
from collections.abc import Container
from typing import Any

from grasptree.errors import InputError
from grasptree.formats.yaml import parse_yaml
from grasptree.formats.yaml_spans import flow_text, spans_of
from grasptree.formats.yaml_text import TANGLED, Keys, YamlText, means, value_at

_WIDEST = 100
"""Columns beyond which brackets give way to lines, when a list or a mapping is added to them."""


class YamlDocument(YamlText):
    def __init__(self, text: str, source: str) -> None:
        super().__init__(text, source)
        nested = (value for _, value in self.top.pairs.values() if value.is_block)
        self._step = next(filter(None, (self.column(value.start) for value in nested)), 2)
        """The spaces by which this file indents."""

    def put(self, keys: Keys, piece: str, before: Container[str] = (), taken: str = "") -> None:
        """Replace a value, or add a key to a mapping: ahead of the first of `before`, or last.

        The comments of the piece `taken` do not stay, since it has been put elsewhere.
        """
        parent = self.span(keys[:-1])
        if not keys or parent.is_list or keys[-1] in parent.pairs:
            return self._replace(keys, piece, taken)
        wanted, pair = self._fresh(), self.as_pair(str(keys[-1]), piece)
        if not self.value(keys[:-1]):
            is_short = len(keys) > 1 and self._inline(piece, False) == piece
            return self._replace(keys[:-1], f"{{{pair}}}" if is_short else pair)
        value_at(wanted, keys[:-1])[keys[-1]] = self._read(piece)
        following = next((name for name in parent.pairs if name in before), None)
        inline = self._inline(piece, False)
        inline = inline and self.as_pair(str(keys[-1]), inline)
        return self._add(keys[:-1], following, pair, inline, wanted)

    def insert(self, keys: Keys, index: int, piece: str) -> None:
        """Add an item to the list at `keys`, which may be nothing so far."""
        if not self.value(keys):
            return self._replace(keys, as_item(piece))
        wanted, inline = self._fresh(), self._inline(piece, True)
        value_at(wanted, keys).insert(index, self._read(piece))
        if inline and self.column(self.line_end(self.span(keys).end)) + len(inline) > _WIDEST - 2:
            inline = None
        following = index if index < len(self.value(keys)) else None
        return self._add(keys, following, as_item(piece), inline, wanted)

    def remove(self, keys: Keys, taken: str = "") -> None:
        """Remove an item or a key. The comments of the piece `taken` go with it."""
        parent, span, wanted = self.span(keys[:-1]), self.span(keys), self._fresh()
        del value_at(wanted, keys[:-1])[keys[-1]]
        start, end = self.opening(keys), span.end
        if not parent.is_flow:
            start = self.heading(keys)[0] if taken and parent.is_list else self.line_start(start)
            return self._splice(start, self.line_end(end) + 1, "", wanted, taken)
        later = [child.start for child in parent.children if child.start > span.start]
        earlier = [child.end for child in parent.children if child.start < start]
        if later or earlier:
            start, end = (start, later[0]) if later else (earlier[-1], end)
            return self._splice(start, end, "", wanted, taken)
        return self._splice(
            parent.start, parent.end, "[]" if parent.is_list else "{}", wanted, taken
        )

    def as_pair(self, key: str, piece: str) -> str:
        if _is_block(piece):
            return f"{flow_text(key)}:\n{_indented(piece, self._step)}"
        return f"{flow_text(key)}: {_indented(piece, self._step).lstrip(' ')}"

    def _add(
        self, keys: Keys, following: str | int | None, lines: str, inline: str | None, wanted: Any
    ) -> None:
        """Add `inline` within brackets, or else `lines`, ahead of a key or an item, or last."""
        if self.span(keys).is_flow and not inline:
            self._open_out(keys)
        parent = self.span(keys)
        if not parent.children:
            raise self.error(parent.start, TANGLED)
        if parent.is_flow and following is None:
            at, new = parent.children[-1].end, f", {inline}"
        elif parent.is_flow and following is not None:
            at, new = self.opening((*keys, following)), f"{inline}, "
        else:
            first = self.opening((*keys, 0 if parent.is_list else next(iter(parent.pairs))))
            lines = _indented(lines, self.column(first))
            at, new = self.line_end(parent.end), f"\n{lines}"
            if following is not None:
                at, new = self.heading((*keys, following))[0], f"{lines}\n"
        self._splice(at, at, new, wanted)

    def _replace(self, keys: Keys, piece: str, taken: str = "") -> None:
        if keys and (parent := self.span(keys[:-1])).is_flow:
            if inline := self._inline(piece, parent.is_list):
                piece = inline
            else:
                self._open_out(keys[:-1])
        span, parent, wanted = self.span(keys), self.span(keys[:-1]), self._fresh()
        start, end, value = span.start, span.end, self._read(piece)
        if keys:
            value_at(wanted, keys[:-1])[keys[-1]] = value
        if not keys:
            is_empty = start == end
            piece = "\n" * bool(is_empty and self.column(start)) + piece + "\n" * is_empty
        elif parent.is_list or parent.is_flow:
            piece = " " * (start == end) + _indented(piece, self.column(start)).lstrip(" ")
        else:
            key = parent.pairs[keys[-1]][0]
            colon, column = self.text.index(":", key.end) + 1, self.column(key.start) + self._step
            gap = self.text[colon:start]
            if "\n" in gap and (_is_block(piece) or gap.strip()):
                start, piece = self.line_start(start), _indented(piece, column)
            elif _is_block(piece):
                start, end = colon, self.line_end(end)
                piece = f"{self.text[span.end : end]}\n{_indented(piece, column)}"
            else:
                start = start if gap and "\n" not in gap else colon
                piece = " " * (start == colon) + _indented(piece, column).lstrip(" ")
        self._splice(start, end, piece, wanted if keys else value, taken)

    def _open_out(self, keys: Keys) -> None:
        """Write a list or a mapping, and those round it, with a line for each part."""
        if keys and self.span(keys[:-1]).is_flow:
            self._open_out(keys[:-1])
        if (span := self.span(keys)).is_flow:
            items = range(len(span.children) * span.is_list)
            lines = [as_item(self.piece((*keys, index))) for index in items]
            lines += [self.as_pair(name, self.piece((*keys, name))) for name in span.pairs]
            self._replace(keys, "\n".join(lines))

    def _inline(self, piece: str, in_list: bool) -> str | None:
        """The piece as it can stand within brackets, if it is one line with no comment."""
        alone = YamlText(piece, self.source)
        if "\n" in piece or alone.comments or (alone.top.is_block and alone.top.is_list):
            return None
        for form in (piece, f"{{{piece}}}", flow_text(alone.data)):
            around = (
                (f"[{form}]", [alone.data]) if in_list else (f"{{_: {form}}}", {"_": alone.data})
            )
            if means(*around):
                return form
        return None

    def _read(self, piece: str) -> Any:
        return parse_yaml(f"{piece}\n", self.source)  # A block of text takes its line's end.

    def _fresh(self) -> Any:
        return parse_yaml(self.text, self.source)

    def _splice(self, start: int, end: int, new: str, wanted: Any, taken: str = "") -> None:
        text = self.text[:start] + new + self.text[end:]
        try:
            kept = Counter(
                [*YamlText(text, "").comments.values(), *YamlText(taken, "").comments.values()]
            )
        except InputError:
            raise self.error(start, TANGLED) from None
        lost = Counter(self.comments.values()) - kept
        line = self.line_start(start)
        indent = " " * len(re.findall("^ *", self.text[line:])[0])
        left = "".join(f"{indent}{c}\n" for c in lost.elements())
        text = text[:line] + left + text[line:]
        if not means(text, wanted):
            raise self.error(start, TANGLED)
        YamlText.__init__(self, text, self.source)


def as_item(piece: str) -> str:
    """The piece as an item of a list. The comments above it stay above its dash."""
    heading = re.findall(r"\A(?:[ ]*(?:#.*)?\n)*", piece)[0]
    return f"{heading}- {_indented(piece[len(heading) :], 2).lstrip(' ')}"


def _is_block(piece: str) -> bool:
    """Whether it must start on a line of its own."""
    return piece.startswith("#") or spans_of(piece).is_block


def _indented(piece: str, spaces: int) -> str:
    return re.sub(r"(?m)^(?=.)", " " * spaces, piece)
