"""Runs of a shipped tree in which something goes wrong at a random moment, judged by the physics.

The process forks at each moment. The child gets the mishap and runs to the tree's end, and the
parent goes on undisturbed, so no run repeats the work before its moment. In a tree that recovers,
half of the children first get a glitch that fails a grasp, and their mishap in what follows.
"""

import math
import multiprocessing
import os
import random
import signal
import traceback
from dataclasses import dataclass

import numpy as np

from grasptree import load_tree, open_cell
from grasptree.config.scene import default_scene
from grasptree.config.schema import SHIPPED
from grasptree.devices.emulated.emulator import NOISE, Trouble
from grasptree.errors import DeviceError
from grasptree.files import find_file

STILL_AFTER, AFTERMATH = 0.3, 0.8
"""Seconds from a fault until the palm must be still, and for which a run's end is watched."""
STILL, SUPPORTED = 0.002, 0.01
"""Metres that a still palm may creep, and that an object may be off its support at a release."""
PATIENCE, LONGEST = 600, 240
"""Seconds of wall time, and of the cell's, after which a run counts as hung."""

FAULTS = ("arm", "hand", "camera", "force", "tactile", "proximity")
ALARMS = ("overload", "dead", "nan", "saturated", "stale")
BLIND = ("capped", "one capped")
SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")
MISHAPS = (*FAULTS, *ALARMS, *BLIND, *SIGNALS)

LOOK = "Segment, NextObject: {object: $o}"
PICK = f"{LOOK}, Subtree: {{tree: pick, object: $o}}"
PARTS = {
    "pick": PICK,
    "pick_tripod": f"{LOOK}, Subtree: {{tree: pick_tripod, object: $o}}",
    "place": f"{PICK}, Subtree: {{tree: place, place: rigid}}",
    "push": f"{LOOK}, Subtree: {{tree: push, object: $o}}",
    "recover": f"{PICK}, Subtree: {{tree: recover, object: $o}}",
    "go_home": f"{PICK}, Subtree: {{tree: go_home}}",
    "put": "Subtree: {tree: put, at: {position: [0.4, -0.3, 0]}}",
    "sort_by": "Subtree: {tree: sort_by, rule: rigid}",
    "stack": "Subtree: {tree: stack, order: [green, red]}",
    "insert": "Subtree: {tree: insert, into: {position: [0.4, -0.3, 0.005]}, depth: 0.005}",
    "turn_to": f"{LOOK}, Subtree: {{tree: turn_to, object: $o, rpy: [1.571, 0, 0]}}",
}
"""The shipped trees that need an object, each after the steps that give it one."""
WHOLE = (
    "sort",
    "clear",
    "pick_known",
    "pour",
    "shake",
    "refine",
    "rotate",
    "reorient",
    "sort_by_colour",
)
RECOVERING = (
    "sort",
    "sort_by",
    "sort_by_colour",
    "stack",
    "clear",
    "pick_known",
    "rotate",
    "reorient",
    "turn_to",
)


@dataclass
class Run:
    tree: str
    cell: str
    mishap: str
    at: float
    in_recovery: bool
    seed: int
    what: str = ""
    during: str = ""
    ending: str = "hung"
    reason: str = ""
    is_met: bool = False
    """Whether a fault or a capped lens could be known of before the tree ended."""
    crept: float = 0.0
    """Metres that the palm moved, from `STILL_AFTER` after a fault or a signal."""
    let_go_from: float = 0.0
    fell: bool = False
    """Whether an object left fingers that had not been told to open."""

    @property
    def violations(self):
        is_stopped = self.is_met and self.mishap not in ALARMS
        found = {
            "hung or crashed": self.ending in ("hung", "exception"),
            "opened in the air": self.let_go_from > SUPPORTED,
            "moved": self.crept > STILL,
            "succeeded": is_stopped and self.ending == "success",
        }
        return [name for name, is_so in found.items() if is_so]


def stress(tree, cell, mishaps, seed, folder, scene=None):
    """A `Run` for each mishap, at a moment between the start and the end of an undisturbed run."""
    source, scene = (
        tree,
        scene or default_scene("reorient" if tree in PARTS.keys() - {"stack"} else tree),
    )
    if tree == "sort_by_colour":  # The same cell, whose bins name the scene's colours.
        colours = (
            "palette: {very_soft: [0.8, 0.1, 0.1], soft: [0.1, 0.6, 0.2], rigid: [0.1, 0.2, 0.8]}"
        )
        text = find_file(cell, SHIPPED / "cells", "cell").read_text()
        (cell_file := folder / "with_palette.yaml").write_text(f"{text}\n{colours}\n")
    elif tree == "insert":
        text = find_file(cell, SHIPPED / "cells", "cell").read_text()
        (cell_file := folder / "feeling.yaml").write_text(f"{text}wrist_force: {{driver: sim}}\n")
    else:
        cell_file = cell
    if tree in PARTS:
        source = folder / f"before_{tree}.yaml"
        source.write_text(f"version: 1\nroot: {{Sequence: [{PARTS[tree]}]}}")
    with open_cell(cell_file, scene=scene, seed=seed) as opened:
        duration = load_tree(source).run(opened).cell_time
    chance = random.Random(f"{tree} {cell} {seed}")
    share = 0.5 * (tree in RECOVERING)
    waiting = [
        Run(tree, cell, each, chance.uniform(0, duration - 0.02), chance.random() < share, index)
        for index, each in enumerate(mishaps)
    ]
    waiting.sort(key=lambda run: run.at)
    done, branch, loaded = [], None, load_tree(source)

    def after_step():
        nonlocal branch
        while not branch and waiting and opened.time >= waiting[0].at:
            run, (here, there) = waiting.pop(0), multiprocessing.Pipe()
            if not (child := os.fork()):
                branch = _Branch(opened, loaded, run, there, duration)
                break
            there.close()
            done.append(here.recv() if here.poll(PATIENCE) else run)
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        if branch:
            branch.step()

    with open_cell(cell_file, scene=scene, seed=seed) as opened:
        opened.after_step = [*opened.after_step, after_step]
        try:
            result = loaded.run(opened)
            if branch:
                branch.finish(result)
        except BaseException:
            traceback.print_exc()
            raise
        finally:
            if branch:
                os._exit(0)
    return done


class _Branch:
    def __init__(self, cell, tree, run, parent, duration):
        self.cell, self.tree, self.run, self.parent = cell, tree, run, parent
        self.chance = random.Random(f"{run.seed} {run.at}")
        self.referee, self.emulators = cell.simulation.referee, cell.simulation.emulators
        self.physics = self.referee.physics
        self.due, self.stopped_at, self.rest, self.undo = cell.time, math.inf, None, []
        self.onset = math.inf
        self.drops = sum(fate.dropped for fate in self.referee.fates)
        for fate in self.referee.fates:
            fate.let_go_from = 0.0
        if run.in_recovery:
            self.stumble(duration - cell.time)

    def stumble(self, time_left):
        """A glitch that only fails a node. The mishap follows during what the tree does next."""
        self.spoil(self.cell.force["thumb"], lambda reading: {"time": reading.time - 0.15}, 0.01)
        self.due += self.chance.uniform(0.02, min(time_left, 3))

    def step(self):
        now, palm = self.cell.time, self.physics.data.xpos[self.physics.palm]
        if now > LONGEST:
            raise TimeoutError
        if now >= self.due:
            self.due, tip = math.inf, self.tree.root.tip()
            self.run.at, self.run.during = round(now, 3), tip.name if tip else ""
            self.strike(self.run.mishap)
        for when, undo in [each for each in self.undo if now >= each[0]]:
            self.undo.remove((when, undo))
            undo()
        if self.cell.faults.count:
            self.meet()
        if now >= self.stopped_at + STILL_AFTER:
            self.rest = palm.copy() if self.rest is None else self.rest
            self.run.crept = max(self.run.crept, float(np.linalg.norm(palm - self.rest)))

    def strike(self, mishap):
        cell, lasts = self.cell, self.chance.choice([0.2, math.inf])
        finger = self.chance.choice(["thumb", "index", "middle"])
        if mishap in FAULTS:
            self.break_down(mishap, finger, lasts)
        elif mishap in SIGNALS:
            os.kill(os.getpid(), getattr(signal, mishap))
            self.meet()
        elif mishap in BLIND:
            cameras = self.chance.sample([*cell.cameras.values()], 1 + (mishap == "capped"))
            depth = self.chance.choice([0.0, math.nan, 0.02])
            for camera in cameras:
                self.spoil(camera, lambda image: self.blank(image, depth), math.inf)
        elif mishap == "overload":
            self.overload()
        else:
            kind = self.chance.choice(["force", "tactile"])
            field, full = ("force", 50.0) if kind == "force" else ("taxels", 6.0)
            value = {"dead": 0.0, "nan": math.nan, "saturated": full}.get(mishap)
            sensor, self.run.what = getattr(cell, kind)[finger], f"{kind}.{finger} for {lasts} s"
            last = sensor.read()
            changes = {field: np.full_like(getattr(last, field), value or 0.0)}
            self.spoil(sensor, lambda _: last._asdict() if value is None else changes, lasts)

    def break_down(self, kind, finger, lasts):
        name = {"camera": f"cameras.{self.chance.choice([*self.cell.cameras])}"}.get(kind, kind)
        name = f"{kind}.{finger}" if kind in ("force", "tactile") else name
        if self.emulators:
            emulator = self.emulators[name]
            trouble = self.chance.choice([t for t in emulator.TROUBLES if t not in NOISE])
            emulator.trouble, self.run.what = trouble, f"{name}: {trouble.value}"
            self.onset = self.cell.time
            if trouble is not Trouble.PROTECTIVE_STOP:
                self.later(lasts, lambda: setattr(emulator, "trouble", None))
            return

        def unplugged(_reading):
            self.meet()  # A simulated device has no driver, so its fault begins when it is read.
            raise DeviceError(f"{name}: unplugged")

        group, _, member = name.partition(".")
        device, self.run.what = getattr(self.cell, group), name
        self.spoil(device[member] if member else device, unplugged, lasts)

    def overload(self):
        """Whatever the hand has, or next lifts, grows to 1.5 kg within two seconds."""
        lifted = [f for f in self.referee.fates if f.is_held and f.is_carried]
        if not lifted:
            self.due = self.cell.time + self.chance.uniform(0.02, 1)
            return
        body, seconds = lifted[0].body, self.chance.uniform(0.5, 2)
        for share in np.linspace(0, 1, 50):
            mass = lifted[0].item.mass + 1.5 * share
            self.later(share * seconds, lambda mass=mass: self.physics.set_mass(body, mass))
        self.run.is_met = True

    def blank(self, image, depth):
        self.run.is_met = True
        return {"depth": np.full_like(image.depth, depth)}

    def spoil(self, device, changes, seconds):
        read = device.read
        device.read = lambda: (reading := read())._replace(**changes(reading))
        self.later(seconds, lambda: setattr(device, "read", read))

    def later(self, seconds, action):
        self.undo.append((self.cell.time + seconds, action))

    def meet(self):
        self.run.is_met = True
        self.stopped_at = min(self.stopped_at, self.onset, self.cell.time)

    def finish(self, result):
        run, self.due = self.run, math.inf
        run.ending, run.reason = result.ending, result.reason
        is_met = run.is_met or bool(self.cell.faults.count)
        for _ in range(round(AFTERMATH / 0.02)):
            self.cell.pass_tick()
        run.is_met = is_met
        run.let_go_from = round(max(fate.let_go_from for fate in self.referee.fates), 4)
        run.fell = sum(fate.dropped for fate in self.referee.fates) > self.drops
        self.parent.send(run)
