"""Letting objects fall on the table, to find how they come to rest."""

import numpy as np

from grasptree.config.areas import Bin
from grasptree.config.cell import load_cell
from grasptree.config.scene import Scene, SceneObject
from grasptree.devices.clock import CONTROL_PERIOD
from grasptree.devices.sim.physics import Physics
from grasptree.devices.sim.scenes.ground import TABLE, Ground
from grasptree.devices.sim.scenes.objects import moved
from grasptree.geometry import rpy_of

_STEPS_PER_LOOK = 100
_PATIENCE = 2.0
_STILL = 0.02
"""Metres or radians a second."""


def at_rest(objects: list[SceneObject], ground: Ground = TABLE) -> list[SceneObject] | None:
    """The objects where they stop, or None if one is still rolling after some seconds."""
    cell = load_cell("sim")
    if ground.wall_height:
        size = [*np.ptp(ground.corners, axis=0), ground.wall_height]
        walls = Bin.model_construct(position=[*ground.middle], size=size)
        cell = cell.model_copy(update={"bins": {"walls": walls}})
    physics = Physics(cell, Scene.model_construct(objects=objects))
    bodies = [physics.data.body(f"object{index}") for index in range(len(objects))]
    for _ in range(round(_PATIENCE / CONTROL_PERIOD / _STEPS_PER_LOOK)):
        for _ in range(_STEPS_PER_LOOK):
            physics.step()
        if np.abs(physics.data.qvel[-6 * len(objects) :]).max() < _STILL:
            return [
                moved(item, body.xpos, rpy_of(body.xmat.reshape(3, 3)))
                for item, body in zip(objects, bodies, strict=True)
            ]
    return None
