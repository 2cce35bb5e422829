"""Declaring a plug-in driver, and finding the drivers that a cell names."""

import inspect
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from grasptree.config.cell import CellConfig
from grasptree.devices.slots import Slot, slots_of
from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.plugins import entry_points, load_file

if TYPE_CHECKING:
    from grasptree.devices.hardware.driver import Setup

BUILT_IN = ("sim", "mock")
_NAME_ATTRIBUTE = "_driver_name"
_METHODS = {
    "arm": ("read", "command", "stop"),
    "hand": ("read", "command"),
    "gripper": ("move", "status"),
    "proximity": ("read", "select"),
    "io": ("read", "write"),
    "devices": (),
}

_Factory = TypeVar("_Factory", bound=Callable[..., Any])


def driver(name: str) -> Callable[[_Factory], _Factory]:
    """Decorator that registers a class or a factory function as a device driver.

    The driver is called as `factory(clock, **options)`: `clock()` returns the cell's time in
    seconds, and `options` come from the device's section of the cell file.

    Args:
        name: What cell files call the driver, in any letter case.
    """

    def mark(factory: _Factory) -> _Factory:
        setattr(factory, _NAME_ATTRIBUTE, name.lower())
        return factory

    return mark


class Drivers(NamedTuple):
    plug_ins: dict[str, Callable[..., Any]]
    setups: "dict[Slot, Setup]"
    """The set-up of each device that uses a shipped hardware driver."""
    fitted: CellConfig
    """The cell's configuration, with the defaults that those drivers imply filled in."""

    @property
    def is_real_time(self) -> bool:
        return self.fitted.clock == "wall" or bool(self.setups and not self.fitted.emulate)

    @property
    def moves_hardware(self) -> bool:
        config = self.fitted
        movers = {config.arm.driver, config.hand.driver}
        if config.io and config.io.outputs:
            movers.add(config.io.driver)
        movers -= {*BUILT_IN}
        movers |= {setup.part.driver for setup in self.setups.values() if setup.driver.MOVES}
        return self.is_real_time and bool(movers)


def find_drivers(config: CellConfig) -> Drivers:
    """The drivers that a cell uses, checked against their options. No device is opened.

    A plug-in takes precedence over a shipped driver of the same name.
    """
    plug_ins, setups, problems = _in_files(config), {}, []
    for slot in slots_of(config):
        section, place = config.all_devices[slot.keys], config.place_of(*slot.keys, "driver")
        if section.driver in BUILT_IN or (slot.kind == "hand" and config.hand.is_cup):
            if slot.kind == "device":
                problems.append(f"{place}: a custom device needs a driver of your own.")
            elif section.options:
                problems.append(f"{place}: the {section.driver} driver takes no options.")
            continue
        if section.driver not in plug_ins:
            installed = {n.lower(): load for n, load in entry_points("grasptree.drivers").items()}
            if section.driver not in installed:
                try:
                    setups[slot] = _shipped(config, slot, [*plug_ins, *installed])
                except InputError as error:
                    problems.append(str(error))
                continue
            plug_ins[section.driver] = installed[section.driver]()
        problems += _misfits(config, slot, plug_ins[section.driver])
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    for slot, setup in setups.items():
        config = _replaced(config, slot.keys, setup.part)
    return Drivers(plug_ins, setups, config)


def with_drivers_caps(config: CellConfig) -> CellConfig:
    """The cell, with its simulated hand as weak as the real one's driver would make it."""
    from grasptree.devices.hardware.allegro import Allegro, AllegroOptions

    if (config.hand.driver, config.hand.model) != ("sim", "allegro"):
        return config  # No other driver caps a torque.
    return _replaced(config, ("hand",), Allegro.fit(AllegroOptions.model_validate({}), config.hand))


def _in_files(config: CellConfig) -> dict[str, Callable[..., Any]]:
    found = {}
    for index, file in enumerate(config.drivers):
        for value in load_file(config.folder / file, config.place_of("drivers", index)):
            if isinstance(name := getattr(value, _NAME_ATTRIBUTE, None), str):
                found[name] = value
    return found


def _shipped(config: CellConfig, slot: Slot, others: list[str]) -> "Setup":
    from grasptree.devices.hardware.catalogue import DRIVERS, set_up

    if (name := config.all_devices[slot.keys].driver) not in DRIVERS:
        hint = suggest(name, [*BUILT_IN, *DRIVERS, *others])
        raise config.place_of(*slot.keys, "driver").error(f"unknown driver {name!r}. {hint}")
    return set_up(config, slot)


def _misfits(config: CellConfig, slot: Slot, factory: Callable[..., Any]) -> Iterator[str]:
    section = config.all_devices[slot.keys]
    try:
        inspect.signature(factory).bind(None, **section.options)
    except TypeError as error:
        place = config.place_of(*slot.keys, "options")
        yield f"{place}: the options of the {section.driver} driver: {error}."
    kind = "gripper" if slot.kind == "hand" and config.hand.gripper else slot.keys[0]
    lacking = [m for m in _METHODS.get(kind, ("read",)) if not hasattr(factory, m)]
    if lacking and isinstance(factory, type):
        place = config.place_of(*slot.keys, "driver")
        yield f"{place}: the {section.driver} driver has no {lacking[0]}() method."


def _replaced(whole: Any, keys: tuple[str, ...], part: Any) -> Any:
    if not keys:
        return part
    if isinstance(whole, dict):
        return whole | {keys[0]: _replaced(whole[keys[0]], keys[1:], part)}
    return whole.model_copy(update={keys[0]: _replaced(getattr(whole, keys[0]), keys[1:], part)})
