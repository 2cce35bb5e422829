"""A tree file's text, saved or not, with all that `check` finds in it."""

import contextlib
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from grasptree.errors import InputError
from grasptree.formats.yaml import parse_yaml
from grasptree.formats.yaml_spans import flow_text
from grasptree.formats.yaml_text import Keys
from grasptree.trees.check import Checker
from grasptree.trees.findings import findings
from grasptree.trees.spec import MAX_DEPTH, NodeSpec, Problems, TreeSpec
from grasptree.viewer.capture.outline import shape_of
from grasptree.viewer.editor.tree_text import CHILD_KEYS, Id, TreeText
from grasptree.viewer.editor.workbench import Workbench, most_children, type_of

_MOST_NODES = 3000
"""In the outline of one file. A larger one is edited as YAML."""


def tree_text(bench: Workbench, path: Path, text: str) -> TreeText:
    """The text as a tree that can be edited. Raises `InputError` if it is not YAML."""
    data = parse_yaml(text, str(path))
    catalogue = bench.catalogue(path, data.get("skills") if isinstance(data, dict) else None)
    return TreeText(text, str(path), lambda kind: most_children(catalogue, kind))


def as_text(node: Id) -> str:
    return ".".join(map(str, node))


class Draft:
    def __init__(self, bench: Workbench, path: Path, text: str) -> None:
        self.bench, self.path = bench, path
        self.tree: TreeText | None = None
        """None if the text is not YAML."""
        with contextlib.suppress(InputError):
            self.tree = tree_text(bench, path, text)
        data = (self.tree and self.tree.document.data) or {}
        self.catalogue = bench.catalogue(path, data.get("skills"))
        self.spec: TreeSpec | None = None
        problems = Problems()
        self.checker, self._found = Checker(problems, bench.config), list[tuple[str, bool]]()
        try:
            with bench.loading(problems) as loader:
                self.spec = loader.load_text(text, path)
            self.checker.check(self.spec, {}, to_run=False)
            problems.raise_any()
            self._found = [
                (f"{p}: {why}", sure) for p, why, sure in findings(self.spec, bench.config)
            ]
        except InputError as error:
            self._found = [(line, True) for line in str(error).split("\n")]

    def spec_of(self, node: Id) -> tuple[TreeSpec, NodeSpec] | None:
        """A node's tree and its own specification, if the loader got that far."""
        if not (self.spec and self.tree):
            return None
        try:
            own = {tree.name: tree for tree in self.spec.own_trees}
            tree = own[self.tree.names[node[0] - 1]] if node[0] else self.spec
            found = tree.root
            for index in node[2:]:
                found = found.children[index]
        except LookupError:
            return None
        return tree, found

    def report(self) -> dict[str, Any]:
        """`ok`, the `problems`, and the `trees`, which is None if they cannot be shown."""
        trees = self._outline()
        nodes = [node for tree in trees or () for node in _walk(tree)]
        problems = [self._problem(message, is_error, nodes) for message, is_error in self._found]
        return {
            "ok": not any(sure for _, sure in self._found),
            "problems": problems,
            "trees": trees,
        }

    def _outline(self) -> list[dict[str, Any]] | None:
        if (tree := self.tree) is None:
            return None
        room, trees = iter(range(_MOST_NODES)), []
        for index, name in enumerate([self.path.stem, *tree.names]):
            keys = tree.keys((index,))
            inputs = (tree.document.value(keys) or {}).get("inputs")
            summary = ", ".join(inputs) if isinstance(inputs, dict) else ""
            described = {"id": str(index), "kind": name, "name": "", "shape": "tree", "most": 1}
            described |= {"summary": summary, "lines": self._lines(keys) if index else None}
            try:
                roots = [self._node(tree, (index, 0), k, room) for k in tree.children(keys, True)]
            except StopIteration:
                return None
            trees.append(described | {"children": roots})
        return trees

    def _node(self, tree: TreeText, node: Id, keys: Keys, room: Iterator[int]) -> dict[str, Any]:
        next(room)
        if len(node) > MAX_DEPTH + 1:
            raise StopIteration
        kind, body = tree.kind(keys)
        given = body if isinstance(body, dict) else {}
        ports = {key: value for key, value in given.items() if key not in (*CHILD_KEYS, "name")}
        name = given.get("name") or (ports.pop("tree", "") if kind == "Subtree" else "")
        found, most = type_of(self.catalogue, kind), most_children(self.catalogue, kind)
        children = enumerate(tree.children(keys))
        return {
            "id": as_text(node),
            "kind": kind,
            "name": str(name),
            "shape": shape_of(found) if found else "unknown",
            "most": most if math.isfinite(most) else None,
            "summary": flow_text(ports)[1:-1][:300],
            "lines": self._lines(keys),
            "children": [self._node(tree, (*node, index), its, room) for index, its in children],
        }

    def _lines(self, keys: Keys) -> tuple[int, int] | None:
        """A value's first and last lines, or None if it is behind an alias."""
        assert self.tree
        try:
            span = self.tree.document.span(keys)
        except InputError:
            return None
        return self.tree.document.line(span.start), self.tree.document.line(span.end)

    def _problem(self, message: str, is_error: bool, nodes: list[dict[str, Any]]) -> dict[str, Any]:
        """A message with its line and node. One from a subtree's file goes on the line it names."""
        own = re.escape(str(self.path))
        named = re.search(rf"(?<![^\s(]){own}:(\d+)", message)
        line, cause = int(named[1]) if named else None, re.sub(rf"^{own}(:\d+)?: ", "", message)
        around = [
            n for n in nodes if line and n["lines"] and n["lines"][0] <= line <= n["lines"][1]
        ]

        def suspicion(node: dict[str, Any]) -> tuple[bool, int, int]:
            """How likely a node is to be the one that the message is about.

            Several nodes may share the line. The message names its own, or quotes its ports.
            """
            is_only_round_it = any(child in around for child in node["children"])
            words = set(re.findall(r"[\w$]+", f"{node['kind']} {node['summary']}"))
            shared = len(words & set(re.findall(r"[\w$]+", cause)))
            return node["lines"][0] == line or not is_only_round_it, shared, len(node["id"])

        node = max(around, key=suspicion)["id"] if around else None
        severity = "error" if is_error else "warning"
        cause = re.sub(rf"{own}:(?=\d)", "line ", cause)
        return {"severity": severity, "line": line, "node": node, "message": cause}


def _walk(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield node
    for child in node["children"]:
        yield from _walk(child)
