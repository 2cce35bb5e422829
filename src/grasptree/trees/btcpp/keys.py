"""The names of entries for blackboard keys, which may be any text. No two keys share one."""

import re
import unicodedata
from collections.abc import Iterable

from grasptree.behaviours.core.expressions import NAME

_SHARED = "_root_"
"""The prefix of a global `{@key}` entry in a subtree. Every caller passes such entries on."""
_OF_A_CALL = ("tree", "name", "child", "children")
"""The keys that a Subtree node has for itself."""


def key_in(text: str) -> str | None:
    """The key of `{key}`."""
    found = re.fullmatch(r"\{(.+)\}", text.strip())
    return found[1] if found else None


class Keys:
    def __init__(self, texts: Iterable[str]) -> None:
        """`texts` are the files' attributes. A name that is made up avoids each word of them."""
        self._taken = {word for text in texts for word in re.findall(r"\w+", text)}
        self._taken |= {*_OF_A_CALL, "true", "false"}
        self._names: dict[str, str] = {}
        self._keys: dict[str, str] = {}

    def entry(self, key: str, is_main: bool) -> str:
        """The entry's name for a key. It keeps the key's spelling if that is a valid name."""
        key = key.removeprefix("@") if is_main else key
        is_free = key not in ("true", "false") and (is_main or key not in _OF_A_CALL)
        if is_free and re.fullmatch(NAME, key) and key.isidentifier() and key == _normal(key):
            return key
        if key not in self._names:
            name = re.sub(r"\W|^(?=\d)|^$", "_", _normal(re.sub("^@", _SHARED, key)))
            while name in self._taken:
                name += f"_{len(self._names) + 1}"
            self._taken.add(name)
            self._names[key], self._keys[name] = name, key
        return self._names[key]

    def key(self, entry: str) -> str:
        return self._keys.get(entry, entry)


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text)  # As Python's parser spells a name.
