"""Typed ports: those of py_trees, with bounds and choices."""

import functools
import math
import operator
import typing
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from py_trees.ports import PortInformation

from grasptree.config.cell import CellConfig
from grasptree.files import suggest
from grasptree.formats.btcpp_values import converted
from grasptree.formats.yaml import describe

Check = Callable[[Any, CellConfig], str | None]

_KIND_NAMES = {
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    str: "text",
    list: "a list",
    dict: "a mapping",
    object: "anything",
}


@dataclass(frozen=True)
class Port(PortInformation):
    """A port's type, bounds and checks.

    `data_type` is what py_trees checks. It admits an int where `kinds` has a float.
    """

    kinds: tuple[type, ...] = (object,)
    item_kind: type = object
    """The type of a list's items."""
    minimum: float = -math.inf
    maximum: float = math.inf
    choices: Sequence[str] = ()
    is_condition: bool = False
    """Whether text is an expression even without a leading `$`."""
    rule_gives: "Port | None" = None
    """For a rule, which is evaluated for each object: what a constant in its place must suit."""
    is_fixed: bool = False
    """Whether it must be a literal."""
    is_entry: bool = False
    """Whether it names an entry, which need not have a value."""
    against_cell: Check | None = None
    """Says what is wrong with a value in a given cell, if anything."""

    @property
    def kind_name(self) -> str:
        if self.is_entry:
            return "an entry"
        if self.rule_gives:
            return "a rule"
        return "a condition" if self.is_condition else " or ".join(map(kind_name, self.kinds))

    def problem(self, value: Any, cell: CellConfig | None = None) -> str | None:
        """What is wrong with a value, as the rest of a sentence that starts with the port."""
        if self.rule_gives:
            problem = self.rule_gives.problem(value, cell)
            return problem and f"{problem} Or else it is an expression of the object, $it."
        is_number = bool({int, float} & set(self.kinds)) and isinstance(value, int | float)
        is_flag_for_number = is_number and isinstance(value, bool) and bool not in self.kinds
        if not isinstance(value, self.data_type) or is_flag_for_number or value is None:
            return f"should be {self.kind_name}, not {describe(value)}."
        if is_number:
            if not math.isfinite(value):
                return f"should be finite, not {value}."
            if value < self.minimum:
                return f"should be at least {self.minimum:g}, not {value}."
            if value > self.maximum:
                return f"should be at most {self.maximum:g}, not {value}."
        if self.choices and value not in self.choices:
            return f"cannot be {describe(value)}. {suggest(str(value), self.choices)}"
        return self.against_cell(value, cell) if self.against_cell and cell else None

    def converted(self, value: Any) -> Any:
        """A value as BehaviorTree.CPP would convert it for this port, such as "3" to 3."""
        return converted(value, self.kinds, self.item_kind)

    def admits(self, kind: type) -> bool:
        """Whether a value that is known only to be of this type could do."""
        if kind is bool:
            return bool in self.kinds or object in self.kinds
        return issubclass(kind, self.data_type) or any(issubclass(k, kind) for k in self.kinds)


def kind_name(kind: type) -> str:
    return _KIND_NAMES.get(kind, f"a {kind.__name__}")


def port(
    kind: Any,
    description: str = "",
    default: Any = None,
    *,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    choices: Sequence[str] = (),
    check: Check | None = None,
) -> PortInformation:
    """Declare an input or an output of a skill.

    Args:
        kind: Its type, such as `float`, `list[str]`, `str | int` or `TrackedObject`.
        description: For `grasptree nodes`, the viewer and editors.
        default: An input without one must be given.
        minimum: The least number allowed.
        maximum: The greatest number allowed.
        choices: The only texts allowed.
        check: Given a value and the cell's `CellConfig`, it says what is wrong or returns None.
            Its words follow "the port 'x' of Node". `grasptree check` calls it on literals.
    """
    item_kind = typing.get_args(kind)[0] if typing.get_origin(kind) is list else object
    is_union = typing.get_origin(kind) in (typing.Union, type(int | str))
    members = typing.get_args(kind) if is_union else (kind,)
    kinds = tuple(object if k is Any else typing.get_origin(k) or k for k in members)
    data_type = functools.reduce(operator.or_, (*kinds, int) if float in kinds else kinds)
    item_kind = item_kind if isinstance(item_kind, type) and item_kind is not Any else object
    return Port(
        data_type,
        default is None,
        description,
        default,
        kinds,
        item_kind,
        minimum,
        maximum,
        choices,
        against_cell=check,
    )


def one_of(names: Callable[[CellConfig], Iterable[str]], cause: str = "") -> Check:
    """A port's `check` that text is among names that depend on the cell, such as its bins'."""

    def check(value: Any, cell: CellConfig) -> str | None:
        if not isinstance(value, str) or value in (known := list(names(cell))):
            return None
        return f"cannot be {value!r}{cause and f': {cause}'}. {suggest(value, known)}"

    return check


def three_numbers(value: Any, _cell: CellConfig) -> str | None:
    """A port's `check` for a list such as x, y and z."""
    if len(value) == 3 and all(type(n) in (int, float) and math.isfinite(n) for n in value):
        return None
    return f"should be three numbers, not {describe(value)}."


def as_port(declared: PortInformation) -> Port:
    """A `Port` as it is, or one made from py_trees' `PortInformation`."""
    if isinstance(declared, Port):
        return declared
    made = port(declared.data_type, declared.description, declared.default_value)
    return replace(as_port(made), required=declared.required and not declared.has_default)


def refined(declared: PortInformation, **rules: Any) -> PortInformation:
    return replace(as_port(declared), **rules)


def condition(description: str) -> PortInformation:
    return refined(port(object, description), is_condition=True)


def rule_port(
    gives: Any, description: str = "", default: Any = None, *, check: Check | None = None
) -> PortInformation:
    """Declare an input that is an expression of an object, which it calls `$it`.

    Reading the port gives a function of a `TrackedObject`. A constant may stand in place of the
    expression: it must be of the type `gives`, and pass `check`.
    """
    constant = as_port(port(gives, check=check))
    return refined(port(object, description, default), rule_gives=constant)


def fixed(kind: Any, description: str, default: Any = None, **rules: Any) -> PortInformation:
    return refined(port(kind, description, default, **rules), is_fixed=True)


def entry_name(description: str) -> PortInformation:
    return refined(port(object, description), is_entry=True)
