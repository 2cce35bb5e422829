"""Finding a tree's mistakes before anything moves."""

from collections.abc import Mapping

from grasptree.behaviours import SetOutput
from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.expressions import (
    Expression,
    ExpressionError,
)
from grasptree.behaviours.core.scope import enumerators_among
from grasptree.config.cell import CellConfig
from grasptree.files import Place, suggest
from grasptree.trees.btcpp.model import Foreign
from grasptree.trees.flow import Flow, Writer
from grasptree.trees.node_checks import Commands, check_node
from grasptree.trees.port_checks import PortChecker, note_reads
from grasptree.trees.reach import warn_of_waypoints
from grasptree.trees.spec import Given, NodeSpec, Problems, TreeSpec


class Checker:
    """Checks each tree once, and each use of a subtree against what that tree reads and writes."""

    def __init__(self, problems: Problems, cell: CellConfig | None) -> None:
        self._problems, self.cell = problems, cell
        self._ports = PortChecker(problems, cell)
        self._flows: dict[int, Flow] = {}
        self._foreign: dict[str, Place] = {}
        self._enumerators: set[str] = set()

    def check(self, tree: TreeSpec, inputs: Mapping[str, Given], to_run: bool) -> None:
        """Check a main tree. One that is `to_run` must be given the inputs that have no default."""
        values = {name: given.value for name, given in {**tree.inputs, **inputs}.items()}
        self._enumerators = set(enumerators_among(values))
        flow = self.flow(tree)
        if self.cell:
            warn_of_waypoints(self.cell)
        foreign = dict(self._foreign)  # In the trees that are used.
        for other in tree.own_trees:
            self.flow(other)
        accepted = [*tree.inputs, *self._undeclared(tree)]
        for name, given in inputs.items():
            if name in accepted:
                self._ports.compare(
                    flow, {name: Writer.of_values(given.place, given.value)}, [name]
                )
            elif name not in self._ports.words & self._enumerators:
                cause = f"{tree.name} has no input {name!r}. {suggest(name, accepted)}"
                self._problems.add(given.place, cause)
        self._report_unwritten(tree, inputs)
        if to_run and foreign:
            place, names = next(iter(foreign.values())), ", ".join(foreign)
            cause = f"only a model describes {names}. To run the tree, define them as skills."
            self._problems.add(place, cause)
        for name, given in tree.inputs.items():
            if to_run and given.value is None and name not in inputs:
                cause = f"the input {name!r} has no default. Give it with --set {name}=VALUE."
                self._problems.add(given.place, cause)

    def flow(self, tree: TreeSpec) -> Flow:
        """The readers and writers of a tree's entries. The first call also checks the tree."""
        if id(tree) not in self._flows:
            flow = self._flows[id(tree)] = Flow()
            flow.commands = self._visit(tree.root, flow)
            defaults = {
                name: Writer.of_values(given.place, given.value)
                for name, given in tree.inputs.items()
                if given.value is not None
            }
            self._ports.compare(flow, defaults, list(flow.readers))
            for name, given in tree.outputs.items():
                if name not in flow.writers and name not in tree.inputs and _is_whole(tree):
                    cause = f"nothing writes the output {name!r}. {suggest(name, flow.writers)}"
                    self._problems.add(given.place, cause)
        return self._flows[id(tree)]

    def _visit(self, node: NodeSpec, flow: Flow) -> Commands:
        """Check a node and all under it. Returns the devices that they move."""
        branches = [self._visit(child, flow) for child in node.children]
        commands = {device: user for branch in branches for device, user in branch.items()}
        kind = node.node_class
        if kind is None:
            return commands
        check_node(node, kind, branches, self.cell, self._problems)
        if issubclass(kind, Foreign):
            self._foreign.setdefault(node.kind, node.place)
        if kind is Subtree:
            return self._check_subtree(node, flow)
        for name, given in node.ports.items():
            self._ports.check_port(node, kind, name, given, flow)
        if issubclass(kind, SetOutput):  # It is over at once, so parallel branches may use it.
            return commands
        return commands | dict.fromkeys(kind.COMMANDS, (node.kind, node.place))

    def _check_subtree(self, node: NodeSpec, flow: Flow) -> Commands:
        if "tree" in node.ports:
            self._ports.check_port(node, Subtree, "tree", node.ports["tree"], flow)
        if node.subtree is None:
            return {}
        tree, inner = node.subtree, self.flow(node.subtree)
        inputs = [
            *tree.inputs,
            *self._undeclared(tree),
            *inner.readers.keys() & tree.outputs.keys(),
        ]
        for name, given in node.arguments.items():
            try:
                value, is_rule = inner.argument(name, given.value)
            except ExpressionError as error:
                self._problems.add(given.place, f"the argument {name!r}: {error}")
                continue
            entry = value.entry if isinstance(value, Expression) else None
            if name in tree.outputs and entry:
                sources = inner.sources(name, {}) or [Writer(given.place)]
                flow.writers[entry] += list({id(w): w for w in sources}.values())[:20]
            elif name not in inputs:
                self._problems.add(given.place, _unknown_argument(name, tree, inner, inputs))
                flow.writers[entry or name].append(Writer(given.place))
            if name in inputs and is_rule:
                self._ports.check_rule(value, given.place, flow)
            elif name in inputs and isinstance(value, Expression):
                note_reads(flow, value, given.place, inner.readers.get(name, [])[:20])
            elif name in inputs:
                self._ports.compare(inner, {name: Writer.of_values(given.place, value)}, [name])
        for name, given in tree.inputs.items():
            if given.value is None and name not in node.arguments:
                self._problems.add(node.place, f"{tree.name} needs its input {name!r}.")
        self._report_unwritten(tree, node.arguments)
        return inner.commands

    def _undeclared(self, tree: TreeSpec) -> list[str]:
        """Entries that are read, but neither written nor declared. A caller may still give them."""
        flow = self.flow(tree)
        return [
            name for name in flow.readers if name not in flow.writers and name not in tree.inputs
        ]

    def _report_unwritten(self, tree: TreeSpec, given: Mapping[str, Given]) -> None:
        flow = self.flow(tree)
        unknown = [node for node in tree.root.walk() if not _is_understood(node)]
        perhaps_written = {str(g.value) for node in unknown for g in node.ports.values()}
        for name in self._undeclared(tree):
            if name in self._enumerators & flow.scripted:
                continue
            if name not in given and f"${name}" not in perhaps_written:
                hint = suggest(name, [*flow.writers, *tree.inputs])
                hint = hint if hint.startswith("Did") else "Write it, or declare it under 'inputs'."
                if name in flow.scripted and name[0].isupper():
                    hint = f"If it is an enumerator, give it with --set {name}=NUMBER."
                cause = f"${name} is read but never written. {hint}"
                self._problems.add(flow.readers[name][0].place, cause)


def _is_understood(node: NodeSpec) -> bool:
    return node.node_class is not None and (node.node_class is not Subtree or bool(node.subtree))


def _is_whole(tree: TreeSpec) -> bool:
    return all(map(_is_understood, tree.root.walk()))


def _unknown_argument(name: str, tree: TreeSpec, inner: Flow, inputs: list[str]) -> str:
    if name in tree.outputs:
        return f"{name!r} is an output of {tree.name}, and needs an entry such as ${name}."
    if name in inner.writers:
        return f"${name} is private to {tree.name}. Declare it there, under 'inputs' or 'outputs'."
    return f"{tree.name} has no input or output {name!r}. {suggest(name, [*inputs, *tree.outputs])}"
