"""An attribute's text as the value of a port."""

import enum
from typing import Any

from grasptree.behaviours.core.node import Node
from grasptree.behaviours.core.ports import Port
from grasptree.formats.btcpp_values import number_in


def converts(port: Port) -> bool:
    """Whether an entry's value may have to be converted for a port."""
    if port.is_entry or port.is_condition:
        return port.is_condition
    return port.kinds == (str,) or any(
        kind in (bool, int, float, list, dict) or issubclass(kind, enum.Enum) for kind in port.kinds
    )


def may_be_left_out(node_class: type[Node] | None, key: str) -> bool:
    """Whether empty text means that a port is not given."""
    if node_class and (port := node_class.INPUT_SPECS.get(key)):
        return not port.required and not {str, object, list} & {*port.kinds}
    return bool(node_class and key in node_class.OUTPUT_SPECS)


def untyped(text: str) -> Any:
    """The value for a port of no type: a number or a flag only if it is spelt exactly so."""
    number = number_in(text)
    if number is not None and str(number) == text:
        return number
    return {"true": True, "false": False}.get(text, literal(text))


def literal(value: Any) -> Any:
    """A value as a YAML tree spells it, so that no text is taken for an expression."""
    if isinstance(value, enum.Enum):
        return f"${{'{value.name}'}}"
    if isinstance(value, list):
        return [literal(item) for item in value]
    if isinstance(value, dict):
        return {key: literal(item) for key, item in value.items()}
    return f"${value}" if isinstance(value, str) and value.startswith("$") else value
