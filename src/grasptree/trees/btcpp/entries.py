"""What the nodes of a translated tree do with its entries."""

import contextlib
from collections.abc import Iterator, Mapping

from grasptree.behaviours import Set
from grasptree.behaviours.core.expressions import Expression
from grasptree.errors import InputError
from grasptree.formats.btcpp_values import converted
from grasptree.trees.spec import Given, NodeSpec, TreeSpec

Entries = tuple[set[str], set[str]]
"""The entries that a tree reads, and those that it writes."""


def entries_of(tree: TreeSpec, known: Mapping[str, Entries]) -> Entries:
    """The entries that a tree reads and writes. `known` has its subtrees', by name."""
    reads, writes = set[str](), set[str]()
    for node in tree.root.walk():
        kind, inner = node.node_class, node.subtree
        if kind and not inner:
            for name, value in _expressions(node):
                is_output = name in kind.OUTPUT_SPECS or name in kind.IN_OUT_PORTS
                (writes if is_output else reads).update(value.entries)
                writes.update(value.assigns)
            continue
        for name, given in node.ports.items():
            text = given.value if isinstance(given.value, str) else ""
            if text.startswith("$") and text[1:].isidentifier():
                is_output = inner is None or name in inner.outputs
                (writes if is_output else reads).add(text[1:])
                if inner and name in known[inner.name][0]:
                    reads.add(text[1:])
    return reads, writes


def type_literals(tree: TreeSpec) -> None:
    """An entry that a number's port uses is a number, so SetBlackboard's text becomes one."""
    kinds = {}
    for node in tree.root.walk():
        if kind := None if node.subtree else node.node_class:
            ports = kind.INPUT_SPECS | kind.OUTPUT_SPECS
            for name, value in _expressions(node):
                if value.entry and ports[name].kinds in ((bool,), (int,), (float,)):
                    is_whole = name.endswith("msec")  # There, but not here.
                    kinds[f"${value.entry}"] = (int, float) if is_whole else ports[name].kinds
    for node in tree.root.walk():
        if node.node_class is Set and {"entry", "value"} <= node.ports.keys():
            entry, given = str(node.ports["entry"].value), node.ports["value"]
            if entry in kinds:
                node.ports["value"] = Given(converted(given.value, kinds[entry]), given.place)


def _expressions(node: NodeSpec) -> Iterator[tuple[str, Expression]]:
    assert node.node_class
    for name, given in node.ports.items():
        with contextlib.suppress(InputError):  # The check reports it.
            if isinstance(value := node.node_class.interpret_port(name, given.value), Expression):
                yield name, value
