"""Checking and applying the changes to settings that a cell file or a program asks for."""

import dataclasses
import math
import re
import warnings
from collections.abc import Mapping
from typing import Any

from grasptree.config.docstrings import field_docstrings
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
            _check_angles(key, default, _items(fields, section))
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


def _check_angles(key: str, defaults: Any, given: list[tuple[str, Any]]) -> None:
    """Warn of an angle that is several times its default, as it would be in degrees."""
    for name, value in given:
        usual = getattr(defaults, name)
        is_large = isinstance(value, int | float) and isinstance(usual, float)
        if is_large and max(2, 4 * usual) <= value < 1e6 and not name.startswith("cost_"):
            meaning = field_docstrings(type(defaults)).get(name, "")
            if re.search(r"[Rr]adians|rad/s", meaning) or re.search("angle|tilt|yaw", name):
                cause = f"{value:g} is taken as radians. If it is in degrees, write"
                warnings.warn(
                    f"settings.{key}.{name}: {cause} {math.radians(value):.4g}.", stacklevel=1
                )


def _checked(name: str, value: Any, default: Any) -> Any:
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise KeyProblem(f"should be true or false, not {describe(value)}", name)
        return value
    if isinstance(default, tuple):
        if not isinstance(value, list | tuple) or not 0 < len(value) <= _LONGEST_LIST:
            raise KeyProblem(f"should be a list such as {list(default)}", name)
        return tuple(_scalar(name, item, default) for item in value)
    if default is None:
        return None if value is None else _scalar(name, value, (0.001, 0.1))
    return _scalar(name, value, (default,))


def _scalar(name: str, value: Any, usual: tuple[Any, ...]) -> Any:
    """`usual` are the default values, which give the type and the plausible range."""
    kind = type(usual[0])
    if kind is str:
        return str(value).strip().lower()
    if not isinstance(value, int | kind) or isinstance(value, bool):
        wanted = "a whole number" if kind is int else "a number"
        raise KeyProblem(f"should be {wanted}, not {describe(value)}", name)
    most = PLAUSIBLE * max(map(abs, usual)) or 1
    least = 0 if name in _MAY_BE_ZERO else min(usual) / PLAUSIBLE
    if name.startswith("cost_") or least < 0:
        least = -most
    if not least <= value <= most:
        raise KeyProblem(f"should be from {least:g} to {most:g} in SI units, not {value}", name)
    return kind(value)
