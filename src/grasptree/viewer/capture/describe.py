"""Any value as a short line of text."""

import dataclasses
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from grasptree.behaviours.core.expressions import Expression
from grasptree.values import Trajectory

_LONGEST = 400
_MOST_ITEMS = 8
_DEEPEST = 3


def shortened(text: object) -> str:
    text = str(text)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def describe(value: Any) -> str:
    """Describe a value in one short line, in bounded time, and without raising."""
    try:
        return shortened(_describe(value, 0))
    except Exception as error:  # A user's own __str__.
        return f"a {type(value).__name__} that cannot be shown ({type(error).__name__})"


def _describe(value: Any, depth: int) -> str:
    def listed(items: Iterable[str], count: int, brackets: str) -> str:
        shown = list(itertools.islice(items, _MOST_ITEMS if depth < _DEEPEST else 0))
        rest = [f"… {count - len(shown)} more"] * (count > len(shown))
        return brackets[0] + ", ".join(shown + rest) + brackets[1]

    def pairs(items: Iterable[tuple[Any, Any]]) -> Iterable[str]:
        return (f"{key}: {_describe(item, depth + 1)}" for key, item in items)

    if isinstance(value, str | bytes):
        return shortened(value[: _LONGEST + 1])
    if isinstance(value, float | np.floating):
        return f"{value:.6g}"
    if isinstance(value, Expression):
        return value.text
    if isinstance(value, Trajectory):
        return f"a path of {value.duration:.2f} s"
    if isinstance(value, np.ndarray):
        is_small = value.size <= 2 * _MOST_ITEMS
        return _describe(value.tolist(), depth) if is_small else f"an array of shape {value.shape}"
    if isinstance(value, Mapping):
        return listed(pairs(value.items()), len(value), "{}")
    if isinstance(value, list | tuple | set | frozenset):
        return listed((_describe(item, depth + 1) for item in value), len(value), "[]")
    if dataclasses.is_dataclass(value) and type(value).__str__ is object.__str__:
        fields = [(f.name, getattr(value, f.name)) for f in dataclasses.fields(value) if f.repr]
        return type(value).__name__ + listed(pairs(fields), len(fields), "()")
    return str(value)
