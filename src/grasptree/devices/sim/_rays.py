"""Seeing the simulation through a pinhole camera, by casting rays. It needs no OpenGL."""

import mujoco
import numpy as np

from grasptree._geometry import unit
from grasptree._values import Intrinsics
from grasptree.devices.sim._physics import Physics

_FARTHEST = 10.0


class RayCaster:
    """After `cast`, holds for each pixel the geom that it sees (or -1), its depth and normal."""

    def __init__(self, intrinsics: Intrinsics, camera_in_world: np.ndarray) -> None:
        self._eye = camera_in_world[:3, 3].copy()
        self._depth_per_metre = 1 / np.linalg.norm(intrinsics.rays, axis=1)
        self._directions = unit(intrinsics.rays @ camera_in_world[:3, :3].T)
        self._normals = np.zeros_like(self._directions)
        self.geoms = np.zeros(len(self._directions), np.int32)
        self.depth = np.zeros(len(self._directions))

    @property
    def facing(self) -> np.ndarray:
        """The cosine of the angle at which each ray meets its surface."""
        return np.abs(np.einsum("ij,ij->i", self._normals, self._directions))

    def cast(self, physics: Physics) -> None:
        mujoco.mj_multiRay(
            physics.model,
            physics.data,
            pnt=self._eye,
            vec=self._directions.reshape(-1),
            geomgroup=None,
            flg_static=True,
            bodyexclude=-1,
            geomid=self.geoms,
            dist=self.depth,
            normal=self._normals.reshape(-1),
            nray=len(self.geoms),
            cutoff=_FARTHEST,
        )
        self.depth *= self._depth_per_metre
