"""Plug-in drivers: declaring one, and finding those that a cell names."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from grasptree._files import suggest
from grasptree._plugins import entry_points, load_file
from grasptree.config._cell import CellConfig
from grasptree.errors import InputError

BUILT_IN = ("sim", "mock")
_METHODS = {
    "arm": ("read", "command", "stop"),
    "hand": ("read", "command"),
    "proximity": ("read", "select"),
    "devices": (),
}

_Factory = TypeVar("_Factory", bound=Callable[..., Any])


def driver(name: str) -> Callable[[_Factory], _Factory]:
    """Mark a class or function as the driver that cell files call `name`.

    It is called with a function that gives the cell's time, and the device's `options`.
    """

    def mark(factory: _Factory) -> _Factory:
        factory._driver_name = name.lower()  # type: ignore[attr-defined]
        return factory

    return mark


def find_drivers(config: CellConfig) -> dict[str, Callable[..., Any]]:
    """The plug-ins that a cell uses, checked against their options. No device is opened."""
    found = {}
    for index, file in enumerate(config.drivers):
        for value in load_file(config.folder / file, config.place_of("drivers", index)):
            if isinstance(name := getattr(value, "_driver_name", None), str):
                found[name] = value
    problems = []
    for keys, device in config.all_devices.items():
        place = config.place_of(*keys, "driver")
        if device.driver in BUILT_IN:
            if keys[0] == "devices":
                problems.append(f"{place}: a further device needs a driver of your own.")
            elif device.options:
                problems.append(f"{place}: the {device.driver} driver takes no options.")
            continue
        if device.driver not in found:
            installed = {n.lower(): load for n, load in entry_points("grasptree.drivers").items()}
            if device.driver not in installed:
                hint = suggest(device.driver, [*BUILT_IN, *found, *installed])
                problems.append(f"{place}: unknown driver {device.driver!r}. {hint}")
                continue
            found[device.driver] = installed[device.driver]()
        factory = found[device.driver]
        try:
            inspect.signature(factory).bind(None, **device.options)
        except TypeError as error:
            place = config.place_of(*keys, "options")
            problems.append(f"{place}: the options of the {device.driver} driver: {error}.")
        lacking = [m for m in _METHODS.get(keys[0], ("read",)) if not hasattr(factory, m)]
        if lacking and isinstance(factory, type):
            problems.append(f"{place}: the {device.driver} driver has no {lacking[0]}() method.")
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    return found
