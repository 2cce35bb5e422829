"""Assembling a cell from its file."""

import weakref
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from grasptree._files import Place
from grasptree._plugins import summarise
from grasptree.config._cell import CellConfig, DeviceConfig, load_cell
from grasptree.config._scene import DEFAULT_SCENE, Scene, load_scene
from grasptree.devices._cell import Cell
from grasptree.devices._clock import Clock
from grasptree.devices._drivers import BUILT_IN, find_drivers
from grasptree.devices.mock._devices import MockBackend
from grasptree.errors import DeviceError

if TYPE_CHECKING:
    from grasptree.devices.sim._referee import Referee

REFEREES: "weakref.WeakKeyDictionary[Cell, Referee]" = weakref.WeakKeyDictionary()
"""Of the simulated cells. They are kept here and not in the cell, out of the robot's reach."""


def open_cell(cell: str | Path = "sim", *, scene: str | Path | None = None, seed: int = 0) -> Cell:
    """Open the devices of a cell, given as a file or the name of a shipped one.

    A simulated cell has `scene` on its table: a file, or by default the five objects.
    """
    config = load_cell(cell)
    return assemble(config, scene_for(config, scene), seed)


def scene_for(config: CellConfig, scene: str | Path | None, default: str = DEFAULT_SCENE) -> Scene:
    if config.simulated:
        return load_scene(default if scene is None else scene)
    if scene is not None:
        raise Place(str(scene)).error("only a simulated cell takes a scene, and this is not one.")
    return Scene(objects=[])


def assemble(config: CellConfig, scene: Scene, seed: int = 0) -> Cell:
    clock, plug_ins = Clock(), find_drivers(config)
    backends: dict[str, Any] = {"mock": MockBackend(config, clock)}
    referee, after_step = None, []
    if config.simulated:
        from grasptree.devices.sim._devices import SimBackend
        from grasptree.devices.sim._nudge import nudges
        from grasptree.devices.sim._physics import Physics
        from grasptree.devices.sim._pouring import pourings
        from grasptree.devices.sim._referee import Referee

        physics = Physics(config, scene)
        referee = Referee(physics)
        backends["sim"] = SimBackend(config, clock, physics, np.random.SeedSequence(seed))
        after_step = [*nudges(physics), physics.step, referee.watch, *pourings(physics, referee)]

    with ExitStack() as closing:

        def open_device(device: DeviceConfig, kind: str, *name: str) -> Any:
            if device.driver in BUILT_IN:
                opened = getattr(backends[device.driver], kind)(*name)
            else:
                try:
                    opened = plug_ins[device.driver](lambda: clock.time, **device.options)
                except Exception as error:
                    what = " ".join([kind, *name])
                    raise DeviceError(f"cannot open the {what}: {summarise(error)}") from error
            if hasattr(opened, "close"):
                closing.callback(opened.close)
            return opened

        tips = config.fingertips.items()
        arm = open_device(config.arm, "arm")
        hand = open_device(config.hand, "hand")
        cameras = {name: open_device(c, "camera", name) for name, c in config.cameras.items()}
        tactile = {name: open_device(tip.tactile, "tactile", name) for name, tip in tips}
        force = {name: open_device(tip.force, "force", name) for name, tip in tips}
        proximity = open_device(config.proximity, "proximity") if config.proximity else None
        further = {name: open_device(d, "device", name) for name, d in config.devices.items()}
        closing.callback(arm.stop)  # The stack unwinds from here.
        cell = Cell(
            arm, hand, cameras, tactile, force, further, config, clock, seed, after_step,
            closing.pop_all(), proximity,
        )  # fmt: skip
    if referee is not None:
        REFEREES[cell] = referee
    return cell
