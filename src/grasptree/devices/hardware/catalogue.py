"""The drivers that ship, by the names that cell files use, and the checking of their options."""

import pydantic

from grasptree.config.cell import CellConfig
from grasptree.config.schema import KeyProblem, explain_problem
from grasptree.devices.hardware.allegro import Allegro
from grasptree.devices.hardware.ar10 import Ar10
from grasptree.devices.hardware.boards import BioTac, Infrared
from grasptree.devices.hardware.driver import Driver, Setup
from grasptree.devices.hardware.force import DynPick, NetFt
from grasptree.devices.hardware.realsense import RealSense
from grasptree.devices.hardware.robotiq import Robotiq
from grasptree.devices.hardware.ros.arm import RosArm
from grasptree.devices.hardware.ros.gripper import RosGripper
from grasptree.devices.hardware.ros.sensors import RosCamera, RosWrench
from grasptree.devices.hardware.so101 import So101
from grasptree.devices.hardware.so101_jaw import So101Jaw
from grasptree.devices.hardware.softhand import SoftHand
from grasptree.devices.hardware.ur import Ur
from grasptree.devices.hardware.ur_riders import UrIO, UrWrist
from grasptree.devices.hardware.wts import Wts
from grasptree.devices.slots import Slot
from grasptree.errors import InputError

DRIVERS: dict[str, type[Driver]] = {
    "allegro": Allegro,
    "ar10": Ar10,
    "biotac-sp": BioTac,
    "dynpick": DynPick,
    "infrared": Infrared,
    "netft": NetFt,
    "realsense": RealSense,
    "robotiq": Robotiq,
    "ros": RosArm,
    "so101": So101,
    "softhand": SoftHand,
    "ur": Ur,
    "wts-ft": Wts,
}
_OTHER_KINDS: dict[str, list[type[Driver]]] = {
    "ros": [RosGripper, RosCamera, RosWrench],
    "so101": [So101Jaw],
    "ur": [UrIO, UrWrist],
}
"""The drivers that go by the same name as one above, for other kinds of device."""


def drivers_called(name: str) -> list[type[Driver]]:
    """The drivers of a name in `DRIVERS`, for all the kinds of device that it serves."""
    return [DRIVERS[name], *_OTHER_KINDS.get(name, ())]


def _drivers_named(name: str, kind: str) -> list[type[Driver]]:
    return [driver for driver in drivers_called(name) if kind in driver.SERVES]


def set_up(config: CellConfig, slot: Slot) -> Setup:
    """Check a device's section against its driver. Nothing is opened."""
    section = config.all_devices[slot.keys]

    def refusal(cause: str, *keys: str | int) -> InputError:
        return config.place_of(*slot.keys, *keys).error(cause)

    if not _drivers_named(section.driver, slot.kind):
        fitting = [name for name in DRIVERS if _drivers_named(name, slot.kind)]
        instead = " or ".join(fitting) or "a driver of your own"
        cause = f"the {section.driver} driver cannot be {slot.name}. Use {instead}."
        raise refusal(cause, "driver")
    (driver,) = _drivers_named(section.driver, slot.kind)
    if driver.RIDES and config.arm.driver != section.driver:
        cause = f"{slot.name} shares the arm's connection, so the arm's driver must be"
        raise refusal(f"{cause} {section.driver} too.", "driver")
    try:
        options = driver.OPTIONS.model_validate(section.options, context={"folder": config.folder})
        part = driver.fit(options, section)
        facts = driver.facts_of(options, part)
    except pydantic.ValidationError as error:
        problems = [explain_problem(problem, driver.OPTIONS) for problem in error.errors()]
        lines = [str(refusal(cause, "options", *keys)) for keys, cause in problems]
        raise InputError("\n".join(lines)) from None
    except KeyProblem as error:
        raise refusal(f"{error}.", *error.keys) from None
    if not (config.emulate or driver.RIDES or any(getattr(options, k) for k in driver.ADDRESS)):
        wanted = " or ".join(map(repr, driver.ADDRESS))
        raise refusal(
            f"{slot.name} has no default address: give its options a {wanted}.", "options"
        )
    for key in () if config.emulate else driver.NEEDS:
        if key not in options.model_fields_set:
            raise refusal(f"the {section.driver} driver needs the option {key!r}.", "options")
    return Setup(slot.name, driver, options, part.model_copy(update={"options": {}}), facts=facts)
