"""A value as a person types it on a command line or in a form."""

import json
from typing import Any

from grasptree.formats.yaml import parse_yaml, scalar


def from_typed(text: str, source: str) -> Any:
    """The value of a text that was typed, as after `--set`.

    YAML if it starts with a bracket or a quote, and otherwise a number, a flag or plain text.
    """
    text = text.strip()
    is_yaml = text.startswith(("[", "{", '"', "'"))
    return parse_yaml(text, source) if is_yaml else text and scalar(text)


def as_typed(value: Any) -> str:
    """The text that `from_typed` reads as this value, which must be one that JSON can hold."""
    is_plain = isinstance(value, str) and value[:1].isalpha() and value == value.strip()
    is_plain = is_plain and value.isprintable() and scalar(value) == value
    return value if is_plain else json.dumps(value, ensure_ascii=False)
