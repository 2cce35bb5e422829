"""Noticing what changes on the blackboard, and which node changed it."""

from collections.abc import Callable, Iterator
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard
from py_trees.common import Status

from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.scope import Scope
from grasptree.errors import InputError
from grasptree.formats.typed import as_typed, from_typed
from grasptree.viewer.capture.describe import describe

BY_HAND = -1
"""The writer of an entry that was edited on the page."""
_ABSENT = object()
_UNCHANGING = (str, bytes, int, float, type(None))
_MOST_EDITABLE = 1000
"""Characters of the text of an entry that can be edited."""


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
        self._used: set[str] = set()
        """In a plain tree, the keys whose values a node may change in place."""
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
        # A reader can change a value in place too. A loaded tree's leaves are checked as they end.
        if not self._prefix or (node.status is not Status.RUNNING and not node.children):
            for client in node.blackboards:
                for key in client.remappings.values():
                    self._look_inside(key, number)

    def text_of(self, key: str) -> str | None:
        return self._shown[key]["value"] if key in self._shown else None

    def editable(self) -> dict[str, str]:
        """By key, the whole text of each entry that is short, plain data."""
        return {key: text for key, (value, _) in self._seen.items() if (text := _as_text(value))}

    def edit(self, key: str, text: str) -> None:
        """Give an entry the value that was typed. Raises `InputError`."""
        value = Blackboard.storage[key] = from_typed(text, key.rpartition("/")[2])
        if self._prefix:
            self._writes[key] = self._writes.get(key, 0) + 1
        self._note(key, value, BY_HAND)

    def sweep(self, in_place: bool) -> None:
        """Find changes that no node is known to have made and, with `in_place`, mutated values."""
        storage, seen = Blackboard.storage.copy(), self._seen  # Other threads may write to it.
        self._swept_at = sum(self._writes.values())
        for key, value in storage.items():
            if key not in seen or seen[key][0] is not value:
                if self._is_ours(key):
                    self._note(key, value, None)
            elif in_place or key in self._used:  # Or the next node to use it would be credited.
                self._look_inside(key, None)
        for key in seen.keys() - storage.keys():
            self._note(key, _ABSENT, None)

    def take_changes(self) -> list[dict[str, Any]]:
        changes, self._changes = self._changes, []
        return changes

    def _look_inside(self, key: str, suspect: int | None) -> None:
        """Credit a node, or none, with any change that has been made in place to a value."""
        value = self._seen.get(key, (None,))[0]
        if isinstance(value, _UNCHANGING) or value is not Blackboard.storage.get(key):
            return
        if self._prefix and suspect is not None and not isinstance(value, list | dict | set):
            return  # The world changes its objects.
        if not self._prefix and suspect is not None:
            self._used.add(key)
        shown = self._shown[key]
        if (text := describe(value)) != shown["value"]:
            self._show(key, text, shown["writer"] if self._prefix and suspect is None else suspect)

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


def _as_text(value: Any) -> str | None:
    """The text that gives just this value, if there is a short one."""
    if isinstance(value, str | list | dict) and len(value) > _MOST_EDITABLE:
        return None
    try:
        text = as_typed(value)
        return text if len(text) <= _MOST_EDITABLE and from_typed(text, "") == value else None
    except (TypeError, ValueError, RecursionError, InputError):
        return None


def _writable(node: Behaviour) -> Iterator[str]:
    for client in node.blackboards:
        for key in (*client.write, *client.exclusive):
            yield client.remappings[key]
    if isinstance(node, Subtree):
        yield from map(node.inner_scope.key, node.copied_inputs)
