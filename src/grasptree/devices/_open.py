"""Assembling a cell from its configuration."""

from typing import TYPE_CHECKING, Any

import numpy as np

from grasptree.config._cell import CellConfig, DeviceConfig
from grasptree.config._scene import Scene
from grasptree.devices._cell import Cell, Clock
from grasptree.devices.mock._devices import MockBackend

if TYPE_CHECKING:
    from grasptree.devices.sim._referee import Referee


def open_cell(
    config: CellConfig, scene: Scene | None = None, seed: int = 0
) -> tuple[Cell, "Referee | None"]:
    """The cell for the robot to use and, apart from it, the referee of a simulated one."""
    clock = Clock()
    backends: dict[str, Any] = {"mock": MockBackend(config, clock)}
    referee, after_step = None, []
    if config.simulated:
        from grasptree.devices.sim._devices import SimBackend
        from grasptree.devices.sim._physics import Physics
        from grasptree.devices.sim._referee import Referee

        physics = Physics(config, scene or Scene(objects=[]))
        referee = Referee(physics)
        backends["sim"] = SimBackend(config, clock, physics, np.random.SeedSequence(seed))
        after_step = [physics.step, referee.watch]

    def of(device: DeviceConfig) -> Any:
        return backends[device.driver]

    tips = config.fingertips.items()
    cell = Cell(
        config,
        clock,
        arm=of(config.arm).arm(),
        hand=of(config.hand).hand(),
        cameras={name: of(camera).camera(name) for name, camera in config.cameras.items()},
        tactile={name: of(tip.tactile).tactile(name) for name, tip in tips},
        force={name: of(tip.force).force(name) for name, tip in tips},
        after_step=after_step,
    )
    return cell, referee
