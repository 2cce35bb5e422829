"""Seeing the simulation through a pinhole camera, by casting rays. It needs no OpenGL."""

import itertools

import mujoco
import numpy as np

from grasptree._geometry import inverse, transform, unit
from grasptree._values import Intrinsics
from grasptree.devices.sim._model import UNSEEN
from grasptree.devices.sim._physics import Physics

_FARTHEST = 10.0
_CORNERS = np.array(list(itertools.product((-1, 1), repeat=3)))


class RayCaster:
    """After `cast`, holds for each pixel the geom that it sees (or -1), and that geom's depth."""

    def __init__(self, intrinsics: Intrinsics, camera_in_world: np.ndarray) -> None:
        self._intrinsics, self._camera_in_world = intrinsics, camera_in_world
        self._depth_per_metre = 1 / np.linalg.norm(intrinsics.rays, axis=1)
        self._directions = unit(intrinsics.rays @ camera_in_world[:3, :3].T)
        self._could_change = np.ones(len(self._directions), bool)
        self.geoms = np.zeros(len(self._directions), np.int32)
        self.depth = np.zeros(len(self._directions), np.float32)
        self.facing = np.zeros(len(self._directions), np.float32)
        """The cosine of the angle at which each ray meets its surface."""

    def cast(self, physics: Physics) -> None:
        """Only those rays are cast again that pass where something movable is, or last was."""
        covered = self._covered(physics)
        pixels, self._could_change = np.flatnonzero(covered | self._could_change), covered
        if not len(pixels):
            return
        directions = self._directions.take(pixels, axis=0)
        geoms, distances = np.zeros(len(pixels), np.int32), np.zeros(len(pixels))
        normals = np.zeros_like(directions)
        mujoco.mj_multiRay(
            physics.model,
            physics.data,
            pnt=self._camera_in_world[:3, 3].copy(),
            vec=directions.reshape(-1),
            geomgroup=(np.arange(6) != UNSEEN).astype(np.uint8),
            flg_static=True,
            bodyexclude=-1,
            geomid=geoms,
            dist=distances,
            normal=normals.reshape(-1),
            nray=len(pixels),
            cutoff=_FARTHEST,
        )
        self.geoms[pixels] = geoms
        self.depth[pixels] = distances * self._depth_per_metre[pixels]
        self.facing[pixels] = np.abs(np.einsum("ij,ij->i", normals, directions))

    def _covered(self, physics: Physics) -> np.ndarray:
        """The pixels within a rectangle round each movable geom."""
        model, data, camera = physics.model, physics.data, self._intrinsics
        movable = np.flatnonzero(model.body_weldid[model.geom_bodyid])
        local = model.geom_aabb[movable, None, :3] + _CORNERS * model.geom_aabb[movable, None, 3:]
        in_world = (
            local @ data.geom_xmat[movable].reshape(-1, 3, 3).mT + data.geom_xpos[movable, None]
        )
        corners = transform(inverse(self._camera_in_world), in_world)
        covered = np.full((camera.height, camera.width), corners[..., 2].min() < 0.01)
        if not covered[0, 0]:  # Otherwise something is beside or behind the camera.
            pixels = corners[..., :2] / corners[..., 2:] * [camera.fx, camera.fy]
            pixels = np.maximum(pixels + np.array([camera.cx, camera.cy]), 0).astype(int)
            for (left, top), (right, bottom) in zip(pixels.min(1), pixels.max(1), strict=True):
                covered[top : bottom + 2, left : right + 2] = True
        return covered.ravel()
