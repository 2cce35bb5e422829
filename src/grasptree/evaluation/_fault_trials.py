"""One sort on the emulated cell, with trouble injected at a seeded moment."""

import math
import random
import threading
from dataclasses import dataclass
from typing import cast

import numpy as np
from py_trees.common import Status

from grasptree.behaviours import Wait
from grasptree.behaviours._context import Context
from grasptree.behaviours._faults import ClearFaults
from grasptree.config._cell import load_cell
from grasptree.config._scene import Scene
from grasptree.devices._cell import Cell
from grasptree.devices._open import EMULATORS, REFEREES, assemble
from grasptree.devices.emulated._emulator import NOISE, Trouble
from grasptree.devices.emulated._libraries import UrEmulator
from grasptree.devices.hardware._realsense import RealSense
from grasptree.trees import load_tree
from grasptree.trees._runner import run_root

_NOISE_TIME, _FAULT_TIME, _AFTERMATH = 1.0, 0.4, 0.4
_LONGEST_RUN = 90.0
_AT_REST = 0.05
"""Radians a second."""
_SETTLING = 0.05
"""Radians that a finger may still move once its hand is connected again."""


@dataclass
class Trial:
    trouble: Trouble
    at: float
    device: str = "all"
    """Noise comes to every device that can have it, and a fault to one."""
    ending: str = ""
    reason: str = ""
    failed: bool = False
    """Whether the tree itself came to FAILURE, and was not just cut short."""
    is_sorted: bool = False
    was_moving: bool = False
    was_holding: bool = False
    stopped_after: float = math.nan
    """Seconds from the onset until the arm was told to stop."""
    hidden_for: float = 0.0
    """Seconds from the onset until a camera's next frame was due, before which nothing shows."""
    at_rest_after: float = math.nan
    kept_grip: bool = False
    cleared: bool = False
    replayed: bool = False
    """Whether the arm got a set point, or the hand set off, after the fault."""
    leaked_threads: int = 0


def run_trial(scene: Scene, trouble: Trouble, at: float, seed: int, device: str = "") -> Trial:
    """After a real fault a second tree clears it, and then waits."""
    threads, trial = set(threading.enumerate()), Trial(trouble, at)
    with assemble(load_cell("emulated"), scene, seed) as cell:
        if trouble not in NOISE:
            trial.device = device or _victim(cell, trouble, random.Random(seed))
        watch = _Watch(cell, trial)
        cell._after_step = [*cell._after_step, watch.step]
        tree = load_tree("sort")
        result = tree.run(cell, on_tick=watch.check_time)
        trial.ending, trial.reason = result.ending, result.reason
        trial.failed = tree.root.status is Status.FAILURE
        trial.is_sorted = all(item["sorted"] for item in REFEREES[cell].verdict()["objects"])
        if result.ending == "fault":
            watch.follow_the_aftermath()
    trial.leaked_threads = len(set(threading.enumerate()) - threads)
    return trial


def _victim(cell: Cell, trouble: Trouble, chance: random.Random) -> str:
    """Each kind of device is as likely as any other, however many the cell has of it."""
    able = [name for name, emulator in EMULATORS[cell].items() if trouble in emulator.TROUBLES]
    kind = chance.choice(sorted({name.partition(".")[0] for name in able}))
    return chance.choice([name for name in able if name.partition(".")[0] == kind])


class _Watch:
    def __init__(self, cell: Cell, trial: Trial) -> None:
        self._cell, self._trial, self._physics = cell, trial, REFEREES[cell]._physics
        self._arm = cast(UrEmulator, EMULATORS[cell]["arm"])
        self._victims = [
            emulator
            for name, emulator in EMULATORS[cell].items()
            if trial.trouble in emulator.TROUBLES and trial.device in (name, "all")
        ]
        stop = cell.arm.stop

        def noting_stop() -> None:
            if cell._faults.count and math.isnan(trial.stopped_after):
                self._note_stop()
            stop()

        vars(cell.arm)["stop"] = noting_stop

    def step(self) -> None:
        trial, since = self._trial, self._cell.time - self._trial.at
        lasts = _NOISE_TIME if trial.trouble in NOISE else _FAULT_TIME
        for emulator in self._victims:
            emulator.trouble = trial.trouble if 0 <= since < lasts else None
        if since < 0:
            trial.was_moving = self._is_moving()
        elif self._is_moving() or math.isnan(trial.at_rest_after):
            trial.at_rest_after = since

    def check_time(self) -> None:
        if self._cell.time > _LONGEST_RUN:
            raise TimeoutError("the sort hangs")

    def follow_the_aftermath(self) -> None:
        cell, trial, data = self._cell, self._trial, self._physics.data
        cleared = run_root(ClearFaults(), cell, dict).ending == "success"
        trial.cleared = cleared and cell.time > trial.at + _FAULT_TIME
        fingers = data.qpos[self._physics.hand_joints].copy()
        run_root(Wait(seconds=_AFTERMATH), cell, dict)
        travel = np.abs(data.qpos[self._physics.hand_joints] - fingers).max()
        is_commanded = self._arm.commanded_at > trial.at + trial.stopped_after + 1e-6
        trial.replayed = bool(is_commanded or travel > _SETTLING)
        touched = [c for c in self._physics.contacts(self._physics.is_hand) if c.normal_force > 0]
        is_touching = sum(self._physics.is_object[c.other_geom] for c in touched) >= 2
        is_dropped = any(item["dropped"] for item in REFEREES[cell].verdict()["objects"])
        trial.kept_grip = bool(is_touching and not is_dropped)

    def _note_stop(self) -> None:
        cell, context = self._cell, Context.of(self._cell)
        trial, camera = self._trial, cell.cameras.get(self._trial.device.partition(".")[2])
        if isinstance(camera, RealSense) and trial.trouble is not Trouble.UNPLUGGED:
            trial.hidden_for = camera.reading[0] + 1 / camera.options.rate - trial.at
        trial.stopped_after = cell.time - trial.at
        trial.was_holding = bool(context.world.held and context.grip)

    def _is_moving(self) -> bool:
        return bool(np.abs(self._physics.data.qvel[self._physics.arm_joints]).max() > _AT_REST)
