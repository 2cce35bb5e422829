"""The description of every node type, from the nodes themselves."""

import inspect
import json
import math
from typing import Any

from grasptree.behaviours.core.node import Node
from grasptree.behaviours.core.ports import Port
from grasptree.files import Place
from grasptree.trees.catalogue import BUILT_IN, Catalogue

_FAMILIES = {
    "Composites": ["composites"],
    "Decorators": ["decorators", "subtree"],
    "Plain leaves": ["leaves"],
    "Skills": [],  # Every other module's.
    "From BehaviorTree.CPP": ["btcpp"],
}
_FURTHER = "Further nodes"


def describe_nodes(catalogue: Catalogue) -> list[dict[str, Any]]:
    nodes = ((name, catalogue.find(name, Place("the nodes"))) for name in catalogue.names)
    described = [describe_node(name, kind) for name, kind in nodes if kind is not None]
    order = [*_FAMILIES, _FURTHER]
    return sorted(described, key=lambda node: (order.index(node["family"]), node["name"]))


def as_markdown(nodes: list[dict[str, Any]]) -> str:
    lines = ["# Nodes", "", "Made by `grasptree nodes --markdown`. Every node also takes a `name`."]
    for index, node in enumerate(nodes):
        if not index or node["family"] != nodes[index - 1]["family"]:
            lines += ["", f"## {node['family']}"]
        lines += [
            "",
            f"### {node['name']}",
            "",
            " ".join(filter(None, [node["description"], devices_of(node)])),
        ]
        if node["ports"]:
            lines += ["", "| Port | | Type | Default | Meaning |", "|---|---|---|---|---|"]
            lines += [f"| `{row[0]}` | {' | '.join(row[1:])} |" for row in port_rows(node)]
    return "\n".join(lines) + "\n"


def port_rows(node: dict[str, Any]) -> list[list[str]]:
    def default(port: dict[str, Any]) -> str:
        unset = port["default"] is None
        return "required" * port["required"] if unset else json.dumps(port["default"], default=str)

    return [
        [p["name"], p["direction"], p["type"], default(p), p["description"]] for p in node["ports"]
    ]


def devices_of(node: dict[str, Any]) -> str:
    parts = [
        f"{verb.title()}: {', '.join(node[verb])}." for verb in ("needs", "commands") if node[verb]
    ]
    for title, key in (("Starts with", "needs_state"), ("Leaves", "changes_state")):
        facts = [f"`{fact}`" if value else f"not `{fact}`" for fact, value in node[key].items()]
        parts += [f"{title}: {', '.join(facts)}."] * bool(facts)
    return " ".join(parts)


def _family(kind: type[Node]) -> str:
    module = kind.__module__.split(".")[2:4][-1]
    return next((family for family, modules in _FAMILIES.items() if module in modules), "Skills")


def describe_node(name: str, kind: type[Node]) -> dict[str, Any]:
    ports = [describe_port(n, port, "in") for n, port in kind.INPUT_SPECS.items()]
    fewest, most = kind.CHILD_COUNT
    return {
        "name": name,
        "family": _family(kind) if name in BUILT_IN else _FURTHER,
        "description": " ".join(inspect.cleandoc(kind.__doc__ or "").split()),
        "children": [fewest, most if math.isfinite(most) else None],
        "ports": ports + [describe_port(n, port, "out") for n, port in kind.OUTPUT_SPECS.items()],
        "needs": list(kind.NEEDS),
        "commands": list(kind.COMMANDS),
        "needs_state": kind.NEEDS_STATE,
        "changes_state": kind.CHANGES_STATE,
    }


def describe_port(name: str, port: Port, direction: str) -> dict[str, Any]:
    return {
        "name": name,
        "direction": direction,
        "type": ", ".join(port.choices) or port.kind_name,
        "required": port.required and direction == "in",
        "default": port.default_value,
        "description": port.description,
    }
