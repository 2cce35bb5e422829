"""Running BehaviorTree.CPP's scripts, by that library's rules for values."""

import math
import operator
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from grasptree.behaviours.core.scope import Scope
from grasptree.errors import GrasptreeError, TaskError
from grasptree.formats.btcpp_script import COMPARISONS, Term
from grasptree.formats.btcpp_values import EPSILON, as_text, leading_number
from grasptree.formats.yaml import describe

_MAX_TEXT = 100_000
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_BITS = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_FLAGS = {"true": 1.0, "false": 0.0}


class ScriptError(GrasptreeError):
    """A script cannot be evaluated. As in BehaviorTree.CPP, that ends the run."""


def run_script(text: str, statements: Sequence[Term], scope: Scope, as_truth: bool) -> Any:
    """The value of the last statement, or whether it is true."""
    run = _Run(text, scope)
    try:
        value = [run.value(statement) for statement in statements][-1]
        return run.truth(value) if as_truth else value
    except (TaskError, OverflowError) as error:
        raise ScriptError(f"in the script {text[:80]!r}, {error}") from None


class _Run:
    def __init__(self, text: str, scope: Scope) -> None:
        self._text, self._scope = text, scope

    def value(self, term: Term) -> Any:
        if term.kind == "literal":
            return term.value
        if term.kind == "name":
            return self._entry(term.value)
        if term.kind == "choice":
            return self.value(term.operands[1 if self.truth(self.value(term.operands[0])) else 2])
        if term.kind == "infix":
            return self._infix(term.value, term.operands)
        operand = self.value(term.operands[0])
        if term.kind == "assign":
            return self._assign(term.value[0], term.value[1], operand)
        if term.value == "!":
            return float(not self.truth(operand))
        number = self._operand(operand)
        return -number if term.value == "-" else float(~self._whole(np.trunc(number)))

    def truth(self, value: Any) -> bool:
        if isinstance(value, str) and self._number_in(value) is None:
            self._allow(f"{describe(value)} is taken as true or false")
            return bool(value)
        return self._number(value) != 0

    def _entry(self, name: str) -> Any:
        if name in self._scope.enumerators and not self._scope.has(name):
            return self._scope.enumerators[name]
        value = self._scope.get(name)
        return value.item() if isinstance(value, np.generic) else value

    def _infix(self, signs: Sequence[str], operands: Sequence[Term]) -> Any:
        left = self.value(operands[0])
        for sign, operand in zip(signs, operands[1:], strict=True):
            right = self.value(operand)
            if sign not in COMPARISONS:
                left = self._binary(sign, left, right)
            elif self._compare(sign, left, right):
                left = right
            else:
                return 0.0
        return 1.0 if signs[0] in COMPARISONS else left

    def _compare(self, sign: str, left: Any, right: Any) -> bool:
        if isinstance(left, str) and isinstance(right, str):
            same = left == right
        else:
            left, right = self._number(left), self._number(right)
            same = abs(left - right) <= EPSILON
        return _ORDERS[sign](left, right) if sign in _ORDERS else same == (sign == "==")

    def _binary(self, sign: str, left: Any, right: Any) -> Any:
        if sign in ("&&", "||"):
            return float((all if sign == "&&" else any)([self.truth(left), self.truth(right)]))
        if sign in _BITS:
            return float(_BITS[sign](self._whole(left), self._whole(right)))
        if sign == ".." or (sign == "+" and isinstance(left, str) and isinstance(right, str)):
            if len(joined := as_text(left) + as_text(right)) > _MAX_TEXT:
                raise TaskError(f"a text grows past the limit of {_MAX_TEXT} characters")
            return joined
        with np.errstate(all="ignore"):  # 1 / 0 is infinite, as in C++.
            return float(_ARITHMETIC[sign](self._operand(left), self._operand(right)))

    def _assign(self, name: str, sign: str, value: Any) -> Any:
        """Assign to an entry, which keeps the type of its first value."""
        if sign not in (":=", "="):
            value = self._binary(sign[0], self._entry(name), value)
        old = self._entry(name) if self._scope.has(name) else None
        if isinstance(old, int | float) and isinstance(value, str):
            if (number := self._number_in(value)) is None:
                self._allow(f"{name} is a number, and is given text")
            else:
                value = number
        elif isinstance(old, int | float) and isinstance(value, int | float):
            if isinstance(old, float):
                value = float(value)
            elif not float(value).is_integer():
                self._allow(f"{name} is a whole number, and is given a fraction")
            else:
                value = bool(value) if isinstance(old, bool) and value in (0, 1) else int(value)
        elif isinstance(old, str) and not isinstance(value, str):
            self._allow(f"{name} is text, and is given a number")
        self._scope.set(name, value)
        return value

    def _number_in(self, text: str) -> float | None:
        named = _FLAGS.get(text, self._scope.enumerators.get(text))
        return leading_number(text) if named is None else float(named)

    def _number(self, value: Any) -> float:
        value = getattr(value, "value", value)  # A member of an Enum.
        number = self._number_in(value) if isinstance(value, str) else value
        if not isinstance(number, int | float):
            raise TaskError(f"{describe(value)} is not a number")
        return float(number)

    def _operand(self, value: Any) -> float:
        number = self._number(value)
        if isinstance(value, str):
            self._allow("text is calculated with")
        return number

    def _whole(self, value: Any) -> int:
        number = self._operand(value)
        if not (math.isfinite(number) and number.is_integer()):
            raise TaskError(f"{number:g} is not a whole number")
        return value if isinstance(value, int) else int(number)

    def _allow(self, what: str) -> None:
        """Warn and go on where the meaning is plain, though BehaviorTree.CPP would throw."""
        cause = f"in the script {self._text[:80]!r}, {what}. BehaviorTree.CPP may refuse that."
        warnings.warn(cause, stacklevel=1)
