"""Following a tree's entries from their writers to their readers, without running it."""

import dataclasses
import difflib
import typing
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from grasptree.behaviours.core.expressions import Expression, ExpressionError, interpret, parse
from grasptree.behaviours.core.ports import Port, as_port, kind_name, port
from grasptree.behaviours.core.rules import IT, interpret_rule, is_a_rule
from grasptree.files import Place, suggest
from grasptree.robot import TrackedObject


@dataclass(frozen=True)
class Reader:
    path: tuple[str, ...]
    """The entry, and the fields taken from it."""
    place: Place
    port: Port | None = None
    """What the value must suit. None inside a larger expression."""
    subject: str = ""
    converts: bool = False
    """Whether the port converts the value first, as in BehaviorTree.CPP."""


@dataclass(frozen=True)
class Writer:
    place: Place
    kind: type = object
    item_kind: type = object
    values: tuple[Any, ...] = ()
    """The literals that it writes, where those are known."""
    copies: tuple[str, ...] | None = None
    """The entry and fields whose value it passes on."""
    iterates: bool = False
    """Whether it passes on that value's items instead."""

    @staticmethod
    def of_values(place: Place, *values: Any) -> "Writer":
        return Writer(place, values=values)

    @staticmethod
    def of_port(place: Place, declared: Port) -> "Writer":
        kind = declared.kinds[0] if len(declared.kinds) == 1 else object
        return Writer(place, kind, declared.item_kind)


@dataclass
class Flow:
    """Who reads and writes each entry of one tree, its subtrees' arguments included."""

    readers: dict[str, list[Reader]] = field(default_factory=lambda: defaultdict(list))
    writers: dict[str, list[Writer]] = field(default_factory=lambda: defaultdict(list))
    commands: dict[str, tuple[str, Place]] = field(default_factory=dict)
    """For each device that the tree moves, a node that does."""
    scripted: set[str] = field(default_factory=set)
    """The entries that its scripts read, any of which may be an enumerator instead."""

    def argument(self, name: str, given: Any) -> tuple[Any, bool]:
        """What a caller's argument means, and whether it is a rule, for a node in here to apply."""
        if not any(reader.port and reader.port.rule_gives for reader in self.readers.get(name, [])):
            return interpret(given), False
        value = interpret_rule(given)
        return value, is_a_rule(value)

    def sources(self, entry: str, starts: dict[str, Writer]) -> list[Writer]:
        """What may end up in an entry, with copies followed back to where they came from."""
        return self._sources(entry, starts, set())

    def _sources(self, entry: str, starts: dict[str, Writer], seen: set[str]) -> list[Writer]:
        if entry in seen or len(seen) > 20:
            return []
        seen.add(entry)
        found = [starts[entry]] if entry in starts else []
        for writer in self.writers.get(entry, []):
            if writer.copies is None:
                found.append(writer)
            elif len(writer.copies) == 1:
                originals = self._sources(writer.copies[0], starts, seen)
                found += [_items_of(w) if writer.iterates else w for w in originals]
        return found


def mismatch(reader: Reader, writer: Writer, cell: Any) -> str | None:
    """Why what a writer gives cannot suit a reader, if that is certain."""
    written = "$" + ".".join(reader.path)
    kind = writer.kind
    for name in reader.path[1:]:
        fields = _fields_of(kind)
        if fields is not None and name not in fields and not _may_be_users(kind, name, fields):
            return f"{written}: {kind_name(kind)} has no field {name!r}. {suggest(name, fields)}"
        kind = fields.get(name, object) if fields else object
    if reader.port is None or reader.port.is_condition:
        return None
    if not (reader.port.admits(kind) or (reader.converts and kind in (str, int, float, bool))):
        expected = f"{reader.subject} should be {reader.port.kind_name}"
        return f"{expected}, but {written} is {kind_name(kind)}, from {writer.place}."
    for value in writer.values if len(reader.path) == 1 else ():
        taken = reader.port.converted(value) if reader.converts else value
        if reader.port.rule_gives and isinstance(value, str) and f"${IT}" in value:
            if problem := _problem_of_text(value):
                return f"{reader.subject}: {problem} That is {written}, from {writer.place}."
        elif problem := reader.port.problem(taken, cell):
            return f"{reader.subject} {problem} That is {written}, from {writer.place}."
    return None


def slips_in_rule(rule: Expression) -> list[str]:
    """The mistakes in the fields that a rule takes from its object."""
    nowhere, paths = Place(""), sorted(path for path in rule.reads if path[0] == IT)
    found = (mismatch(Reader(p, nowhere), Writer(nowhere, TrackedObject), None) for p in paths)
    return list(filter(None, found))


def _problem_of_text(text: str) -> str | None:
    """What is wrong with a rule that an input gives as text, if anything."""
    try:
        rule = parse(text)
    except ExpressionError as error:
        return str(error)
    if others := [entry for entry in rule.entries if entry != IT]:
        return f"a rule that is given as an input can read only ${IT}, and not ${others[0]}."
    return next(iter(slips_in_rule(rule)), None)


def _may_be_users(kind: type, name: str, fields: dict[str, type]) -> bool:
    """Whether a name may be a user's attribute of an object, and is not a misspelt field."""
    return kind is TrackedObject and not difflib.get_close_matches(name, fields, cutoff=0.85)


def _items_of(writer: Writer) -> Writer:
    items = [item for value in writer.values if isinstance(value, list) for item in value]
    return Writer(writer.place, writer.item_kind, values=tuple(items[:100]))


def _fields_of(kind: type) -> dict[str, type] | None:
    """The fields that an expression can take from a type, or None if they cannot be known."""
    if kind in (int, float, bool, str, list):
        return {}
    if not (dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")):
        return None
    try:
        hints = typing.get_type_hints(kind)
    except NameError:
        return None
    fields = {name: object for name in dir(kind) if not callable(getattr(kind, name))} | hints
    if kind is TrackedObject:  # Its other sensed names are too like those of users' attributes.
        fields["colour_name"] = object
    return {
        name: Writer.of_port(Place(""), as_port(port(hint))).kind
        for name, hint in fields.items()
        if not name.startswith("_")
    }
