"""A tree as its file describes it, before any node is made."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from grasptree.behaviours.core.node import Node
from grasptree.errors import InputError
from grasptree.files import Place

MAX_DEPTH = 100
MAX_NODES = 100_000
"""Both limits count every subtree as expanded."""
_MOST_PROBLEMS = 100


@dataclass(frozen=True)
class Given:
    """A value as it was written, and where."""

    value: Any
    place: Place = field(compare=False)


@dataclass
class NodeSpec:
    kind: str
    """The name of its type."""
    place: Place = field(compare=False)
    name: str = ""
    ports: dict[str, Given] = field(default_factory=dict)
    children: list["NodeSpec"] = field(default_factory=list)
    node_class: type[Node] | None = field(default=None, compare=False)
    """None if the type is unknown, which has then been reported."""
    subtree: "TreeSpec | None" = None

    def walk(self) -> Iterator["NodeSpec"]:
        """Yield this node and its descendants, parents first, without entering subtrees."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.children)

    @property
    def arguments(self) -> dict[str, Given]:
        """A Subtree node's arguments: all its ports except `tree`."""
        return {name: given for name, given in self.ports.items() if name != "tree"}


@dataclass
class TreeSpec:
    name: str = field(compare=False)
    place: Place = field(compare=False)
    root: NodeSpec
    inputs: dict[str, Given] = field(default_factory=dict)
    """Each input's default. An input whose default is None is required."""
    outputs: dict[str, Given] = field(default_factory=dict)
    skills: list[str] = field(default_factory=list, compare=False)
    """The Python files that its nodes come from."""
    own_trees: list["TreeSpec"] = field(default_factory=list, compare=False)
    """The other trees in the same file, whether or not this tree uses them."""


class Problems:
    """Gathers what is wrong, so that all of it is reported at once."""

    def __init__(self) -> None:
        self._found: dict[str, tuple[str, int]] = {}

    def add(self, place: Place, cause: str) -> None:
        self._found[f"{place}: {cause}"] = place.source, place.line or 0
        if len(self._found) >= _MOST_PROBLEMS:
            self.raise_any(f"\nStopped after {_MOST_PROBLEMS} problems.")

    def add_error(self, error: InputError) -> None:
        self._found[str(error)] = "", 0

    def raise_any(self, ending: str = "") -> None:
        if self._found:
            raise TooWrong("\n".join(sorted(self._found, key=self._found.__getitem__)) + ending)


class TooWrong(InputError):
    """An error that lists every problem found. Loaders let it pass, rather than add to it."""
