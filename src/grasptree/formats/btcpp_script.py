"""The grammar of BehaviorTree.CPP's scripts."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

MAX_LENGTH = 10_000
MAX_DEPTH = 25
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
ASSIGNMENTS = (":=", "=", "+=", "-=", "*=", "/=")

_TOKEN = re.compile(
    r"""(?P<number>0[xX][0-9a-fA-F]+|[0-9]+(?:\.(?!\.)[0-9]*)?(?:[eE][-+]?[0-9]+)?)
    |(?P<flag>(?:true|false)\b)|(?P<name>@?[^\W\d]\w*)|(?P<text>'[^']*'|"[^"]*")
    |(?P<sign>\.\.|&&|\|\||[:=!<>+\-*/]=|[-+*/<>=!~&|^?:;()])|(?P<other>\S)""",
    re.VERBOSE,
)
_LEVELS = [("||",), ("&&",), COMPARISONS, ("|", "^"), ("&",), ("..",), ("+", "-"), ("*", "/")]
"""Binary operators, from the lowest precedence to the highest."""


class ScriptSyntaxError(ValueError):
    """The text is not a script."""


class Term(NamedTuple):
    kind: str
    """`literal`, `name`, `prefix`, `infix`, `choice` or `assign`."""
    value: Any
    """The literal, the name, the sign, or the signs between the operands."""
    operands: tuple["Term", ...] = ()

    def walk(self) -> Iterator["Term"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()


def parse_script(script: str) -> list[Term]:
    """Its statements, of which there is at least one."""
    if len(script) > MAX_LENGTH:
        raise ScriptSyntaxError(f"a script is longer than the limit of {MAX_LENGTH} characters.")
    return _Parser(script).statements()


def renamed(script: str, rename: Callable[[str], str]) -> str:
    return _TOKEN.sub(lambda token: rename(token[0]) if token["name"] else token[0], script)


def negated(script: str) -> str:
    """A script that does the same, and is true where this one is false."""
    script = script.rstrip("; \t\r\n")
    start = max((token.end() for token in _TOKEN.finditer(script) if token[0] == ";"), default=0)
    return f"{script[:start]}!({script[start:]})"


class _Parser:
    def __init__(self, script: str) -> None:
        self._script, self._depth = script, 0
        tokens = [(token.lastgroup, token[0]) for token in _TOKEN.finditer(script)]
        self._tokens = [("end", ""), ("end", ""), *reversed(tokens)]

    def statements(self) -> list[Term]:
        found: list[Term] = []
        while not found or self._tokens[-1][0] != "end":
            found.append(self._assignment())
            if self._tokens[-1][0] != "end":
                self._expect(";")
            while self._take(";"):
                pass
        return found

    def _assignment(self) -> Term:
        if self._tokens[-1][0] == "name" and self._tokens[-2][1] in ASSIGNMENTS:
            name, sign = self._tokens.pop()[1], self._tokens.pop()[1]
            return Term("assign", (name, sign), (self._nested(self._assignment),))
        test = self._infix(0)
        if not self._take("?"):
            return test
        chosen = self._nested(self._assignment)
        self._expect(":")
        return Term("choice", None, (test, chosen, self._nested(self._assignment)))

    def _infix(self, level: int) -> Term:
        if level == len(_LEVELS):
            return self._operand()
        signs, operands = [], [self._infix(level + 1)]
        while sign := self._take(*_LEVELS[level]):
            signs.append(sign)
            operands.append(self._infix(level + 1))
        return Term("infix", tuple(signs), tuple(operands)) if signs else operands[0]

    def _operand(self) -> Term:
        if sign := self._take("!", "-", "~"):
            return Term("prefix", sign, (self._nested(self._operand),))
        if self._take("("):
            inside = self._nested(self._assignment)
            self._expect(")")
            return inside
        kind, word = self._tokens.pop()
        if kind == "name":
            return Term("name", word)
        if kind in ("flag", "text"):
            return Term("literal", word == "true" if kind == "flag" else word[1:-1])
        if kind != "number" or len(word) > 100:
            raise self._unexpected(word)
        if word[:2].lower() == "0x":
            return Term("literal", int(word, 16))
        return Term("literal", int(word) if word.isdigit() else float(word))

    def _nested(self, parse: Callable[[], Term]) -> Term:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise ScriptSyntaxError(f"a script is nested deeper than the limit of {MAX_DEPTH}.")
        term = parse()
        self._depth -= 1
        return term

    def _take(self, *signs: str) -> str:
        kind, word = self._tokens[-1]
        return self._tokens.pop()[1] if kind == "sign" and word in signs else ""

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._unexpected(self._tokens[-1][1])

    def _unexpected(self, word: str) -> ScriptSyntaxError:
        found = f"{word[:20]!r} is unexpected" if word else "it ends too soon"
        return ScriptSyntaxError(f"in the script {self._script[:80]!r}, {found}.")
