"""Checking and applying the changes to settings that a cell file or a program asks for."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from grasptree.config.schema import KeyProblem
from grasptree.config.settings import Settings
from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.formats.yaml import describe

PLAUSIBLE = 100
"""A number may differ from its default by this factor. More is likely to be in another unit."""
_MAY_BE_ZERO = ("margin", "shortcuts", "near_iterations", "derivative", "feed_forward", "swing")
_LONGEST_LIST = 100


def changed(settings: Settings, changes: Any) -> Settings:
    """Apply a mapping such as `{"planner": {"margin": 0.008}}`. Raises `KeyProblem`."""
    sections = {}
    for key, fields in _items(changes, settings):
        section, default = getattr(settings, key), getattr(Settings, key)
        try:
            values = {
                name: _checked(name, value, getattr(default, name))
                for name, value in _items(fields, section)
            }
            sections[key] = dataclasses.replace(section, **values)
        except KeyProblem as problem:
            raise KeyProblem(str(problem), key, *problem.keys) from None
        except InputError as error:
            raise KeyProblem(str(error), key) from None
    return dataclasses.replace(settings, **sections)


def differences(settings: Settings) -> dict[str, dict[str, Any]]:
    """What `changed` would need to make these settings from the defaults."""
    given, usual = dataclasses.asdict(settings), dataclasses.asdict(Settings())
    return {
        key: {name: value for name, value in fields.items() if value != usual[key][name]}
        for key, fields in given.items()
        if fields != usual[key]
    }


def _items(given: Any, owner: Any) -> list[tuple[str, Any]]:
    if not isinstance(given, Mapping):
        raise KeyProblem(f"should be a mapping, not {describe(given)}")
    names = [field.name for field in dataclasses.fields(owner)]
    for key in given:
        if key not in names:
            raise KeyProblem(f"there is no such setting. {suggest(str(key), names)}", key)
    return list(given.items())


def _checked(name: str, value: Any, default: Any) -> Any:
    if isinstance(default, tuple):
        if not isinstance(value, list | tuple) or not 0 < len(value) <= _LONGEST_LIST:
            raise KeyProblem(f"should be a list such as {list(default)}", name)
        example = default[0] if isinstance(default[0], str) else max(default)
        is_signed = not isinstance(example, str) and min(default) <= 0
        return tuple(_scalar(name, item, example, is_signed) for item in value)
    if default is None:
        return None if value is None else _scalar(name, value, 0.1, is_signed=False)
    return _scalar(name, value, default, is_signed=name.startswith("cost_"))


def _scalar(name: str, value: Any, usual: Any, is_signed: bool, least: float | None = None) -> Any:
    if isinstance(usual, str):
        return str(value).strip().lower()
    kinds, kind = (int, "a whole number") if isinstance(usual, int) else (int | float, "a number")
    if not isinstance(value, kinds) or isinstance(value, bool):
        raise KeyProblem(f"should be {kind}, not {describe(value)}", name)
    most = PLAUSIBLE * abs(usual) or 1
    if least is None:
        least = -most if is_signed else abs(usual) / PLAUSIBLE * (name not in _MAY_BE_ZERO)
        least = math.ceil(least) if isinstance(usual, int) else least
    if not least <= value <= most:
        raise KeyProblem(f"should be from {least:g} to {most:g} in SI units, not {value}", name)
    return type(usual)(value)
