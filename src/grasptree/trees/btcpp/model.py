"""Foreign nodes: known from a TreeNodesModel, so they can be checked and shown, but not run."""

import functools
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from py_trees.ports import PortInformation

from grasptree.behaviours.core.node import Node
from grasptree.behaviours.core.ports import port, refined
from grasptree.formats.xml import Element
from grasptree.trees.btcpp.elements import read_xml

CHILD_COUNT = {"Action": (0, 0), "Condition": (0, 0), "Decorator": (1, 1), "Control": (1, math.inf)}
_BOTH_WAYS = ("inout_port", "bidirectional_port")
_WHOLE_NUMBERS = ("int", "uint", "unsigned", "long", "short", "size_t")


class Foreign(Node):
    """A node known only from a model: it has ports and children, but cannot run."""


def port_name(name: str) -> str:
    """Append `_` to a port's name if tree files reserve that name."""
    return f"{name}_" if name in ("name", "child", "children") else name


def read_models(paths: Iterable[Path]) -> dict[str, type[Node]]:
    found: dict[str, type[Node]] = {}
    for path in paths:
        root = read_xml(path)
        if not root.named("TreeNodesModel", "BehaviorTree"):
            raise root.place.error("there is no <TreeNodesModel> or <BehaviorTree> in this file.")
        found |= models_in(root)
    return found


def models_in(root: Element) -> dict[str, type[Node]]:
    found: dict[str, type[Node]] = {}
    for model in root.named("TreeNodesModel"):
        for element in model.named(*CHILD_COUNT):
            if not element.attributes.get("ID"):
                raise element.place.error(f"<{element.tag}> needs an ID.")
            found[element.attributes["ID"]] = _node_type(element)
    return found


def _node_type(element: Element) -> type[Node]:
    def ports(*tags: str) -> dict[str, PortInformation]:
        return {port_name(p.attributes.get("name", "")): _port(p) for p in element.named(*tags)}

    inputs, outputs = ports("input_port", *_BOTH_WAYS), ports("output_port")
    members = {
        "__doc__": "A foreign node.",
        "INPUT_PORTS": inputs,
        "OUTPUT_PORTS": {name: p for name, p in outputs.items() if name not in inputs},
        "CHILD_COUNT": CHILD_COUNT[element.tag],
        "IN_OUT_PORTS": frozenset(ports(*_BOTH_WAYS)) | {*inputs} & {*outputs},
    }
    return type(element.attributes["ID"], (Foreign,), members)


def _port(element: Element) -> PortInformation:
    kind = _kind(element.attributes.get("type", "").replace(" ", ""))
    if element.tag != "output_port" and kind not in (bool, int, float):
        kind |= str  # BehaviorTree.CPP can convert a string to any type.
    return refined(port(kind, element.text.strip()), required=False)


@functools.cache
def _kind(name: str) -> Any:
    """The Python type for a C++ port type. Strings and untyped ports match every type."""
    short = name.rpartition("::")[2] if "<" not in name else name.removeprefix("std::")
    if short in ("", "string", "Any", "AnyTypeAllowed") or "basic_string" in name:
        return object
    if short in ("bool", "double", "float"):
        return bool if short == "bool" else float
    return int if short.startswith(_WHOLE_NUMBERS) else type(short, (), {})
