"""The node types that a tree file may name."""

import functools
from collections.abc import Iterable
from typing import Any

from grasptree import behaviours
from grasptree._files import Place, suggest
from grasptree._plugins import entry_points
from grasptree.behaviours._action import Action
from grasptree.behaviours._node import Node
from grasptree.behaviours._subtree import Subtree


def is_node_type(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Node) and value is not Action


BUILT_IN: dict[str, type[Node]] = {
    **{name: value for name, value in vars(behaviours).items() if is_node_type(value)},
    "Subtree": Subtree,
}


class Catalogue:
    """The built-in nodes, those of one file's `skills`, and those of installed packages."""

    def __init__(self) -> None:
        self.own: dict[str, type[Node]] = {}

    def add(self, values: Iterable[Any], place: Place) -> None:
        """Take the skills among what a Python file defines."""
        found = [v for v in values if is_node_type(v) and v not in BUILT_IN.values()]
        if not found:
            raise place.error("this file defines no skill: no subclass of Action, and no @skill.")
        for node_type in found:
            if node_type.__name__ in BUILT_IN:
                raise place.error(f"the skill {node_type.__name__} has a built-in node's name.")
            self.own[node_type.__name__] = node_type

    def find(self, name: str, place: Place) -> type[Node] | None:
        found = self.own.get(name) or BUILT_IN.get(name)
        if found is None and name in self._installed:
            found = self._installed[name]()
            if not is_node_type(found):
                raise place.error(f"the entry point {name} is no subclass of Action.")
        return found

    def suggest(self, name: str) -> str:
        hint = suggest(name, self.names)
        return hint if hint.startswith("Did") else "`grasptree nodes` lists them all."

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*BUILT_IN, *self.own, *self._installed]))

    @functools.cached_property
    def _installed(self) -> dict[str, Any]:
        return entry_points("grasptree.nodes")
