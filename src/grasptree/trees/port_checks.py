"""Checks of what ports are given: literals, and blackboard entries against their writers."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from grasptree.behaviours import ForEach, Set
from grasptree.behaviours.control.btcpp.controls import Switch
from grasptree.behaviours.core.expressions import (
    NAME,
    Expression,
    ExpressionError,
    Script,
    interpret,
)
from grasptree.behaviours.core.node import Node
from grasptree.behaviours.core.rules import IT, is_a_rule
from grasptree.config.cell import CellConfig
from grasptree.errors import InputError
from grasptree.files import Place
from grasptree.trees.btcpp.model import Foreign
from grasptree.trees.degrees import check_port_angles
from grasptree.trees.flow import Flow, Reader, Writer, mismatch, slips_in_rule
from grasptree.trees.reach import warn_of_place
from grasptree.trees.spec import Given, NodeSpec, Problems


class PortChecker:
    def __init__(self, problems: Problems, cell: CellConfig | None) -> None:
        self._problems, self._cell = problems, cell
        self.words: set[str] = set()
        """The names and texts in scripts and cases, which may be given as enumerators."""

    def check_port(
        self, node: NodeSpec, kind: type[Node], name: str, given: Given, flow: Flow
    ) -> None:
        """Check a literal at once. Add what any other value reads and writes to `flow`."""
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
            self.words.update(re.findall(NAME, str(given.value)))
        if name in kind.OUTPUT_SPECS:
            flow.writers[value.entry].append(_writer(node, kind, name))
        elif kind.INPUT_SPECS[name].is_entry:
            flow.readers[value.entry].append(Reader((value.entry,), given.place))
        elif kind.INPUT_SPECS[name].rule_gives and is_a_rule(value):
            self.check_rule(value, given.place, flow)
        elif isinstance(value, Expression):
            if name in kind.IN_OUT_PORTS and value.entry:
                flow.writers[value.entry].append(Writer(given.place))
            is_script = isinstance(value, Script)
            reader = Reader((), given.place, kind.INPUT_SPECS[name], subject, is_script)
            note_reads(flow, value, given.place, [reader])
            if isinstance(value, Script):
                self.words |= value.words
                flow.scripted.update(value.entries)
                for entry in value.assigns:
                    flow.writers[entry].append(Writer(given.place))
        elif problem := kind.INPUT_SPECS[name].problem(value, self._cell):
            self._problems.add(given.place, f"{subject} {problem}")
        else:
            warn_of_place(kind.INPUT_SPECS[name], value, given.place, self._cell)

    def check_rule(self, rule: Expression, place: Place, flow: Flow) -> None:
        """In a rule, `$it` is the object that it is applied to, and not a blackboard entry."""
        for problem in slips_in_rule(rule):
            self._problems.add(place, problem)
        for path in sorted(path for path in rule.reads if path[0] != IT):
            flow.readers[path[0]].append(Reader(path, place))

    def compare(self, flow: Flow, starts: dict[str, Writer], entries: list[str]) -> None:
        """Check each reader of these entries against their writers, and their `starts`."""
        reported: set[tuple[Place, tuple[str, ...]]] = set()
        for entry in entries:
            # Equal writers are checked once, or a large tree would take quadratic time.
            writers = {(w.kind, repr(w.values)[:200]): w for w in flow.sources(entry, starts)}
            verdicts: dict[tuple[Any, ...], str | None] = {}
            for reader in flow.readers.get(entry, []):
                key = reader.path, id(reader.port), reader.subject
                if key not in verdicts:
                    _check_angles(reader, writers.values())
                    found = (mismatch(reader, w, self._cell) for w in writers.values())
                    verdicts[key] = next(filter(None, found), None)
                    for writer in writers.values():
                        for value in writer.values if len(reader.path) == 1 else ():
                            warn_of_place(reader.port, value, writer.place, self._cell)
                if (problem := verdicts[key]) and (reader.place, reader.path) not in reported:
                    reported.add((reader.place, reader.path))
                    self._problems.add(reader.place, problem)


def _check_angles(reader: Reader, writers: Iterable[Writer]) -> None:
    if reader.port and len(reader.path) == 1:
        for writer in writers:
            for value in writer.values:
                check_port_angles(writer.place, reader.subject, reader.port, value)


def note_reads(flow: Flow, value: Expression, place: Place, users: list[Reader]) -> None:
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
