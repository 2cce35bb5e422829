"""A tree on an emulated cell, from which runs with trouble branch off at given moments.

At each moment the process forks. The child gets the trouble and runs on until its outcome is
plain, and the parent goes on undisturbed. So no run repeats the work before its moment.
"""

import math
import multiprocessing
import os
import threading
import traceback
from dataclasses import dataclass, field

import numpy as np
from py_trees.common import Status

from grasptree import load_tree, open_cell
from grasptree.behaviours import ClearFaults, Wait
from grasptree.devices.emulated.emulator import NOISE, Trouble
from grasptree.robot import Robot
from grasptree.trees.runner import run_root

NOISE_TIME, FAULT_TIME, AFTERMATH = 1.0, 0.4, 0.4
AT_REST = 0.05
"""Radians a second."""
SETTLING = 0.05
"""Radians that a finger may still move once its hand is connected again."""
GRIPPER_SETTLING = 0.001
"""Metres, likewise."""
PATIENCE = 300
"""Seconds of wall time after which a run counts as hung."""


@dataclass
class Trial:
    trouble: Trouble
    at: float
    pick: tuple[float, float]
    """They choose the kind of device that has a fault, and which of them. Noise comes to all."""
    device: str = "all"
    ending: str = "hung"
    reason: str = ""
    failed: bool = False
    """Whether the tree itself came to FAILURE, and was not just cut short."""
    failures: list[str] = field(default_factory=list)
    """The nodes that failed, less those that also did without the trouble."""
    was_moving: bool = False
    was_holding: bool = False
    hidden_for: float = 0.0
    """Seconds from the onset until a camera's next frame was due, before which nothing shows."""
    stopped_after: float = math.nan
    """Seconds from the onset until the arm was told to stop."""
    at_rest_after: float = 0.0
    dropped: bool = False
    kept_grip: bool = False
    cleared: bool = False
    replayed: bool = False
    """Whether the arm got a set point after the fault, or the hand set off once reconnected."""
    leaked_threads: int = 0


class RiddenOut(Exception):
    pass


def run_with_trials(path, tree, scene, seed, plans):
    """The undisturbed result, and the trials whose moments it reached."""
    plans, trials, failures, branch = sorted(plans, key=lambda plan: plan.at), [], [], None
    parent, threads, tree = os.getpid(), threading.active_count(), load_tree(tree)

    def after_step():
        nonlocal branch
        while not branch and plans and cell.time >= plans[0].at:
            plan, (here, there) = plans.pop(0), multiprocessing.Pipe()
            if not (child := os.fork()):
                branch = Branch(cell, plan, there)
                break
            there.close()
            trials.append(here.recv() if here.poll(PATIENCE) else plan)
            os.kill(child, 9)
            os.waitpid(child, 0)
        if branch:
            branch.step()

    def note(event):
        if event.what == "FAILURE":
            (branch.trial.failures if branch else failures).append((event.source, event.time))

    with open_cell(path, scene=scene, seed=seed) as cell:
        cell.after_step = [*cell.after_step, after_step]
        cell.clock.listeners.append(note)
        result = tree.run(cell, on_tick=lambda: branch and branch.check_time())
        if os.getpid() != parent:
            try:
                branch.finish(result, tree.root.status, threads)
            except Exception:
                traceback.print_exception(result.error)
                traceback.print_exc()
            os._exit(0)
    for trial in trials:
        usual = {
            node for node, time in failures if 0 <= time - trial.at < 2 * NOISE_TIME + AFTERMATH
        }
        trial.failures = [node for node, _ in trial.failures if node not in usual]
    return result, trials


class Branch:
    def __init__(self, cell, trial, parent):
        self.cell, self.trial, self.parent = cell, trial, parent
        self.physics, self.drops = cell.simulation.physics, self.count_drops(cell)
        able = {
            n: each
            for n, each in cell.simulation.emulators.items()
            if trial.trouble in each.TROUBLES
        }
        if trial.trouble not in NOISE:
            kinds = sorted({name.partition(".")[0] for name in able})
            names = [
                name for name in able if name.startswith(kinds[int(trial.pick[0] * len(kinds))])
            ]
            trial.device = names[int(trial.pick[1] * len(names))]
        self.victims = [each for name, each in able.items() if trial.device in (name, "all")]
        driver = cell.racks.devices.get(trial.device)
        self.fault_time = max(FAULT_TIME, 1.5 * driver.options.timeout if driver else 0)
        trial.at, trial.was_moving = cell.time, self.is_moving()
        self.was_down, self.reconnected_at = False, None
        self.stop, cell.arm.stop = cell.arm.stop, self.note_stop

    def step(self):
        trial, since = self.trial, self.cell.time - self.trial.at
        lasts = NOISE_TIME if trial.trouble in NOISE else self.fault_time
        for emulator in self.victims:
            emulator.trouble = trial.trouble if since < lasts else None
        if self.cell.hand.health.is_up and self.was_down:
            self.reconnected_at = self.hand_state()
        self.was_down = not self.cell.hand.health.is_up
        if self.is_moving():
            trial.at_rest_after = since

    def check_time(self):
        if self.cell.time > self.trial.at + NOISE_TIME + AFTERMATH:
            raise RiddenOut

    def note_stop(self):
        cell, trial = self.cell, self.trial
        if cell.faults.count and math.isnan(trial.stopped_after):
            robot, camera = Robot.of(cell), cell.cameras.get(trial.device.partition(".")[2])
            if camera and trial.trouble is not Trouble.UNPLUGGED:
                rate = getattr(camera.options, "rate", 0) or self.victims[0].rate
                trial.hidden_for = camera.reading[0] + 1 / rate - trial.at
            trial.stopped_after = cell.time - trial.at
            trial.was_holding = bool(robot.world.held and robot.hand.grip)
        self.stop()

    def finish(self, result, status, threads):
        trial = self.trial
        trial.ending = "ridden out" if isinstance(result.error, RiddenOut) else result.ending
        trial.reason, trial.failed = result.reason, status is Status.FAILURE
        if result.ending == "fault":
            self.clear_and_wait()
        trial.dropped = self.count_drops(self.cell) > self.drops
        touches = [c for c in self.physics.contacts(self.physics.is_hand) if c.normal_force > 0]
        is_pinched = sum(self.physics.is_object[c.other_geom] for c in touches) >= 2
        trial.kept_grip = bool(is_pinched and not trial.dropped)
        self.cell.close()
        trial.leaked_threads = threading.active_count() - threads
        self.parent.send(trial)

    def clear_and_wait(self):
        cell, trial = self.cell, self.trial
        for _ in range(2):  # Fingers that a lost hand lets fly may overload a force sensor.
            trial.cleared = run_root(ClearFaults(), cell, dict).ending == "success"
        before = self.hand_state() if self.reconnected_at is None else self.reconnected_at
        run_root(Wait(seconds=AFTERMATH), cell, dict)
        # An SO-101 is sent its goals all the time, so only its staying at rest can tell.
        commanded_at = getattr(cell.simulation.emulators["arm"], "commanded_at", -math.inf)
        is_commanded = commanded_at > trial.at + trial.stopped_after + 1e-6
        has_set_off = trial.at_rest_after > trial.stopped_after + AFTERMATH
        room = GRIPPER_SETTLING if cell.config.hand.gripper else SETTLING
        has_hand_moved = np.abs(self.hand_state() - before).max() > room
        trial.replayed = bool(is_commanded or has_set_off or has_hand_moved)

    def hand_state(self):
        """A gripper goes on to its last goal by itself, so for one it is that goal."""
        cell = self.cell
        if cell.config.hand.gripper:
            return np.array([self.physics.hand.commanded_opening()])
        # A finger that flew into its stop is past it, and springs back whatever it is told.
        angles = self.physics.data.qpos[self.physics.hand_joints]
        return angles.clip(cell.hand._lower, cell.hand._upper)

    def is_moving(self):
        return bool(np.abs(self.physics.data.qvel[self.physics.arm_joints]).max() > AT_REST)

    @staticmethod
    def count_drops(cell):
        return sum(fate.dropped for fate in cell.simulation.referee.fates)
