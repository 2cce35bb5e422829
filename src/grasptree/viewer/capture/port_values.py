"""The values that a node's ports had in one of its runs, which later runs overwrite."""

from collections.abc import Callable
from typing import Any

from py_trees.behaviour import Behaviour

from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.expressions import Expression
from grasptree.behaviours.core.node import Node
from grasptree.viewer.capture.describe import describe
from grasptree.viewer.capture.outline import ports_of


def overhearing(node: Behaviour, heard: dict[str, Any]) -> dict[str, Callable[..., Any]]:
    """Stand-ins for a node's `read` and `write` that keep each value in `heard`, by port."""
    if not isinstance(node, Node):
        return {}

    def read(name: str, *otherwise: Any, **named: Any) -> Any:
        value = Node.read(node, name, *otherwise, **named)
        if isinstance(node.port_values.get(name), Expression):
            heard[name] = value
        return value

    def write(name: str, value: Any) -> None:
        Node.write(node, name, value)
        heard[name] = value

    stand_ins: dict[str, Callable[..., Any]] = {"read": read, "write": write}
    return {
        name: method
        for name, method in stand_ins.items()
        if name not in vars(node) and getattr(type(node), name) is getattr(Node, name)
    }


def port_values(
    node: Behaviour, heard: dict[str, Any], text_of: Callable[[str], str | None]
) -> dict[str, str]:
    """As text, for a node that has just ended. An output that it did not write is left out.

    `text_of` gives an entry's present value, which stands in for what was not heard.
    """
    if isinstance(node, Node) and not isinstance(node, Subtree):
        keys = {
            name: node.entry_scope.key(value.entry)
            for name, value in node.port_values.items()
            if isinstance(value, Expression) and value.entry and name in node.INPUT_SPECS
        }
    else:
        keys = {port["name"]: port["key"] for port in ports_of(node)}
    present = {name: text for name, key in keys.items() if (text := text_of(key)) is not None}
    return present | {name: describe(value) for name, value in heard.items()}
