"""Noticing what changes on the blackboard, and which node changed it."""

from collections.abc import Callable, Iterator
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard

from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.scope import Scope
from grasptree.viewer.capture.describe import describe

_ABSENT = object()
_UNCHANGING = (str, bytes, int, float, type(None))


class Entries:
    """Tracks blackboard entries: a loaded tree's own, or else all that no loaded tree owns."""

    def __init__(self, scope: Scope | None) -> None:
        self.on_write: Callable[[str, Any], None] = lambda key, value: None
        """Called with each entry that is written, and with None for one that is removed."""
        self._prefix = f"{scope.namespace}/" if scope else ""
        self._writes = scope.writes if scope else {}
        self._seen: dict[str, tuple[Any, int | None]] = {}
        self._shown: dict[str, dict[str, Any]] = {}
        self._changes: list[dict[str, Any]] = []
        self._swept_at = -1
        """The count of all writes, at the last sweep."""

    def may_have_changed(self) -> bool:
        """Whether anything may have changed since the last sweep. Only loaded trees can tell."""
        return not self._prefix or sum(self._writes.values()) != self._swept_at

    def after(self, node: Behaviour, number: int) -> None:
        """Look at the entries that a node may write, just after it has done some work."""
        for key in _writable(node):
            value, count = Blackboard.storage.get(key, _ABSENT), self._writes.get(key)
            last, last_count = self._seen.get(key, (_ABSENT, None))
            if (value is not last or count != last_count) and self._is_ours(key):
                self._note(key, value, number)

    def sweep(self, in_place: bool) -> None:
        """Find changes that no node is known to have made and, with `in_place`, mutated values."""
        storage, seen = Blackboard.storage.copy(), self._seen  # Other threads may write to it.
        self._swept_at = sum(self._writes.values())
        for key, value in storage.items():
            if key not in seen or seen[key][0] is not value:
                if self._is_ours(key):
                    self._note(key, value, None)
            elif in_place and not isinstance(value, _UNCHANGING):
                self._show(key, describe(value), self._shown[key]["writer"])
        for key in seen.keys() - storage.keys():
            self._note(key, _ABSENT, None)

    def take_changes(self) -> list[dict[str, Any]]:
        changes, self._changes = self._changes, []
        return changes

    def _is_ours(self, key: str) -> bool:
        return key.startswith(self._prefix) if self._prefix else not key.startswith("/grasptree/")

    def _note(self, key: str, value: Any, writer: int | None) -> None:
        if value is not _ABSENT:
            self._seen[key] = value, self._writes.get(key)
            self._show(key, describe(value), writer)
            self.on_write(key, value)
        elif self._seen.pop(key, None):
            self._show(key, None, writer)
            self.on_write(key, None)

    def _show(self, key: str, text: str | None, writer: int | None) -> None:
        name = key.rpartition("/")[2] if self._prefix else key
        change = {"key": key, "name": name, "value": text, "writer": writer}
        if change != self._shown.get(key):
            self._shown[key] = change
            self._changes.append(change)


def _writable(node: Behaviour) -> Iterator[str]:
    for client in node.blackboards:
        for key in (*client.write, *client.exclusive):
            yield client.remappings[key]
    if isinstance(node, Subtree):
        yield from map(node.inner_scope.key, node.copied_inputs)
