"""The scene key `nudge`: an object that moves, once, when the hand first comes near it."""

from collections.abc import Callable

import mujoco
import numpy as np

from grasptree.devices.sim.physics import Physics

_NEAR = 0.15
"""Metres between the surfaces of the hand and the object."""
_STEPS_PER_LOOK = 5
_STEPS = 25
"""It slides and does not jump, so that a neighbour in its way is pushed and not shot off."""


def nudges(physics: Physics) -> list[Callable[[], None]]:
    """What to call before every step of the physics."""
    objects = enumerate(physics.scene.objects)
    return [_Nudge(physics, index, item.nudge).step for index, item in objects if item.nudge]


class _Nudge:
    def __init__(self, physics: Physics, index: int, motion: list[float]) -> None:
        self._model, self._data = physics.model, physics.data
        self._body = self._model.body(f"object{index}").id
        first = self._model.jnt_qposadr[self._model.body_jntadr[self._body]]
        self._position = self._data.qpos[first : first + 3]
        self._quaternion = self._data.qpos[first + 3 : first + 7]
        self._geoms = np.flatnonzero(self._model.geom_bodyid == self._body)
        self._hand = np.flatnonzero(physics.is_hand)
        dx, dy, dyaw = np.divide(motion, _STEPS)
        self._slide = np.array([dx, dy, 0])
        self._turn = np.array([np.cos(dyaw / 2), 0, 0, np.sin(dyaw / 2)])
        self._waited = self._moved = 0

    def step(self) -> None:
        if self._moved == _STEPS:
            return
        self._waited += 1
        if self._moved or (self._waited % _STEPS_PER_LOOK == 0 and self._hand_is_near()):
            self._moved += 1
            # It turns about its centre, which a mesh's origin need not be. A new pose wakes it.
            centre = self._model.body_ipos[self._body]
            before, after = np.zeros((2, 3))
            mujoco.mju_rotVecQuat(before, centre, self._quaternion)
            mujoco.mju_mulQuat(self._quaternion, self._turn, self._quaternion.copy())
            mujoco.mju_rotVecQuat(after, centre, self._quaternion)
            self._position += self._slide + before - after

    def _hand_is_near(self) -> bool:
        centres, radii = self._data.geom_xpos, self._model.geom_rbound
        apart = np.linalg.norm(centres[self._hand, None] - centres[self._geoms], axis=2)
        could_be = apart - radii[self._hand, None] - radii[self._geoms] < _NEAR
        return any(
            mujoco.mj_geomDistance(self._model, self._data, link, geom, _NEAR, None) < _NEAR
            for link, geom in zip(
                self._hand[could_be.nonzero()[0]], self._geoms[could_be.nonzero()[1]], strict=True
            )
        )
