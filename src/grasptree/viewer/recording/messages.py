"""The messages that describe a run, from which the page, recordings and pictures are made."""

import json
from collections.abc import Callable
from typing import Any

VERSION = 1
"""The version of the recording's topics, and of the page's protocol."""

Data = dict[str, Any] | str
"""A JSON object, or its text. The frequent messages are written as text, which is faster."""

Publish = Callable[[str, Data], None]
"""Takes a topic and a message, at the present time."""

_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def as_text(data: Any) -> str:
    return data if isinstance(data, str) else _encode(data)


def as_object(data: Any) -> Any:
    return json.loads(data) if isinstance(data, str) else data
