"""What does not change while a tree runs: its nodes, their ports, and the files they are in."""

import inspect
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from py_trees import composites, decorators
from py_trees.behaviour import Behaviour

from grasptree.behaviours.control.composites import While
from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.expressions import Expression
from grasptree.behaviours.core.node import Node
from grasptree.errors import InputError
from grasptree.files import MEGABYTE, decode, read_bytes
from grasptree.viewer.capture.describe import describe, shortened

_LARGEST_SOURCE = 4 * MEGABYTE
_SHAPES = (
    (Subtree, "subtree"),
    (While, "loop"),
    (composites.Sequence, "sequence"),
    (composites.Selector, "selector"),
    (composites.Parallel, "parallel"),
    (decorators.Decorator, "decorator"),
    (composites.Composite, "composite"),
    (object, "leaf"),
)


def outline(numbers: Mapping[Behaviour, int]) -> dict[str, Any]:
    """The message of `/tree`. `numbers` has every node, parents first."""
    nodes = [_node(node, numbers) for node in numbers]
    files = {node["file"] for node in nodes if "file" in node}
    kinds = {type(node) for node in numbers}
    return {
        "nodes": nodes,
        "types": {kind.__name__: (inspect.getdoc(kind) or "").split("\n\n")[0] for kind in kinds},
        "sources": {file: _source(file) for file in sorted(files)},
    }


def shape_of(kind: type) -> str:
    """The sign with which a type of node is drawn."""
    return next(shape for base, shape in _SHAPES if issubclass(kind, base))


def _node(node: Behaviour, numbers: Mapping[Behaviour, int]) -> dict[str, Any]:
    described = {
        "id": numbers[node],
        "name": shortened(node.name),
        "type": type(node).__name__,
        "shape": shape_of(type(node)),
        "children": [numbers[child] for child in node.children],
        "ports": ports_of(node),
    }
    if place := getattr(node, "written_at", None):
        described |= {"file": place.source, "line": place.line}
    return described


def ports_of(node: Behaviour) -> list[dict[str, Any]]:
    if not isinstance(node, Node):
        return _registered_keys(node)
    if isinstance(node, Subtree):
        shared = [_port(name, "in out", "", key) for name, key in node.inner_scope.links.items()]
        copied = node.copied_inputs.items()
        return shared + [_port(n, "in", describe(v), node.inner_scope.key(n)) for n, v in copied]
    ports = []
    for direction, declared in (("in", node.INPUT_SPECS), ("out", node.OUTPUT_SPECS)):
        for name, port in declared.items():
            value = node.port_values.get(name, port.default_value)
            entry = value.entry if isinstance(value, Expression) else None
            given = "" if value is None else describe(value)
            key = node.entry_scope.key(entry) if entry else None
            ports.append(_port(name, direction, given, key, port.description))
    return ports


def _registered_keys(node: Behaviour) -> list[dict[str, Any]]:
    return [
        _port(key, direction, "", client.remappings[key])
        for client in node.blackboards
        for direction, keys in (("in", client.read), ("out", client.write | client.exclusive))
        for key in sorted(keys)
    ]


def _port(
    name: str, direction: str, given: str, key: str | None, about: str = ""
) -> dict[str, Any]:
    return {"name": name, "direction": direction, "given": given, "key": key, "about": about}


def _source(file: str) -> str:
    """A tree file's text. Empty if the tree was given as text, or its file has gone."""
    try:
        with warnings.catch_warnings(action="ignore"):  # The loader has already warned.
            return decode(read_bytes(Path(file), _LARGEST_SOURCE), file)
    except InputError:
        return ""
