"""Translating BehaviorTree.CPP's scripts into grasptree's expressions."""

import json
import re
from collections.abc import Callable

from grasptree.behaviours.core.expressions import MAX_DEPTH, MAX_LENGTH, ExpressionError

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>0[xX][0-9a-fA-F]+|[0-9]+(?:\.(?!\.)[0-9]*)?(?:[eE][-+]?[0-9]+)?)
    |(?P<name>@?[^\W\d]\w*)|(?P<text>'[^']*'|"[^"]*")
    |(?P<sign>\.\.|&&|\|\||[:=!<>+\-*/]=|[-+*/<>=!~&|^?:;()]))""",
    re.VERBOSE,
)
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_LEVELS = [("||",), ("&&",), _COMPARISONS, ("|", "^"), ("&",), ("..",), ("+", "-"), ("*", "/")]
"""Binary operators, from the lowest precedence to the highest."""
_ASSIGNMENTS = (":=", "=", "+=", "-=", "*=", "/=")

Rename = Callable[[str], str]
"""Gives the name of the entry for a key."""


def translate_condition(script: str, rename: Rename) -> str:
    statements = translate(script, rename)
    if len(statements) != 1 or statements[0][0] is not None:
        raise ExpressionError(f"{script!r}: a condition that also assigns is not supported.")
    return statements[0][1]


def translate(script: str, rename: Rename) -> list[tuple[str | None, str]]:
    """For each statement: the entry that it assigns to, if any, and its expression."""
    if len(script) > 10 * MAX_LENGTH:
        raise ExpressionError(f"a script is longer than the limit of {10 * MAX_LENGTH} characters.")
    return _Parser(script, rename).statements()


class _Parser:
    def __init__(self, script: str, rename: Rename) -> None:
        self._script, self._rename, self._depth = script, rename, 0
        self._tokens: list[tuple[str, str]] = []
        position = 0
        while script[position:].strip():
            match = _TOKEN.match(script, position)
            if match is None or match.lastgroup is None:
                raise self._unexpected(script[position:].strip()[0])
            self._tokens.append((match.lastgroup, match[match.lastgroup]))
            position = match.end()
        self._tokens = [("end", ""), ("end", ""), *reversed(self._tokens)]

    def statements(self) -> list[tuple[str | None, str]]:
        found: list[tuple[str | None, str]] = []
        while not found or self._tokens[-1][0] != "end":
            if self._tokens[-1][0] == "name" and self._tokens[-2][1] in _ASSIGNMENTS:
                entry, sign = self._rename(self._tokens.pop()[1]), self._tokens.pop()[1]
                value = self._choice()
                found.append(
                    (entry, f"${entry} {sign[0]} {_grouped(value)}" if sign[0] in "+-*/" else value)
                )
            else:
                found.append((None, self._choice()))
            if self._tokens[-1][0] != "end":
                self._expect(";")
            while self._take(";"):
                pass
        return found

    def _choice(self) -> str:
        test = self._binary(0)
        if not self._take("?"):
            return test
        chosen = self._nested(self._choice)
        self._expect(":")
        return f"{_grouped(chosen)} if {_grouped(test)} else {_grouped(self._nested(self._choice))}"

    def _binary(self, level: int) -> str:
        if level == len(_LEVELS):
            return self._operand()
        text, first = self._binary(level + 1), True
        while sign := self._take(*_LEVELS[level]):
            right = self._binary(level + 1)
            if sign == "..":
                text = f"{f'text({text})' if first else text} + text({right})"
            else:
                left = text if sign in _COMPARISONS and not first else _grouped(text)
                text = f"{left} { {'&&': 'and', '||': 'or'}.get(sign, sign) } {_grouped(right)}"
            first = False
        return text

    def _operand(self) -> str:
        if sign := self._take("!", "-", "~"):
            return f"{'not ' if sign == '!' else sign}{_grouped(self._nested(self._operand))}"
        if self._take("("):
            inside = self._nested(self._choice)
            self._expect(")")
            return inside
        kind, word = self._tokens[-1]
        if kind in ("sign", "end"):
            raise self._unexpected(word)
        self._tokens.pop()
        if kind == "name":
            return word if word in ("true", "false") else f"${self._rename(word)}"
        if kind == "text":
            return json.dumps(word[1:-1], ensure_ascii=False)
        return re.sub(r"^0+(?=[0-9])", "", word)

    def _nested(self, parse: Callable[[], str]) -> str:
        self._depth += 1
        if self._depth > MAX_DEPTH // 2:
            raise ExpressionError(f"a script is nested deeper than the limit of {MAX_DEPTH // 2}.")
        text = parse()
        self._depth -= 1
        return text

    def _take(self, *signs: str) -> str:
        kind, word = self._tokens[-1]
        return self._tokens.pop()[1] if kind == "sign" and word in signs else ""

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._unexpected(self._tokens[-1][1])

    def _unexpected(self, word: str) -> ExpressionError:
        found = f"{word!r} is unexpected" if word else "it ends too soon"
        return ExpressionError(f"in the script {self._script[:80]!r}, {found}.")


def _grouped(expression: str) -> str:
    is_one_word = re.fullmatch(r'\$?[\w.]+|"[^"]*"', expression)
    return expression if is_one_word else f"({expression})"
