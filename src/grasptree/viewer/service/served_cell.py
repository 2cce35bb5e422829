"""A served cell's devices between runs: watched, mended, or opened again with another scene."""

import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from py_trees.common import Status

from grasptree.behaviours import ClearFaults
from grasptree.config.cell import CellConfig
from grasptree.config.conditions import IDEAL
from grasptree.config.scene import DEFAULT_SCENE, Scene
from grasptree.config.schema import SHIPPED
from grasptree.devices.cell import STEPS_PER_TICK
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.open import assemble, scene_for
from grasptree.devices.operator import Desk
from grasptree.errors import InputError
from grasptree.files import suggest
from grasptree.plugins import seed_global_generators
from grasptree.robot import Robot
from grasptree.trees.build import new_scope, release
from grasptree.viewer.capture.standstill import can_stand_still
from grasptree.viewer.service.refusals import Conflict

_GENERATED = re.compile(r"\w+(@[^:/\\]+)?:\d+")
"""The name of a generated scene. It cannot be a path to another folder."""


class ServedCell:
    def __init__(
        self,
        config: CellConfig,
        scene: Path | None = None,
        seed: int = 0,
        meshes: Path | None = None,
        confirm: bool = False,
        desks: Sequence[Desk] = (),
        conditions: str = IDEAL,
    ) -> None:
        """With `confirm`, it asks at the terminal before real hardware is switched on."""
        self._config, self._meshes, self._desks = config, meshes, desks
        self._conditions = conditions
        shipped = sorted(file.stem for file in (SHIPPED / "scenes").glob("*.yaml"))
        self._name = str(scene or DEFAULT_SCENE) if config.simulated else None
        self._names = list(dict.fromkeys([self._name, *shipped])) if self._name else []
        self._scene = scene_for(config, scene, meshes=meshes)
        self._open(self._scene, seed, confirm)

    def describe(self) -> dict[str, Any]:
        return {
            "cell": Path(self._config.place_of().source).stem,
            "can_reset": can_stand_still(self.cell),
            "scene": self._name,
            "scenes": self._names,
            "seed": self.cell.seed,
        }

    def pass_tick(self) -> None:
        """Advance one tick between runs, so that a grip is controlled and faults are noticed."""
        self.cell.pass_tick()
        if not (self.cell.is_real_time or can_stand_still(self.cell)):
            time.sleep(STEPS_PER_TICK * CONTROL_PERIOD)

    def clear_faults(self) -> None:
        """Tick a ClearFaults node directly. A run would start by forgetting the faults."""
        node = ClearFaults()
        node.entry_scope = new_scope()
        try:
            node.setup(cell=self.cell)
            node.tick_once()
            while node.status is Status.RUNNING:
                self.pass_tick()
                node.tick_once()
        finally:
            release([node], node.entry_scope)
        if node.status is not Status.SUCCESS:
            raise Conflict(node.feedback_message)

    def reopen(self, name: str | None, seed: int | None) -> None:
        """Open the cell again with a shipped or generated scene; by default with the last one."""
        name, scene, old_seed = name or self._name, self._scene, self.cell.seed
        if name and name not in self._names and not _GENERATED.fullmatch(name):
            hint = suggest(name, self._names)
            raise InputError(f"a scene is a listed one, or as in pile:7; not {name!r}. {hint}")
        if name:
            scene = scene_for(self._config, name, meshes=self._meshes)
        self.close()
        try:
            self._open(scene, old_seed if seed is None else seed)
        except InputError:
            self._open(self._scene, old_seed)
            raise
        self._name, self._scene = name, scene

    def close(self) -> None:
        self.cell.close()

    def _open(self, scene: Scene, seed: int, confirm: bool = False) -> None:
        seed_global_generators(seed)
        cell = assemble(self._config, scene, seed, confirm, self._conditions)
        cell.operator.desks += self._desks
        Robot.of(cell)  # Here, so that no other thread makes a second one.
        self.cell = cell
