"""Examining each device of a cell, without moving anything."""

from contextlib import ExitStack, closing
from typing import Any, NamedTuple

import numpy as np

from grasptree.config.cell import CellConfig
from grasptree.config.scene import Scene
from grasptree.depth import blindness
from grasptree.devices.clock import WallClock
from grasptree.devices.drivers import find_drivers
from grasptree.devices.faults import Faults
from grasptree.devices.hardware.links import Ports
from grasptree.devices.hardware.racks import Racks
from grasptree.devices.hardware.ur import Ur
from grasptree.devices.hardware.ur_checks import fetch_calibration
from grasptree.devices.lines import Lines
from grasptree.devices.open import Parts
from grasptree.devices.slots import Slot, slots_of
from grasptree.errors import DeviceError
from grasptree.plugins import summarise

_LISTENING = 0.5
_LEAST_SHARE_SEEN = 0.5
"""The smallest fraction of the workspace that a camera must see."""


class Finding(NamedTuple):
    device: str
    driver: str
    identity: str
    rate: float | None
    """New readings per second. None if the device gives a reading whenever it is asked."""
    problem: str
    """What is wrong and how to fix it. Empty if the device works."""
    advice: tuple[str, ...] = ()
    """What to know or to check before a run, though the device works."""


def examine(config: CellConfig) -> list[Finding]:
    """Check every device passively: no motor is switched on or off, and no program is uploaded."""
    with ExitStack() as stack:
        parts = Parts(config, Scene(objects=[]), 0, stack, passive=True)
        real = _listen(parts, config)
        findings = [_examine(parts, slot, real.get(slot.name)) for slot in slots_of(config)]
        return [*findings, _examine_ros(parts)] if config.ros else findings


def activate(config: CellConfig) -> None:
    """Activate a gripper that is not yet active, which opens and shuts its jaws."""
    setup = find_drivers(config).setups.get(Slot(("hand",)))
    if setup is None or not hasattr(setup.options, "activate"):
        raise config.place_of("hand", "driver").error("only a robotiq hand is activated.")
    if not config.emulate:
        asked = setup._replace(options=setup.options.model_copy(update={"activate": True}))
        clock = WallClock()
        with closing(Racks({Slot(("hand",)): asked}, {}, clock, isolate=False)) as racks:
            racks.connect(clock.pause)


def read_calibration(config: CellConfig) -> str:
    """The text of a file for `arm.calibration`, from the arm's own controller."""
    setup = find_drivers(config).setups.get(Slot(("arm",)))
    if setup is None or setup.driver is not Ur or config.emulate:
        raise config.place_of("arm", "driver").error("only a real UR has a calibration to save.")
    try:
        return fetch_calibration(setup.options.host, Ports())
    except DeviceError as error:
        raise DeviceError(f"arm: {error}") from error


def _listen(parts: Parts, config: CellConfig) -> dict[str, Finding]:
    if not (racks := parts.racks):
        return {}
    racks.settle(parts.pass_time)
    start, before = parts.now(), {name: each.readings for name, each in racks.devices.items()}
    while (elapsed := parts.now() - start) < _LISTENING:
        parts.pass_time()
        racks.poll()
    findings = {}
    for slot, setup in find_drivers(config).setups.items():
        driver, advice = racks.devices[name := slot.name], list[str]()
        if not (problem := driver.health.problem.removeprefix(f"{name}: ")):
            problem, advice = setup.driver.review(driver.details, config)
        rate = round((driver.readings - before[name]) / elapsed)
        findings[name] = Finding(
            name, setup.part.driver, driver.identity, rate, problem, (*advice,)
        )
    return findings


def _examine(parts: Parts, slot: Slot, heard: Finding | None) -> Finding:
    """Check one device. `heard` is the finding from listening to its hardware driver, if any."""
    if heard and heard.problem:
        return heard
    driver, device, problem = parts.config.all_devices[slot.keys].driver, None, ""
    try:
        device = parts.open(slot)
        if slot.kind == "hand" and parts.config.hand.gripper:
            device.status()  # A plug-in's is checked for its age and for NaN as it is read.
        elif slot.kind == "io" and parts.config.io:
            Lines(parts.config.io, device, Faults()).read()
        elif slot.kind != "device":
            problem = _nonsense(parts.config, slot, device.read())
    except Exception as error:
        problem = str(error) if isinstance(error, DeviceError) else summarise(error)
    finding = heard or Finding(slot.name, driver, _identity(device), None, "")
    return finding._replace(problem=problem.removeprefix(f"{slot.name}: "))


def _examine_ros(parts: Parts) -> Finding:
    try:
        parts.open_ros()
    except DeviceError as error:
        return Finding("ros", "ros", "", None, str(error).removeprefix("ros: "))
    return Finding("ros", "ros", "a node for the trees", None, "")


def _nonsense(config: CellConfig, slot: Slot, reading: Any) -> str:
    """Describe what is wrong with a device's reading, or return an empty string."""
    if slot.kind == "camera":
        problem = blindness(reading, config.workspace.box, _LEAST_SHARE_SEEN)
        return problem and f"it is blind: {problem}"
    arrays = [part for part in reading if isinstance(part, np.ndarray)]
    return "" if all(np.isfinite(part).all() for part in arrays) else "it reads NaN or infinity"


def _identity(device: Any) -> str:
    return "" if device is None else str(getattr(device, "identity", type(device).__name__))
