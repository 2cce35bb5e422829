"""The node types that a tree file may name."""

import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from grasptree import behaviours
from grasptree.behaviours.control.btcpp import controls, decorators, leaves
from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.node import Node
from grasptree.files import Place, suggest
from grasptree.plugins import entry_points, load_file


def is_node_type(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Node) and value is not Action


BTCPP: dict[str, type[Node]] = {
    name: value
    for module in (controls, decorators, leaves)
    for name, value in vars(module).items()
    if is_node_type(value) and value.__module__ == module.__name__ and not name.startswith("_")
}
BUILT_IN: dict[str, type[Node]] = {
    **{name: value for name, value in vars(behaviours).items() if is_node_type(value)},
    "Subtree": Subtree,
    **{f"btcpp.{name}": value for name, value in BTCPP.items()},
}
YIELDING = (
    "CloseHand",
    "AllowContact",
    "TakeFrom",
    "LookAround",
    "AddObstacle",
    "MoveObstacle",
    "RemoveObstacle",
    "IgnoreObject",
    "HasTouch",
    "IsEmpty",
    "MoveHand",
    "PlanAhead",
    "PreShape",
    "StopOnFault",
    "Ask",
    "ChooseBin",
    "IsStacked",
    "NextMove",
    "Weigh",
    "Forget",
    "LetGo",
    "MoveCompliantly",
    "MoveUntilContact",
    "PlanInsertion",
    "PlanPegGrasps",
    "MoveThrough",
    "ReadInput",
    "RosCallService",
    "RosPublish",
    "RosRunAction",
    "RosWaitForMessage",
    "SetOutput",
    "WaitForInput",
)
"""Built-in names that the first release left free. A user's node of such a name comes first."""
_FOREIGN = "foreign."
"""Goes before the name of a foreign node, where a built-in one has that name."""


class Catalogue:
    """The built-in nodes, those of one file's skills, of installed packages, and of models."""

    def __init__(self, models: Mapping[str, type[Node]] | None = None) -> None:
        self.is_shipped = False
        """Whether it is for one of the shipped trees."""
        self.own: dict[str, type[Node]] = {}
        self.models = dict(models or {})

    def add_file(self, path: Path, place: Place) -> None:
        """Take the skills among what a Python file defines."""
        values = load_file(path, place)
        found = [v for v in values if is_node_type(v) and v not in BUILT_IN.values()]
        if not found:
            raise place.error("this file defines no skill: no subclass of Action, and no @skill.")
        for node_type in found:
            if node_type.__name__ in BUILT_IN and node_type.__name__ not in YIELDING:
                raise place.error(f"the skill {node_type.__name__} has a built-in node's name.")
            self.own[node_type.__name__] = node_type

    def find(self, name: str, place: Place) -> type[Node] | None:
        found = (None if self.is_shipped else self.own.get(name)) or BUILT_IN.get(name)
        may_yield = name in YIELDING and name not in self.own and not self.is_shipped
        if (found is None or may_yield) and name in self._installed:
            found = self._installed[name]()
            if not is_node_type(found):
                raise place.error(f"the entry point {name} is no subclass of Action.")
        return found or self.models.get(name.removeprefix(_FOREIGN))

    def name_for_xml(self, name: str) -> str:
        """In an XML file, a model's node comes before a built-in one of the same name."""
        return _FOREIGN + name if name in self.models and name in BUILT_IN else name

    def suggest(self, name: str, also: Iterable[str] = ()) -> str:
        hint = suggest(name, [*(n for n in self.names if "." not in n or "." in name), *also])
        return hint if hint.startswith("Did") else "`grasptree nodes` lists them all."

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*BUILT_IN, *self.own, *self._installed, *self.models]))

    @functools.cached_property
    def _installed(self) -> dict[str, Any]:
        return entry_points("grasptree.nodes")
