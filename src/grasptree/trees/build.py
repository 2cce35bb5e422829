"""Making the py_trees nodes of a tree that has passed its checks."""

import copy
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard

from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.expressions import Expression
from grasptree.behaviours.core.node import Node, walk
from grasptree.behaviours.core.rules import Rule
from grasptree.behaviours.core.scope import Scope, enumerators_among
from grasptree.plugins import place_of, summarise
from grasptree.trees.check import Checker
from grasptree.trees.spec import NodeSpec, TreeSpec

Substitute = Callable[[NodeSpec], Node | None]
"""Returns a replacement for a node and its descendants, or None to keep the node."""

_TREE_NUMBERS = itertools.count(1)


def new_scope() -> Scope:
    return Scope(f"/grasptree/{next(_TREE_NUMBERS)}")


class Builder:
    """Gives each tree, and each use of a subtree, a namespace of its own on the blackboard."""

    def __init__(self, checker: Checker, substitute: Substitute | None = None) -> None:
        self.scope = new_scope()
        self._checker, self._substitute = checker, substitute
        self._subtree_numbers = itertools.count(1)

    def build(self, tree: TreeSpec, inputs: Mapping[str, Any]) -> Behaviour:
        values = {**_defaults(tree), **inputs}
        self.scope.enumerators.update(enumerators_among(values))
        for name, value in values.items():
            self.scope.set(name, value)
        return self._node(tree.root, self.scope)

    def _node(self, spec: NodeSpec, scope: Scope) -> Behaviour:
        node = self._substitute(spec) if self._substitute else None
        if node is None:
            node = self._subtree(spec, scope) if spec.subtree else self._plain(spec, scope)
        node.entry_scope, node.written_at = scope, spec.place
        return node

    def _plain(self, spec: NodeSpec, scope: Scope) -> Node:
        kind: Any = spec.node_class
        arguments = {name: given.value for name, given in spec.ports.items()}
        children = [self._node(child, scope) for child in spec.children]
        if kind.CHILD_COUNT[1]:
            arguments |= (
                {"child": children[0]} if kind.CHILD_COUNT[1] == 1 else {"children": children}
            )
        try:
            return kind(spec.name or spec.kind, **arguments)
        except Exception as error:  # A user's own __init__.
            cause = f"cannot make {spec.kind}: {summarise(error)} ({place_of(error)})."
            raise spec.place.error(cause) from error

    def _subtree(self, spec: NodeSpec, scope: Scope) -> Node:
        tree = spec.subtree
        assert tree is not None
        flow = self._checker.flow(tree)
        arguments = _defaults(tree)
        for name, given in spec.arguments.items():
            value, is_rule = flow.argument(name, given.value)
            arguments[name] = Rule(value, scope) if is_rule else value
        # An entry is shared with the caller if it is an output, or an input that is only read.
        links = {
            name: scope.key(value.entry)
            for name, value in arguments.items()
            if isinstance(value, Expression)
            and value.entry
            and (name in tree.outputs or name not in flow.writers)
        }
        namespace = f"{self.scope.namespace}/{next(self._subtree_numbers)}"
        inner = Scope(namespace, links, scope.writes, scope.enumerators)
        copied = {name: value for name, value in arguments.items() if name not in links}
        return Subtree(spec.name or tree.name, self._node(tree.root, inner), inner, copied)


def release(roots: Iterable[Behaviour], scope: Scope) -> None:
    """Remove these trees' clients and their scope's entries from py_trees' blackboard."""
    for node in itertools.chain.from_iterable(map(walk, roots)):
        for client in node.blackboards:
            Blackboard.clients.pop(client.id(), None)
        node.blackboards.clear()
    for table in (Blackboard.storage, Blackboard.metadata):
        for key in [key for key in list(table) if key.startswith(f"{scope.namespace}/")]:
            table.pop(key, None)


def _defaults(tree: TreeSpec) -> dict[str, Any]:
    return {n: copy.deepcopy(g.value) for n, g in tree.inputs.items() if g.value is not None}
