"""The nodes of a tree file's text, and changes to them that leave the rest as it is."""

from collections.abc import Callable
from typing import Any

from grasptree.errors import InputError
from grasptree.formats.yaml_document import YamlDocument, as_item
from grasptree.formats.yaml_spans import flow_text
from grasptree.formats.yaml_text import Keys

Id = tuple[int, ...]
"""A tree's index in its file, 0 for the main one, and then the index of each child on the way."""

CHILD_KEYS = "child", "children"


class TreeText:
    """A tree file's text, edited by node. A tree counts as a node whose one child is its root."""

    def __init__(self, text: str, source: str, most_children: Callable[[str], float]) -> None:
        """`most_children` gives the limit of a node's type."""
        self.document, self._most_children = YamlDocument(text, source), most_children
        if not isinstance(self.document.data, dict | None):
            raise self.document.error(0, "a tree file is a mapping, with 'version' and 'root'.")

    @property
    def names(self) -> list[str]:
        """The names of the file's own subtrees."""
        trees = (self.document.data or {}).get("trees")
        bodies = trees.items() if isinstance(trees, dict) else ()
        return [name for name, body in bodies if isinstance(body, dict | None)]

    def keys(self, node: Id) -> Keys:
        try:
            keys: Keys = ("trees", self.names[node[0] - 1]) if node[0] else ()
            for depth, index in enumerate(node[1:]):
                keys = self.children(keys, is_tree=not depth)[index]
        except IndexError:
            raise InputError("there is no such node.") from None
        return keys

    def kind(self, keys: Keys) -> tuple[str, Any]:
        """A node's type, and its ports or children."""
        value = self.document.value(keys)
        if isinstance(value, dict) and value:
            return next(iter(value.items()))
        return value if isinstance(value, str) else "", None

    def children(self, keys: Keys, is_tree: bool = False) -> list[Keys]:
        if is_tree:
            return [(*keys, "root")] * ((self.document.value(keys) or {}).get("root") is not None)
        kind, body = self.kind(keys)
        found: list[Keys] = []
        slots = [((*keys, kind), body)] if isinstance(body, list) else []
        if isinstance(body, dict):
            slots = [
                ((*keys, kind, key), value) for key, value in body.items() if key in CHILD_KEYS
            ]
        for slot, value in slots:
            if isinstance(value, list):
                found += [(*slot, index) for index in range(len(value))]
            elif value is not None:
                found.append(slot)
        return found

    def count(self, node: Id) -> int:
        return len(self.children(self.keys(node), is_tree=len(node) == 1))

    def most(self, node: Id) -> float:
        return 1 if len(node) == 1 else self._most_children(self.kind(self.keys(node))[0])

    def insert(self, parent: Id, index: int, piece: str) -> Id:
        """Add a child. Where only one may be, the two go into a Sequence."""
        document, keys, count = self.document, self.keys(parent), self.count(parent)
        if count == 1 == self.most(parent):
            if self.kind(self.keys((*parent, 0)))[0] == "Sequence":
                return self.insert((*parent, 0), index and self.count((*parent, 0)), piece)
            return self.insert(self.wrap((*parent, 0), "Sequence"), index, piece)
        if len(parent) == 1:
            self.begin()
            document.put((*keys, "root"), piece, before=["trees"])
            return *parent, 0
        kind, body = self.kind(keys)
        if count >= self.most(parent):
            raise InputError(f"{kind} takes no {'more ' * bool(count)}children.")
        if count:
            beside = self.keys((*parent, min(index, count - 1)))
            if isinstance(beside[-1], str):
                document.put(beside, as_item(document.piece(beside)))
                beside = *beside, 0
            document.insert(beside[:-1], int(beside[-1]) + (index >= count), piece)
        elif isinstance(body, dict) and body:
            key = "child" if self.most(parent) == 1 else "children"
            key = next((used for used in CHILD_KEYS if used in body), key)
            document.put((*keys, kind, key), piece if key == "child" else as_item(piece))
        else:
            self._put_body(keys, as_item(piece))
        return *parent, min(index, count)

    def remove(self, node: Id, taken: str = "") -> None:
        if node == (0,):
            raise InputError("the main tree cannot be removed.")
        self.document.remove(self.keys(node), taken)
        if len(node) == 1 and not self.document.data["trees"]:
            self.document.remove(("trees",))
        elif len(node) > 2:
            self._tidy(node[:-1])

    def wrap(self, node: Id, kind: str) -> Id:
        document, keys = self.document, self.keys(node)
        piece = document.piece(keys)
        is_short = document.span(keys[:-1]).is_flow and "\n" not in piece
        document.put(keys, document.as_pair(kind, f"[{piece}]" if is_short else as_item(piece)))
        return node

    def unwrap(self, node: Id) -> None:
        """Put a node's one child in its place."""
        if self.count(node) != 1:
            raise InputError("only a node with one child can be unwrapped.")
        self.document.put(self.keys(node), self.document.piece(self.keys((*node, 0))))

    def set_port(self, node: Id, port: str, piece: str | None) -> None:
        """Give a port, or `name`, a value. With None it is left out."""
        document, keys = self.document, self.keys(node)
        kind, body = self.kind(keys)
        if port in CHILD_KEYS:
            raise InputError(f"{port!r} is no port.")
        if piece is None:
            if isinstance(body, dict) and port in body:
                document.remove((*keys, kind, port))
                self._tidy(node)
        elif isinstance(body, dict) and body:
            document.put((*keys, kind, port), piece, before=body if port == "name" else CHILD_KEYS)
        elif isinstance(body, list) and body:
            is_single = self.most(node) == 1 == len(body)
            inner = document.piece((*keys, kind, *[0] * is_single))
            children = document.as_pair("child" if is_single else "children", inner)
            document.put((*keys, kind), f"{document.as_pair(port, piece)}\n{children}")
        else:
            self._put_body(keys, "{}")
            document.put((*keys, kind, port), piece)

    def begin(self) -> None:
        """Start an empty file."""
        if not self.document.data:
            self.document.put((), "version: 1")

    def _put_body(self, keys: Keys, piece: str) -> None:
        kind = self.kind(keys)[0]
        if isinstance(self.document.value(keys), str):
            self.document.put(keys, self.document.as_pair(kind, piece))
        else:
            self.document.put((*keys, kind), piece)

    def _tidy(self, node: Id) -> None:
        """Leave no empty list of children, and write a node with nothing in it as its type."""
        document, keys = self.document, self.keys(node)
        kind, body = self.kind(keys)
        for key in CHILD_KEYS:
            if isinstance(body, dict) and key in body and not body[key]:
                document.remove((*keys, kind, key))
        if not self.kind(keys)[1] and len(document.value(keys)) == 1:
            document.put(keys, flow_text(kind))
