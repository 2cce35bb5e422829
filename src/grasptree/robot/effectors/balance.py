"""What a gripped object weighs and where, by a look or by the wrist's force sensor."""

from dataclasses import replace

import numpy as np

from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.geometry import inverse, transform
from grasptree.robot.arm_drive import ArmDrive
from grasptree.robot.effectors.grip import Grip
from grasptree.robot.effectors.wrist import Wrist
from grasptree.skills.grasping.goals import Grasp
from grasptree.skills.grasping.loads import (
    Load,
    centre_towards,
    estimate_load,
    heavy_side,
    length_of,
)
from grasptree.skills.grasping.nearness import shared
from grasptree.skills.perception.view import View
from grasptree.skills.world.objects import TrackedObject
from grasptree.skills.world.world import World

_IN_THE_AIR = 0.015
"""Metres over where its top was, from which a point may be of a lifted object."""
_FEWEST_POINTS = 60
_OVERSHOOT = 2.5
"""Radii of a pad by which the weight is taken to be off, after a swing. Less would have held."""


class OffBalance(TaskError):
    """A lifted object is held so far from its centre of mass that it should be grasped again."""


class Balance:
    """The load on a hand's grip. Positions are in the world, with the object where it stood."""

    def __init__(self, arm: ArmDrive, world: World, wrist: Wrist) -> None:
        self._arm, self._world, self._wrist = arm, world, wrist
        self._settings, model = arm.cell.config.settings.load, arm.cell.config.hand.robot
        self._pad_radius = np.hypot(*getattr(model, "pad_size", [model.tip_radius] * 2)) / 3
        """The mean distance of a pad's face from its middle, about."""

    def shear(self) -> float:
        """Newtons of friction that the object at the hand needs; 0 if none was approached."""
        grasp = self._world.grasp
        if not (grasp and (item := self._world.find(grasp.target))):
            return 0.0
        load = self._load(item)
        pinch, settings = grasp.pinch_in_world[:3, 3], self._settings
        drop = abs(pinch[2] - load.centre[2])
        lever = max(load.lever(pinch) + settings.doubt, settings.sideways * drop)
        return load.shear(lever, self._pad_radius)

    def trial_height(self, grip: Grip) -> float:
        """Metres at which a swing shows, with an end still on the ground and no danger to it.

        It is 0 for an object that the grip would hold even if its weight were well off its middle.
        """
        settings, grasp = self._settings, self._world.grasp
        if not (grasp and (item := self._world.find(grasp.target))):
            return 0.0
        length, load = length_of(item.points)[0], self._load(item)
        lever = max(load.lever(grasp.pinch_in_world[:3, 3]), length / 4)
        is_in_doubt = load.shear(lever, self._pad_radius) > 2 * settings.risky_shear * grip.force
        may_regrasp = sum(it.mass_centre is not None for it in item.tried) < settings.regrasps
        return length / 4 if length > settings.long and is_in_doubt and may_regrasp else 0.0

    def check(self, item: TrackedObject, grip: Grip, view: View) -> Ticks[None]:
        """Raise `OffBalance` if an object that was just lifted has a lever on the grip.

        The wrist's sensor measures that. Without one, the view may show that it has swung. The
        object's next grasps are planned round the centre of mass that this finds.
        """
        settings = self._settings
        if (grasp := self._world.grasp) is None:
            return
        pinch = grasp.pinch_in_world[:3, 3]
        centre = self._by_swing(item, grasp, view.palm_in_world @ inverse(grip.closed_at), view)
        if centre is None and self._wrist.is_present:
            self._world.label(item, mass=(mass := (yield from self._wrist.weigh())))
            motion = grip.closed_at @ inverse(self._arm.palm_in_world())
            load = Load(mass, transform(motion, self._wrist.load_centre()))
            is_heavy = load.shear(load.lever(pinch), self._pad_radius) > (
                2 * settings.most_twist * grip.force
            )
            centre = load.centre if is_heavy and load.lever(pinch) > settings.most_lever else None
        if centre is not None:
            self._world.note_grasp(item, replace(grasp, mass_centre=centre))
            lever = 1000 * np.linalg.norm((centre - pinch)[:2])
            raise OffBalance(f"{item} is held about {lever:.0f} mm from its centre of mass")

    def _load(self, item: TrackedObject) -> Load:
        """As far as it has been measured, and otherwise by the object's shape."""
        mass, centre = estimate_load(item.points, item.floor, self._settings.density)
        shown = [each.mass_centre for each in item.tried if each.mass_centre is not None]
        weighed = item.mass if isinstance(item.mass, float) else mass
        return Load(weighed, shown[-1] if shown else centre)

    def _by_swing(
        self, item: TrackedObject, grasp: Grasp, lift: np.ndarray, view: View
    ) -> np.ndarray | None:
        pinch = lift @ grasp.pinch_in_world
        reach = np.linalg.norm(item.points - grasp.pinch_in_world[:3, 3], axis=1).max()
        others = self._world.on_table
        clusters = [
            cluster
            for cluster in view.on_table + view.elsewhere
            if cluster[:, 2].max() > item.top + _IN_THE_AIR
            and np.linalg.norm(cluster.mean(axis=0) - pinch[:3, 3]) < reach
            and all(shared(cluster, other.points) < 0.3 for other in others)
        ]
        if sum(map(len, clusters)) < _FEWEST_POINTS:
            return None
        expected, seen = transform(lift, item.points), np.concatenate(clusters)
        if (side := heavy_side(expected, seen, pinch, self._settings)) is None:
            return None
        grips = [each.pinch_in_world[:3, 3] for each in item.tried if each.mass_centre is not None]
        step = _OVERSHOOT * self._pad_radius
        at, believed = grasp.pinch_in_world[:3, 3], self._load(item).centre
        return centre_towards(side, at, believed, np.reshape(grips, (-1, 3)), step)
