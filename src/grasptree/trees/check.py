"""Finding a tree's mistakes before anything moves."""

import itertools
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from grasptree.behaviours import Ask, ForEach, Set, SetOutput
from grasptree.behaviours.control.btcpp.controls import Switch
from grasptree.behaviours.control.subtree import Subtree
from grasptree.behaviours.core.expressions import (
    NAME,
    Expression,
    ExpressionError,
    Script,
    interpret,
)
from grasptree.behaviours.core.node import Node
from grasptree.behaviours.core.rules import IT, is_a_rule
from grasptree.behaviours.core.scope import enumerators_among
from grasptree.config.cell import CellConfig
from grasptree.errors import InputError
from grasptree.files import Place, suggest
from grasptree.trees.btcpp.model import Foreign
from grasptree.trees.degrees import check_port_angles
from grasptree.trees.flow import Flow, Reader, Writer, mismatch, slips_in_rule
from grasptree.trees.reach import warn_of_place, warn_of_waypoints
from grasptree.trees.spec import Given, NodeSpec, Problems, TreeSpec

_Commands = dict[str, tuple[str, Place]]


class Checker:
    """Checks each tree once, and each use of a subtree against what that tree reads and writes."""

    def __init__(self, problems: Problems, cell: CellConfig | None) -> None:
        self._problems, self.cell = problems, cell
        self._flows: dict[int, Flow] = {}
        self._foreign: dict[str, Place] = {}
        self._enumerators: set[str] = set()
        self._words: set[str] = set()
        """The names and texts in scripts and cases, which may be given as enumerators."""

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
                self._compare(flow, {name: Writer.of_values(given.place, given.value)}, [name])
            elif name not in self._words & self._enumerators:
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
        if id(tree) not in self._flows:
            flow = self._flows[id(tree)] = Flow()
            flow.commands = self._visit(tree.root, flow)
            defaults = {
                name: Writer.of_values(given.place, given.value)
                for name, given in tree.inputs.items()
                if given.value is not None
            }
            self._compare(flow, defaults, list(flow.readers))
            for name, given in tree.outputs.items():
                if name not in flow.writers and name not in tree.inputs and _is_whole(tree):
                    cause = f"nothing writes the output {name!r}. {suggest(name, flow.writers)}"
                    self._problems.add(given.place, cause)
        return self._flows[id(tree)]

    def _visit(self, node: NodeSpec, flow: Flow) -> _Commands:
        """Check a node and all under it. Returns the devices that they move."""
        branches = [self._visit(child, flow) for child in node.children]
        commands = {device: user for branch in branches for device, user in branch.items()}
        kind = node.node_class
        if kind is None:
            return commands
        self._check_shape(node, kind)
        if issubclass(kind, Foreign):
            self._foreign.setdefault(node.kind, node.place)
        if kind is Subtree:
            return self._check_subtree(node, flow)
        for name, given in node.ports.items():
            self._check_port(node, kind, name, given, flow)
        if issubclass(kind, Ask):
            self._check_offer(node)
        for device in (*kind.NEEDS, *kind.COMMANDS):
            if self.cell and not self.cell.has(device):
                cell = self.cell.place_of().source
                cause = f"{node.kind} needs {device!r}, which the cell lacks. Add it to {cell}."
                self._problems.add(node.place, cause)
        for device, loss in kind.WEAKER_WITHOUT.items():
            if self.cell and self.cell.has(device.partition(".")[0]) and not self.cell.has(device):
                warnings.warn(f"{node.kind}: the cell has no {device!r}, so {loss}.", stacklevel=1)
        if kind.IS_PARALLEL:
            self._check_parallel(node, branches)
        if issubclass(kind, SetOutput):  # It is over at once, so parallel branches may use it.
            return commands
        return commands | dict.fromkeys(kind.COMMANDS, (node.kind, node.place))

    def _check_shape(self, node: NodeSpec, kind: type[Node]) -> None:
        (fewest, most), count = kind.CHILD_COUNT, len(node.children)
        if not fewest <= count <= most:
            if most == 0:
                cause = "takes no children"
            elif most == 1:
                cause = "takes one 'child'" + ". Put several in a Sequence" * (count > 1)
            elif count < fewest:
                cause = f"needs at least {fewest} {'child' if fewest == 1 else 'children'}"
            else:
                cause = f"takes at most {most} children"
            self._problems.add(node.place, f"{node.kind} {cause}.")
        misspelt = " ".join(
            suggest(name, kind.INPUT_SPECS) for name in node.ports if name not in kind.INPUT_SPECS
        )
        for name, port in kind.INPUT_SPECS.items():
            if port.required and name not in node.ports and f"mean {name!r}" not in misspelt:
                cause = f"{node.kind} needs its port {name!r}: {port.kind_name}."
                self._problems.add(node.place, cause)

    def _check_port(
        self, node: NodeSpec, kind: type[Node], name: str, given: Given, flow: Flow
    ) -> None:
        subject = f"the port {name!r} of {node.kind}"
        if name in kind.INPUT_SPECS and not issubclass(kind, Foreign):
            check_port_angles(given.place, subject, kind.INPUT_SPECS[name], given.value)
        try:
            value = kind.interpret_port(name, given.value)
        except InputError as error:
            self._problems.add(given.place, str(error))
            if name not in kind.INPUT_SPECS and isinstance(given.value, str):
                # It may be a misspelt output, and then its readers are not at fault.
                flow.writers[given.value.removeprefix("$")].append(Writer(given.place))
            return
        if kind is Switch:
            self._words.update(re.findall(NAME, str(given.value)))
        if name in kind.OUTPUT_SPECS:
            flow.writers[value.entry].append(_writer(node, kind, name))
        elif kind.INPUT_SPECS[name].is_entry:
            flow.readers[value.entry].append(Reader((value.entry,), given.place))
        elif kind.INPUT_SPECS[name].rule_gives and is_a_rule(value):
            self._check_rule(value, given.place, flow)
        elif isinstance(value, Expression):
            if name in kind.IN_OUT_PORTS and value.entry:
                flow.writers[value.entry].append(Writer(given.place))
            is_script = isinstance(value, Script)
            reader = Reader((), given.place, kind.INPUT_SPECS[name], subject, is_script)
            _note_reads(flow, value, given.place, [reader])
            if isinstance(value, Script):
                self._words |= value.words
                flow.scripted.update(value.entries)
                for entry in value.assigns:
                    flow.writers[entry].append(Writer(given.place))
        elif problem := kind.INPUT_SPECS[name].problem(value, self.cell):
            self._problems.add(given.place, f"{subject} {problem}")
        else:
            warn_of_place(kind.INPUT_SPECS[name], value, given.place, self.cell)

    def _check_rule(self, rule: Expression, place: Place, flow: Flow) -> None:
        """In a rule, `$it` is an object and no entry."""
        for problem in slips_in_rule(rule):
            self._problems.add(place, problem)
        for path in sorted(path for path in rule.reads if path[0] != IT):
            flow.readers[path[0]].append(Reader(path, place))

    def _check_offer(self, node: NodeSpec) -> None:
        """A question's default must be among its choices, where the file gives both."""
        given = {n: node.ports[n].value for n in ("choices", "default") if n in node.ports}
        try:
            values = {name: Ask.interpret_port(name, value) for name, value in given.items()}
        except InputError:
            return  # It has been reported with the port.
        choices = values.get("choices", Ask.INPUT_SPECS["choices"].default_value)
        default = values.get("default", "")
        if isinstance(choices, Expression):
            return
        if problem := Ask.offer_problem(choices, default if isinstance(default, str) else ""):
            name, cause = problem
            self._problems.add(node.ports[name].place, f"the port {name!r} of {node.kind} {cause}")

    def _check_parallel(self, node: NodeSpec, branches: list[_Commands]) -> None:
        users: dict[str, list[tuple[str, Place]]] = {}
        for device, user in itertools.chain.from_iterable(b.items() for b in branches):
            users.setdefault(device, []).append(user)
        for device, nodes in users.items():
            if len(nodes) > 1:
                both = " and ".join(f"{kind} ({place})" for kind, place in nodes[:2])
                cause = (
                    f"two parallel branches command the {device}: {both}. Put them in a Sequence."
                )
                self._problems.add(node.place, cause)

    def _check_subtree(self, node: NodeSpec, flow: Flow) -> _Commands:
        if "tree" in node.ports:
            self._check_port(node, Subtree, "tree", node.ports["tree"], flow)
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
                self._check_rule(value, given.place, flow)
            elif name in inputs and isinstance(value, Expression):
                _note_reads(flow, value, given.place, inner.readers.get(name, [])[:20])
            elif name in inputs:
                self._compare(inner, {name: Writer.of_values(given.place, value)}, [name])
        for name, given in tree.inputs.items():
            if given.value is None and name not in node.arguments:
                self._problems.add(node.place, f"{tree.name} needs its input {name!r}.")
        self._report_unwritten(tree, node.arguments)
        return inner.commands

    def _compare(self, flow: Flow, starts: dict[str, Writer], entries: list[str]) -> None:
        reported: set[tuple[Place, tuple[str, ...]]] = set()
        for entry in entries:
            # Of many alike, one speaks for all, so that a large tree is not checked pair by pair.
            writers = {(w.kind, repr(w.values)[:200]): w for w in flow.sources(entry, starts)}
            verdicts: dict[tuple[Any, ...], str | None] = {}
            for reader in flow.readers.get(entry, []):
                key = reader.path, id(reader.port), reader.subject
                if key not in verdicts:
                    _check_angles(reader, writers.values())
                    found = (mismatch(reader, w, self.cell) for w in writers.values())
                    verdicts[key] = next(filter(None, found), None)
                    for writer in writers.values():
                        for value in writer.values if len(reader.path) == 1 else ():
                            warn_of_place(reader.port, value, writer.place, self.cell)
                if (problem := verdicts[key]) and (reader.place, reader.path) not in reported:
                    reported.add((reader.place, reader.path))
                    self._problems.add(reader.place, problem)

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


def _check_angles(reader: Reader, writers: Iterable[Writer]) -> None:
    if reader.port and len(reader.path) == 1:
        for writer in writers:
            for value in writer.values:
                check_port_angles(writer.place, reader.subject, reader.port, value)


def _is_understood(node: NodeSpec) -> bool:
    return node.node_class is not None and (node.node_class is not Subtree or bool(node.subtree))


def _is_whole(tree: TreeSpec) -> bool:
    return all(map(_is_understood, tree.root.walk()))


def _note_reads(flow: Flow, value: Expression, place: Place, users: list[Reader]) -> None:
    """An expression is read, and its value then goes to `users`, who may take fields of it."""
    for path in sorted(value.reads):
        flow.readers[path[0]].append(Reader(path, place))
    for user in users if value.path else ():
        path = (*(value.path or ()), *user.path[1:])
        flow.readers[path[0]].append(replace(user, path=path, place=place))


def _writer(node: NodeSpec, kind: type[Node], name: str) -> Writer:
    """What an output port gives. `Set` and `ForEach` give whatever they are given."""
    place = node.ports[name].place
    given = node.ports.get({Set: "value", ForEach: "items"}.get(kind, ""))
    if given is None:
        return Writer.of_port(place, kind.OUTPUT_SPECS[name])
    try:
        value = interpret(given.value)
    except ExpressionError:
        return Writer(place)
    if isinstance(value, Expression):
        return Writer(place, copies=value.path, iterates=kind is ForEach)
    if kind is ForEach:
        return Writer.of_values(place, *(value[:100] if isinstance(value, list) else ()))
    return Writer.of_values(place, value)


def _unknown_argument(name: str, tree: TreeSpec, inner: Flow, inputs: list[str]) -> str:
    if name in tree.outputs:
        return f"{name!r} is an output of {tree.name}, and needs an entry such as ${name}."
    if name in inner.writers:
        return f"${name} is private to {tree.name}. Declare it there, under 'inputs' or 'outputs'."
    return f"{tree.name} has no input or output {name!r}. {suggest(name, [*inputs, *tree.outputs])}"
