"""Letting objects fall on the table, to find how they come to rest."""

import numpy as np

from grasptree.config._cell import load_cell
from grasptree.config._scene import Scene, SceneObject
from grasptree.devices._clock import CONTROL_PERIOD
from grasptree.devices.sim._physics import Physics
from grasptree.evaluation._scenes.objects import moved

_STEPS_PER_LOOK = 100
_PATIENCE = 2.0
_STILL = 0.02
"""Metres or radians a second."""


def at_rest(objects: list[SceneObject]) -> list[SceneObject] | None:
    """The objects where they stop, or None if one is still rolling after some seconds."""
    physics = Physics(load_cell("sim"), Scene.model_construct(objects=objects))
    bodies = [physics.data.body(f"object{index}") for index in range(len(objects))]
    for _ in range(round(_PATIENCE / CONTROL_PERIOD / _STEPS_PER_LOOK)):
        for _ in range(_STEPS_PER_LOOK):
            physics.step()
        if np.abs(physics.data.qvel[-6 * len(objects) :]).max() < _STILL:
            return [
                moved(item, body.xpos, _rpy_of(body.xmat.reshape(3, 3)))
                for item, body in zip(objects, bodies, strict=True)
            ]
    return None


def _rpy_of(rotation: np.ndarray) -> tuple[float, float, float]:
    """The roll is found from what the yaw leaves, so that it holds at a pitch of 90 degrees."""
    yaw = np.arctan2(rotation[1, 0], rotation[0, 0])
    ahead = np.cos(yaw) * rotation[0] + np.sin(yaw) * rotation[1]
    left = np.cos(yaw) * rotation[1] - np.sin(yaw) * rotation[0]
    return np.arctan2(-left[2], left[1]), np.arctan2(-rotation[2, 0], ahead[0]), yaw
