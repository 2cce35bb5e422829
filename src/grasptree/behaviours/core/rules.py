"""Rules: expressions that a node evaluates once for each object, which they call `$it`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from grasptree.behaviours.core.expressions import Expression, ExpressionError, interpret, parse
from grasptree.behaviours.core.scope import Scope
from grasptree.errors import TaskError

IT = "it"


@dataclass(frozen=True)
class Rule:
    """A function of an object. Its other entries are those of the tree that it was written in."""

    value: Any
    """An `Expression`, or the one result for every object."""
    scope: Scope

    def __call__(self, item: Any) -> Any:
        if not isinstance(self.value, Expression):
            return self.value
        return self.value.evaluate(lambda entry: item if entry == IT else self.scope.get(entry))

    def holds(self, item: Any) -> bool:
        """Its result as a condition."""
        try:
            return bool(self(item))
        except ValueError:
            raise TaskError(f"{self} is an array, which is neither true nor false") from None

    def least(self, items: Sequence[Any]) -> list[Any]:
        """The items for which it gives the least result. None counts as the greatest."""
        keys = [self(item) for item in items]
        try:
            first = min((key for key in keys if key is not None and key == key), default=None)
            return [i for i, key in zip(items, keys, strict=True) if first is None or key == first]
        except (TypeError, ValueError):
            raise TaskError(f"{self} gives results that cannot be put in order") from None

    def __str__(self) -> str:
        return self.value.text if isinstance(self.value, Expression) else str(self.value)


def interpret_rule(given: Any) -> Any:
    """As `interpret`, but text with an entry anywhere in it is an expression: `not $it.bin`."""
    return interpret(given, isinstance(given, str) and "$" in given)


def is_a_rule(value: Any) -> bool:
    """Whether a port's value is itself the rule: not a constant, nor an entry that holds one."""
    return isinstance(value, Expression) and value.entry in (None, IT)


def rule_of(value: Any, scope: Scope) -> Rule:
    """The rule that a port's value means. An entry holds one, its text, or its one result."""
    if isinstance(value, Expression) and not is_a_rule(value):
        value = value.evaluate(scope.get)
        if isinstance(value, str) and f"${IT}" in value:
            try:
                value = parse(value)
            except ExpressionError as error:
                raise TaskError(str(error)) from None
    return value if isinstance(value, Rule) else Rule(value, scope)
