"""Where a tree's entries are on py_trees' blackboard, which the whole process shares."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from py_trees.blackboard import Blackboard

from grasptree.errors import TaskError


@dataclass(frozen=True)
class Scope:
    """One use of one tree. Its entries are private, but for those linked to its caller's."""

    namespace: str = ""
    links: dict[str, str] = field(default_factory=dict)
    writes: Counter[str] = field(default_factory=Counter)
    """How often each key has been written. A tree's subtrees share the count."""
    enumerators: dict[str, int] = field(default_factory=dict)
    """The constants that scripts of BehaviorTree.CPP may name, in any subtree."""

    def key(self, entry: str) -> str:
        return self.links.get(entry) or f"{self.namespace}/{entry}"

    def has(self, entry: str) -> bool:
        return self.key(entry) in Blackboard.storage

    def get(self, entry: str) -> Any:
        try:
            return Blackboard.storage[self.key(entry)]
        except KeyError:
            raise TaskError(f"nothing has written ${entry} yet") from None

    def set(self, entry: str, value: Any) -> None:
        Blackboard.storage[self.key(entry)] = value
        self.note_write(entry)

    def note_write(self, entry: str) -> None:
        self.writes[self.key(entry)] += 1

    def writes_of(self, entry: str) -> int:
        return self.writes[self.key(entry)]

    def unset(self, entry: str) -> None:
        Blackboard.storage.pop(self.key(entry), None)


def enumerators_among(inputs: Mapping[str, Any]) -> dict[str, int]:
    """The inputs of a main tree that are whole numbers, and so may be enumerators."""
    return {name: value for name, value in inputs.items() if type(value) is int}
