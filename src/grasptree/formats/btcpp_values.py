"""BehaviorTree.CPP's conversions between text, numbers, flags and lists."""

import enum
import json
import math
import re
from collections.abc import Sequence
from typing import Any

EPSILON = 2.0**-23
"""Reals this close are equal. It is the epsilon of a 32-bit float."""

_WHOLE = re.compile(r"-?[0-9]{1,19}")
_REAL = re.compile(r"-?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_FLAGS = {"0": False, "1": True, "false": False, "true": True}
ITEM_KINDS: dict[str, type] = {"Int": int, "Bool": bool, "Double": float, "String": str}
"""By the ending of a node's name, as in LoopInt."""


def number_in(text: str) -> int | float | None:
    """The finite number that is the whole of a text, if there is one."""
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _REAL.fullmatch(text) and math.isfinite(float(text)) else None


def leading_number(text: str) -> float | None:
    """The number that a text starts with, as C++'s `stod` reads it."""
    found = _REAL.match(text.lstrip().removeprefix("+"))
    return float(found[0]) if found else None


def as_text(value: Any) -> str:
    """A value as text. A real has six decimals, and a flag is 1 or 0."""
    if isinstance(value, enum.Enum):
        value = value.value
    if isinstance(value, int):
        return str(int(value))
    return f"{value:f}" if isinstance(value, float) else str(value)


def converted(value: Any, kinds: Sequence[type], item_kind: type = object) -> Any:
    """A value as a port of these types takes it, or unchanged if it cannot be converted."""
    if isinstance(value, str):
        return _from_text(value, kinds, item_kind)
    if not isinstance(value, int | float) or object in kinds or type(value) in kinds:
        return value
    if int in kinds and float(value).is_integer():
        return int(value)
    if float in kinds:
        return float(value)
    if bool in kinds and value in (0, 1):
        return bool(value)
    for member in _members(kinds):
        if member.value == value:
            return member
    return as_text(value) if str in kinds else value


def _from_text(text: str, kinds: Sequence[type], item_kind: type) -> Any:
    word = text.strip()
    if text.startswith("json:") and {list, dict} & {*kinds}:
        try:
            return json.loads(text.removeprefix("json:"))
        except (ValueError, RecursionError):
            return text
    if list in kinds and (";" in text or str not in kinds):
        items = text.removesuffix(";").split(";") if text else []
        if item_kind is str:
            return items
        return [_item(item, item_kind) for item in items if item.strip()]
    if str in kinds or object in kinds:
        return text
    if bool in kinds and word.lower() in _FLAGS:
        return _FLAGS[word.lower()]
    if (number := number_in(word.removeprefix("+"))) is not None:
        return converted(number, kinds)
    return next((member for member in _members(kinds) if member.name == word), text)


def _item(text: str, kind: type) -> Any:
    """An item of no stated type is a number or a flag if it spells one."""
    if kind is object:
        kind = bool if text.strip().lower() in ("true", "false") else int
    return _from_text(text, (kind,), object)


def _members(kinds: Sequence[type]) -> list[enum.Enum]:
    return [member for kind in kinds if issubclass(kind, enum.Enum) for member in kind]
