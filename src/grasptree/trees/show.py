"""Drawing a tree as text, DOT or Mermaid, with its subtrees expanded and its names escaped."""

import json
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from grasptree.files import printable
from grasptree.trees.spec import NodeSpec, TreeSpec


class _Row(NamedTuple):
    number: int
    parent: int | None
    branches: str
    title: str
    ports: list[str]
    is_leaf: bool


def as_text(tree: TreeSpec) -> str:
    return "\n".join(f"{r.branches}{'  '.join([r.title, *r.ports])}" for r in _rows(tree))


def as_dot(tree: TreeSpec) -> str:
    lines = ["digraph tree {", "  ordering=out;", '  node [shape=box, fontname="sans-serif"];']
    for row in _rows(tree):
        parts = (
            re.sub(r'(["\\])', r"\\\1", p).replace("&", "&amp;") for p in (row.title, *row.ports)
        )
        label = "\\n".join(parts)
        lines.append(f'  n{row.number} [label="{label}"{", style=rounded" * row.is_leaf}];')
        if row.parent is not None:
            lines.append(f"  n{row.parent} -> n{row.number};")
    return "\n".join([*lines, "}"])


def as_mermaid(tree: TreeSpec) -> str:
    lines = ["flowchart LR"]
    for row in _rows(tree):
        parts = (
            re.sub(r"[^\w .,=?-]", lambda m: f"#{ord(m[0])};", p) for p in (row.title, *row.ports)
        )
        label = "<br>".join(parts)
        node = f'n{row.number}("{label}")' if row.is_leaf else f'n{row.number}["{label}"]'
        lines.append(f"  {node}" if row.parent is None else f"  n{row.parent} --> {node}")
    return "\n".join(lines)


FORMATS: dict[str, Callable[[TreeSpec], str]] = {
    "text": as_text,
    "dot": as_dot,
    "mermaid": as_mermaid,
}


def _rows(tree: TreeSpec) -> Iterator[_Row]:
    waiting: list[tuple[NodeSpec, int | None, str, str]] = [(tree.root, None, "", "")]
    number = 0
    while waiting:
        node, parent, indent, branch = waiting.pop()
        children = [node.subtree.root] if node.subtree else node.children
        title = f"{node.kind} '{node.name}'" if node.name else node.kind
        ports = [
            printable(f"{name}={value if isinstance(value, str) else json.dumps(value)}")
            for name, value in ((name, given.value) for name, given in node.ports.items())
        ]
        yield _Row(number, parent, indent + branch, printable(title), ports, not children)
        indent += {"": "", "├─ ": "│  ", "└─ ": "   "}[branch]
        for index, child in enumerate(reversed(children)):
            waiting.append((child, number, indent, "├─ " if index else "└─ "))
        number += 1
