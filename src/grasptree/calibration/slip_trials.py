"""Making objects slip in the simulator, and recording the fingertips with ground-truth labels."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from grasptree.calibration.samples import REACH, cell_with, made_up, run_steps
from grasptree.config.cell import CellConfig
from grasptree.config.conditions import IDEAL
from grasptree.config.scene import SceneObject
from grasptree.devices.cell import Cell
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.sliding import SlideMeter
from grasptree.robot import Robot
from grasptree.robot.effectors.pinch_grip import PinchGrip
from grasptree.skills.touch.recording import Recording
from grasptree.skills.touch.reflex import SlipReflex

SLIPPING_SPEED = 0.002
"""Median sliding speed at the fingertips, in m/s, above which a sample is labelled as slip."""
SHAKEN, CAUGHT, POURED, FOLLOWED = "shaken", "caught", "poured", "followed"
_GRAVITY = 9.81
_TICK = 0.02
_LEAST_NEED = 0.5

Trial = dict[str, Recording]
"""A trial's recordings, by stage."""


def slippery(cell: CellConfig, random: np.random.Generator, **given: Any) -> SceneObject:
    """A random object that needs a grip force of 0.5 to 4 N to be held."""
    friction, need = (
        random.uniform(0.3, 1.1),
        float(np.exp(random.uniform(*np.log([_LEAST_NEED, 4])))),
    )
    stiffness = float(np.exp(random.uniform(*np.log([400 * need, 40_000]))))
    mass = min(2 * friction * need / _GRAVITY, 0.35)
    return made_up(cell, random, mass=mass, friction=friction, stiffness=stiffness, **given)


def flimsy(cell: CellConfig, random: np.random.Generator, **given: Any) -> SceneObject:
    """A random light, soft object. The gentlest grip holds it, and sinks into it."""
    stiffness = float(np.exp(random.uniform(*np.log([150, 1500]))))
    return made_up(cell, random, mass=random.uniform(0.01, 0.05), stiffness=stiffness, **given)


def collect_slips(
    config: CellConfig, count: int, seed: int, conditions: Sequence[str] = (IDEAL,)
) -> Iterator[Trial]:
    """Trials of random objects, under each of the conditions by turns."""
    random, turns = np.random.default_rng(seed), itertools.cycle(conditions)
    for index in range(count):
        kind = flimsy if index % 5 == 4 else slippery
        yield slip_trial(config, kind(config, random, name=f"sample {index}"), random, next(turns))


def collect_holds(
    config: CellConfig, count: int, seed: int, conditions: Sequence[str] = (IDEAL,)
) -> Iterator[Trial]:
    """Trials of other random objects, in a grip that follows the load, and mostly holds."""
    random, turns = np.random.default_rng([seed, 1]), itertools.cycle(conditions)
    for index in range(count):
        kind = flimsy if index % 2 else slippery
        yield hold_trial(config, kind(config, random, name=f"held {index}"), random, next(turns))


def hold_trial(
    config: CellConfig, item: SceneObject, random: np.random.Generator, conditions: str = IDEAL
) -> Trial:
    """Lift, shake and fill an object in any of the hand's pinches, with a reflex that is numb.

    The shear is then a steady share of the grip, as it also is in a slip.
    """
    name, kind = max(config.stiffness_classes.items(), key=lambda each: each[1].limit)
    pinch = str(random.choice(list(config.hand.robot.pinches)))
    reach = REACH.replace("PlanGrasps: {", f"PlanGrasps: {{pinch: {pinch!r}, ")
    least = min(each.least for each in config.stiffness_classes.values())
    settings = replace(config.settings.reflex, friction=item.friction * random.uniform(0.4, 1))
    with cell_with(config, item, random, conditions) as cell:
        if not run_steps(cell, f"{reach}- Hold: {{stiffness_class: {name!r}, force: {least:f}}}"):
            return {}
        stage = _Stage(cell, item, random)
        stage.name = FOLLOWED
        stage.follow_the_load(SlipReflex(kind.model_copy(update={"least": least}), settings))
        if stage.lift_and_shake():
            stage.pour(random.uniform(0.05, 0.2), 2.0)
        return stage.recordings()


def slip_trial(
    config: CellConfig, item: SceneObject, random: np.random.Generator, conditions: str = IDEAL
) -> Trial:
    """Lift, shake and carry an object, let it slip and catch it, and then fill it until it falls.

    Filling is the experiment of Ji et al., section 5.1. A failed grasp records nothing. An object
    that needs less than the reflex's lowest force is not made to slip.
    """
    need = item.mass * _GRAVITY / (2 * item.friction)
    name, kind = max(config.stiffness_classes.items(), key=lambda each: each[1].limit)
    firm = min(max(need, _LEAST_NEED) * random.uniform(2, 3), kind.limit)
    with cell_with(config, item, random, conditions) as cell:
        if not run_steps(cell, f"{REACH}- Hold: {{stiffness_class: {name!r}, force: {firm:f}}}"):
            return {}
        stage = _Stage(cell, item, random)
        if stage.lift_and_shake():
            stage.squeeze_at_random(firm)
            if need >= _LEAST_NEED - 1e-6:
                stage.name = CAUGHT
                for _ in range(3):
                    stage.let_slip_and_catch(firm)
                stage.name = POURED
                stage.fill(min(firm, 1.5 * need))
        return stage.recordings()


class _Stage:
    """Runs the stages of a trial and records them, using the simulator's ground truth."""

    def __init__(self, cell: Cell, item: SceneObject, random: np.random.Generator) -> None:
        grip = Robot.of(cell).hand.grip
        assert isinstance(grip, PinchGrip)
        assert cell.simulation
        self.name = SHAKEN
        self._cell, self._item, self._random = cell, item, random
        self._grip, referee = grip, cell.simulation.referee
        self._physics, self._body = referee.physics, referee.fates[0].body
        self._meters = [SlideMeter(self._physics, f, self._body) for f in grip.pinch.finger_names]
        self._rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        self._speed = 0.0
        cell.after_step = [self._record, *cell.after_step]

    def lift_and_shake(self) -> bool:
        random = self._random
        direction = random.choice(["vertical", "horizontal"])
        shaking = f"amplitude: {random.uniform(0.02, 0.06):f}, pace: {random.uniform(0.5, 1):f}"
        steps = (
            "- NextObject: {object: $object}\n- PickUp: {object: $object}\n"
            f"- Shake: {{direction: {direction}, cycles: 1, {shaking}}}\n"
            "- PlanPath: {to: home, pace: 0.75, path: $path}\n- FollowPath: {path: $path}"
        )
        return run_steps(self._cell, steps) is not None

    def follow_the_load(self, reflex: SlipReflex) -> None:
        """From now on. The reflex hears of no slip, so no earlier detector shapes the trial."""
        grip = self._grip

        def follow() -> None:
            if grip.control and grip.squeeze and not grip.problem:
                load = np.linalg.norm(grip.squeeze.tip_axes @ grip.fingertips.forces.ravel())
                most = grip.squeeze.most_effort
                grip.control.target = reflex.step(float(load), False, most, CONTROL_PERIOD)

        self._cell.after_step = [follow, *self._cell.after_step]

    def pour(self, mass: float, seconds: float) -> None:
        start = self._cell.time
        while not self._grip.problem and (share := (self._cell.time - start) / seconds) < 1.3:
            self._physics.set_mass(self._body, self._item.mass + mass * min(share, 1))
            self._cell.advance()

    def squeeze_at_random(self, firm: float) -> None:
        for share in self._random.uniform(0.8, 1.5, 3):
            self._hold(share * firm, 0.14)

    def let_slip_and_catch(self, firm: float) -> None:
        force, slid = firm, 0.0
        rate, enough = self._random.uniform(0.5, 2), self._random.uniform(0.0002, 0.0015)
        while slid < enough and force > 0.05 and not self._grip.problem:
            force *= math.exp(-rate * _TICK)
            self._hold(force, _TICK)
            slid += self._speed * _TICK * (self._speed > SLIPPING_SPEED)
        self._hold(firm, 0.24)

    def fill(self, force: float) -> None:
        self._hold(force, 0.3)
        rate, start = self._random.uniform(0.1, 0.5), self._cell.time
        while not self._grip.problem and (elapsed := self._cell.time - start) < 8:
            self._physics.set_mass(self._body, self._item.mass * math.exp(rate * elapsed))
            self._cell.advance()

    def recordings(self) -> Trial:
        trial: Trial = {}
        normals = self._grip.fingertips.frames[0].normals
        for name, rows in self._rows.items():
            times, taxels, forces, speeds = map(np.array, zip(*rows, strict=True))
            slipping = np.median(speeds, axis=1) > SLIPPING_SPEED
            trial[name] = Recording(
                self._item.name, times, taxels, slipping, forces, normals, speeds
            )
        return trial

    def _hold(self, force: float, seconds: float) -> None:
        assert self._grip.control is not None
        self._grip.control.target = force
        for _ in range(round(seconds / _TICK)):
            self._cell.advance()

    def _record(self) -> None:
        grip = self._grip
        if not grip.problem:
            speeds = [meter.speed() for meter in self._meters]
            self._speed, tips = max(speeds), grip.fingertips
            self._rows[self.name].append((self._cell.time, tips.taxels, tips.forces, speeds))
