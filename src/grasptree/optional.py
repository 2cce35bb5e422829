"""Packages that are installed only where they have wheels."""

import importlib
from types import ModuleType

from grasptree.errors import InputError


def installed(name: str) -> ModuleType | None:
    """The module, or None if it is absent or its libraries do not load."""
    try:
        return importlib.import_module(name)
    except (ImportError, OSError):
        return None


def require(name: str, extra: str, purpose: str) -> None:
    """Raise `InputError`, with the cure, unless a module that has no stand-in is installed."""
    if not installed(name):
        cure = f"pip install 'grasptree[{extra}]'"
        name = name.partition(".")[0]
        raise InputError(f"{purpose} needs the package {name}, which is not installed: {cure}")
