"""A node's ports as a form: their types and values, and the entries and names that would fit."""

import contextlib
from collections.abc import Iterator
from typing import Any

from grasptree.behaviours.core.ports import Port
from grasptree.config.cell import CellConfig
from grasptree.errors import InputError
from grasptree.formats.yaml_spans import flow_text
from grasptree.robot import TrackedObject
from grasptree.trees.flow import Reader, Writer, mismatch
from grasptree.trees.reference import describe_node, describe_port, devices_of
from grasptree.trees.spec import NodeSpec, TreeSpec
from grasptree.viewer.editor.draft import Draft, as_text
from grasptree.viewer.editor.tree_text import CHILD_KEYS, Id
from grasptree.viewer.editor.workbench import type_of

_MOST_OFFERS = 60
_PLAIN = bool, int, float, str, object


def form_of(draft: Draft, node: Id) -> dict[str, Any] | None:
    """The form of a node's ports, or None if there is no such node."""
    if (tree := draft.tree) is None:
        return None
    try:
        document, keys = tree.document, tree.keys(node)
    except InputError:
        return None
    if len(node) == 1:
        body = document.value(keys) or {}
        inputs, outputs = body.get("inputs"), body.get("outputs")
        names = inputs if isinstance(inputs, dict) else ()
        return {
            "id": as_text(node),
            "inputs": [[name, document.one_line((*keys, "inputs", name))] for name in names],
            "outputs": ", ".join(map(str, outputs)) if isinstance(outputs, list) else "",
        }
    kind, body = tree.kind(keys)
    given = [key for key in body if key not in CHILD_KEYS] if isinstance(body, dict) else []
    texts = {name: document.one_line((*keys, kind, name)) for name in given}
    found = type_of(draft.catalogue, kind)
    about = describe_node(kind, found) if found else None
    ports = {port["name"]: port for port in ports_of(draft, node, kind)}
    for name in texts.keys() - {*ports, "name"}:
        ports[name] = {"name": name, "direction": "in", "type": "unknown", "required": False,
                       "default": "", "description": "", "offers": []}  # fmt: skip
    form = {
        "id": as_text(node),
        "kind": kind,
        "name": texts.get("name", ""),
        "description": about["description"] if about else "",
        "devices": devices_of(about) if about else "",
        "ports": [port | {"text": texts.get(name, "")} for name, port in ports.items()],
    }
    with contextlib.suppress(InputError):
        form["source"] = document.piece(keys, with_comments=True)
    return form


def ports_of(draft: Draft, node: Id, kind: str) -> Iterator[dict[str, Any]]:
    """Describe each port, with `wire`: the entry, if any, that a new node connects it to."""
    found, specs = type_of(draft.catalogue, kind), draft.spec_of(node)
    if found is None or specs is None:
        return
    tree, spec = specs
    for name, port in found.INPUT_SPECS.items():
        yield _input(draft, tree, spec, describe_port(name, port, "in"), [port])
    for name, port in found.OUTPUT_SPECS.items():
        yield _output(describe_port(name, port, "out"), not {*port.kinds} & {*_PLAIN})
    if (inner := spec.subtree) is None:
        return
    readers = draft.checker.flow(inner).readers
    for name, given in inner.inputs.items():
        users = [r.port for r in readers.get(name, ()) if r.port and len(r.path) == 1]
        about = describe_port(name, users[0], "in") if users else {"type": "anything"}
        own = {"name": name, "direction": "in", "required": given.value is None}
        about = {"description": ""} | about | own | {"default": given.value}
        yield _input(draft, tree, spec, about, users)
    for name in [name for name in inner.outputs if name not in inner.inputs]:
        about = {"name": name, "direction": "out", "type": "anything", "required": False}
        yield _output(about | {"description": f"An output of {inner.name}."}, is_wired=False)


def _output(about: dict[str, Any], is_wired: bool) -> dict[str, Any]:
    entry = f"${about['name']}"
    return about | {"default": "", "offers": [entry], "wire": entry if is_wired else None}


def _input(
    draft: Draft, tree: TreeSpec, spec: NodeSpec, about: dict[str, Any], users: list[Port]
) -> dict[str, Any]:
    """Describe an input. Its value must suit all of `users`, the ports that it ends up in."""
    flow, cell = draft.checker.flow(tree), draft.bench.config
    starts = {
        name: Writer.of_values(given.place, *[given.value] * (given.value is not None))
        for name, given in tree.inputs.items()
    }
    fitting, typed = [], []
    # Where a name would do, as for a place, the latest object is probably not what is meant.
    unsure = (*_PLAIN, *[TrackedObject] * any(str in port.kinds for port in users))
    for entry in () if any(u.is_fixed for u in users) else dict.fromkeys([*starts, *flow.writers]):
        sources = flow.sources(entry, starts)
        readers = [Reader((entry,), spec.place, port) for port in users]
        is_misfit = any(
            mismatch(r, w, cell) or _is_other_list(r, w) for r in readers for w in sources
        )
        if sources and not is_misfit:
            fitting.append(f"${entry}")
            lines = [w.place.line or 0 for w in flow.writers.get(entry, ()) if w.kind not in unsure]
            typed += [(line, f"${entry}") for line in lines if line < (spec.place.line or 0)]
    is_named = any(port.choices or port.against_cell or port.kinds == (bool,) for port in users)
    names = [*(choice for port in users for choice in port.choices), *_names(cell), True, False]
    suited = (n for n in dict.fromkeys(names) if not any(_problem(u, n, cell) for u in users))
    offers = [
        *fitting,
        *(flow_text(n) for n, _ in zip(suited, range(_MOST_OFFERS * is_named), strict=False)),
    ]
    is_typed = any(object not in port.kinds for port in users)
    return about | {
        "default": "" if about["default"] is None else _default_text(about["default"]),
        "offers": offers,
        "wire": max(typed)[1] if typed and is_typed and about["required"] else None,
    }


def _is_other_list(reader: Reader, writer: Writer) -> bool:
    """The checker lets any list through, but objects are no use to a port that takes a pose."""
    port = reader.port
    if port is None or writer.kind is not list or writer.item_kind is object:
        return False
    kinds = [kind for kind in (*port.kinds, port.item_kind) if kind is not object]
    return (
        object not in port.kinds and kinds != [list] and not issubclass(writer.item_kind, (*kinds,))
    )


def _problem(port: Port, name: Any, cell: CellConfig) -> bool:
    try:
        return port.problem(name, cell) is not None
    except Exception:  # A user's own check, given a name that it did not expect.
        return True


def _names(cell: CellConfig) -> list[str]:
    lines = [*cell.io.inputs, *cell.io.outputs] if cell.io else []
    places = [*cell.places, *cell.frames, "home", *cell.waypoints, *cell.fixtures]
    return [*places, *cell.stiffness_classes, *cell.cameras, *lines]


def _default_text(value: Any) -> str:
    try:
        return flow_text(value)
    except Exception:  # A user's default may be any object.
        return str(value)
