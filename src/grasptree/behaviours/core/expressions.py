"""Expressions over blackboard entries: `$object.stiffness_class == "soft"`.

Python's parser reads them, and this module evaluates the few forms that it allows. Nothing is
handed to `eval`, nothing can be called but `FUNCTIONS`, and no private field can be reached.
"""

import ast
import functools
import operator
import re
import types
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from grasptree.behaviours.core.scope import Scope
from grasptree.behaviours.core.scripts import run_script
from grasptree.errors import TaskError
from grasptree.files import suggest
from grasptree.formats.btcpp_script import ScriptSyntaxError, Term, parse_script

MAX_LENGTH = 1000
MAX_DEPTH = 50
_MAX_ITEMS = 100_000
_MAX_MAGNITUDE = 1e100

NAME = r"[^\W\d]\w*"
_MARK = "_entry_"
_ENTRY_OR_TEXT = re.compile(rf"""("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')|\$({NAME})|\$(?=\()""")

Lookup = Callable[[str], Any]
_Evaluator = Callable[[Lookup], Any]


class ExpressionError(ValueError):
    """The text is not an expression."""


def _bounded(operation: Callable[[Any, Any], Any], joins: bool = False) -> Callable[..., Any]:
    """Arithmetic that a loop cannot use to fill the memory."""

    def calculate(left: Any, right: Any) -> Any:
        if joins and isinstance(left, str | list) and type(left) is type(right):
            if len(left) + len(right) > _MAX_ITEMS:
                raise OverflowError(f"the result has more than {_MAX_ITEMS} items")
            return operation(left, right)
        if not all(isinstance(side, int | float | np.number) for side in (left, right)):
            raise TypeError(
                f"cannot calculate with {type(left).__name__} and {type(right).__name__}"
            )
        result = operation(left, right)
        if abs(result) > _MAX_MAGNITUDE:
            raise OverflowError("the result is too large")
        return result

    return calculate


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        raise TypeError("text() takes one value, not a collection")
    return str(value)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "len": len,
    "max": max,
    "min": min,
    "round": lambda value, digits=None: round(float(value), digits),
    "text": _text,
}
_WORDS = {"true": True, "false": False, "null": None}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: _bounded(operator.add, joins=True),
    ast.Sub: _bounded(operator.sub),
    ast.Mult: _bounded(operator.mul),
    ast.Div: _bounded(operator.truediv),
    ast.Mod: _bounded(operator.mod),
    ast.BitAnd: _bounded(operator.and_),
    ast.BitOr: _bounded(operator.or_),
    ast.BitXor: _bounded(operator.xor),
    ast.Invert: operator.invert,
    ast.USub: operator.neg,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}


@dataclass(frozen=True)
class Expression:
    text: str
    reads: frozenset[tuple[str, ...]]
    """Each entry that it reads, followed by the fields that it then takes."""
    path: tuple[str, ...] | None
    """The same, if that is all that the expression does."""
    _evaluate: _Evaluator
    assigns: frozenset[str] = frozenset()
    """The entries that it writes, which only a script does."""

    @property
    def entry(self) -> str | None:
        """The entry's name, if the expression is no more than that."""
        return self.path[0] if self.path and len(self.path) == 1 else None

    @property
    def entries(self) -> list[str]:
        return sorted({path[0] for path in self.reads})

    def evaluate(self, lookup: Lookup) -> Any:
        try:
            value = self._evaluate(lookup)
        except (TypeError, ValueError, ArithmeticError, LookupError, RecursionError) as error:
            raise TaskError(f"cannot evaluate {self.text}: {error}") from error
        return value.item() if isinstance(value, np.generic) else value


@dataclass(frozen=True)
class Script(Expression):
    """`${...}`: a script of BehaviorTree.CPP. A port converts its value as that library does."""

    statements: tuple[Term, ...] = ()
    words: frozenset[str] = frozenset()
    """Its names and texts."""

    def run(self, scope: Scope, as_truth: bool = False) -> Any:
        if self.entry and not as_truth and self.entry not in scope.enumerators:
            return self.evaluate(scope.get)
        return run_script(self.text, self.statements, scope, as_truth)


def _script(text: str) -> Script:
    try:
        statements = tuple(parse_script(text))
    except ScriptSyntaxError as error:
        raise ExpressionError(str(error)) from None
    terms = [term for statement in statements for term in statement.walk()]
    assigned = [term.value for term in terms if term.kind == "assign"]
    names = {term.value for term in terms if term.kind == "name"}
    names |= {name for name, sign in assigned if sign not in (":=", "=")}
    path = (terms[0].value,) if len(terms) == 1 and names else None

    def evaluate(lookup: Lookup) -> Any:
        if path is None:
            raise ValueError("a script must be the whole of a port's value")
        return lookup(path[0])

    reads, assigns = frozenset((name,) for name in names), frozenset(name for name, _ in assigned)
    words = frozenset(names | {str(term.value) for term in terms if term.kind == "literal"})
    return Script(text, reads, path, evaluate, assigns, statements, words)


def interpret(value: Any, as_expression: bool = False) -> Any:
    """What a port's value means: an `Expression` if it starts with `$`, or else a literal.

    `$$` stands for a literal `$`. A list or mapping may hold expressions.
    """
    if isinstance(value, str):
        if value.startswith("$$"):
            return value[1:]
        return parse(value) if as_expression or value.startswith("$") else value
    if not isinstance(value, list | dict):
        return value
    keys = list(value) if isinstance(value, dict) else None
    items = [interpret(item) for item in (value.values() if isinstance(value, dict) else value)]

    def collect(lookup: Lookup) -> Any:
        values = [i.evaluate(lookup) if isinstance(i, Expression) else i for i in items]
        return values if keys is None else dict(zip(keys, values, strict=True))

    inner = [item for item in items if isinstance(item, Expression)]
    if not inner:
        return collect(_WORDS.get)
    reads = frozenset(path for expression in inner for path in expression.reads)
    return Expression(", ".join(expression.text for expression in inner), reads, None, collect)


@functools.lru_cache(maxsize=1024)
def parse(text: str) -> Expression:
    if text.startswith("${") and text.endswith("}"):
        return _script(text[2:-1])
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"an expression is longer than the limit of {MAX_LENGTH} characters.")
    source = _ENTRY_OR_TEXT.sub(lambda m: m[1] or (f"{_MARK}{m[2]}" if m[2] else ""), text)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(f"({source}\n)", mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        hint = " Compare with ==." if re.search(r"[^=!<>]=[^=]", text) else ""
        hint += " Write 'and', 'or' and 'not'." if re.search(r"&&|\|\||![^=]", text) else ""
        hint += " For a literal $, write $$." if re.match(r"\$(\d|\W|$)", text) else ""
        raise ExpressionError(f"{text!r} is not an expression.{hint}") from None
    reads: set[tuple[str, ...]] = set()
    evaluate = _compile(tree, reads, depth=0)
    return Expression(text, frozenset(reads), _path(tree), evaluate)


def field_of(value: Any, name: str) -> Any:
    if isinstance(value, Mapping):
        if name not in value:
            raise LookupError(f"there is no key {name!r}. {suggest(name, map(str, value))}")
        return value[name]
    found = getattr(value, name, field_of)  # A function stands for "missing": both are refused.
    if callable(found) or isinstance(found, types.ModuleType | types.FrameType | types.CodeType):
        raise LookupError(f"{type(value).__name__} has no field {name!r}")
    return found


def _path(node: ast.expr) -> tuple[str, ...] | None:
    fields: list[str] = []
    while isinstance(node, ast.Attribute):
        fields, node = [node.attr, *fields], node.value
    if isinstance(node, ast.Name) and node.id.startswith(_MARK):
        return node.id.removeprefix(_MARK), *fields
    return None


def _compile(node: ast.expr, reads: set[tuple[str, ...]], depth: int) -> _Evaluator:
    if depth > MAX_DEPTH:
        raise ExpressionError(f"an expression is nested deeper than the limit of {MAX_DEPTH}.")

    def applying(function: Callable[..., Any], *operands: ast.expr) -> _Evaluator:
        parts = [_compile(operand, reads, depth + 1) for operand in operands]
        return lambda lookup: function(*[part(lookup) for part in parts])

    if path := _path(node):
        reads.add(path)
    match node:
        case ast.Constant(value=str() | int() | float() | None as value):
            return lambda _lookup: value
        case ast.Name() if path:
            return lambda lookup: lookup(path[0])
        case ast.Name(id=word) if word.lower() in _WORDS:
            return lambda _lookup: _WORDS[word.lower()]
        case ast.Name(id=word):
            raise ExpressionError(
                f'{word!r} means nothing. An entry is ${word}, and text "{word}".'
            )
        case ast.Attribute(value=owner, attr=name) if not name.startswith("_"):
            return applying(lambda value: field_of(value, name), owner)
        case ast.Subscript(value=owner, slice=index):
            return applying(operator.getitem, owner, index)
        case ast.List(elts=items):
            return applying(lambda *values: list(values), *items)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in FUNCTIONS:
                raise ExpressionError(f"there is no function {name!r}. {suggest(name, FUNCTIONS)}")
            return applying(FUNCTIONS[name], *arguments)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return applying(_OPERATORS[type(op)], operand)
        case ast.BinOp(op=op, left=left, right=right) if type(op) in _OPERATORS:
            return applying(_OPERATORS[type(op)], left, right)
        case ast.Compare(left=left, ops=ops) if all(type(op) in _OPERATORS for op in ops):
            tests = [_OPERATORS[type(op)] for op in ops]
            return applying(
                lambda *v: all(test(v[i], v[i + 1]) for i, test in enumerate(tests)),
                left,
                *node.comparators,
            )
        case ast.BoolOp(op=op, values=operands):
            parts = [_compile(operand, reads, depth + 1) for operand in operands]
            combine = all if isinstance(op, ast.And) else any
            return lambda lookup: combine(part(lookup) for part in parts)
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            ask, yes, no = (_compile(part, reads, depth + 1) for part in (test, body, otherwise))
            return lambda lookup: yes(lookup) if ask(lookup) else no(lookup)
        case ast.Tuple(elts=[_, _]):
            raise ExpressionError("a comma is not allowed here. Is it a decimal comma?")
    raise ExpressionError(
        f"{ast.unparse(node).replace(_MARK, '$')} is not allowed in an expression."
    )
